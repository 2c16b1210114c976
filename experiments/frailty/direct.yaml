title: Birds that are alike, with a high recovery rate in the year of banding
model: recovery
estimators: [brownie, lee-huang-ou, frailty]
scenario: {years: 6, banded: 2000, survival: 0.6, recovery: 0.05}
trials:
  direct-1: {}
  direct-1.25: {direct_recovery: 0.0625}
  direct-1.5: {direct_recovery: 0.075}
