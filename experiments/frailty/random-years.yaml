title: Years that differ at random, as variance components assume
model: recovery
estimators: [brownie, lee-huang-ou, frailty]
scenario: {banded: 1000, survival: 0.6, recovery: 0.07}
trials:
  alike-10-years-sd-0.15: {years: 10, year_sd: 0.15}
  alike-10-years-sd-0.4: {years: 10, year_sd: 0.4}
  alike-20-years-sd-0.15: {years: 20, year_sd: 0.15}
  alike-20-years-sd-0.4: {years: 20, year_sd: 0.4}
  mixed-10-years-sd-0.4: {years: 10, year_sd: 0.4, survival: {groups: [0.4, 0.8]}}
  mixed-20-years-sd-0.4: {years: 20, year_sd: 0.4, survival: {groups: [0.4, 0.8]}}
