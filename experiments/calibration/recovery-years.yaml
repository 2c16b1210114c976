title: Band recoveries in years that may differ
model: recovery
estimators: ['average(m1, m2, m3)', 'best(m1, m2, m3)', random(m1), 'random(m1, T)', random(brownie)]
derived: [mean(S)]
scenario: {years: 12, survival: 0.6, recovery: 0.07}
trials:
  200 a year, alike: {banded: 200}
  200 a year, differing: {banded: 200, year_sd: 0.25}
  2000 a year, alike: {banded: 2000}
  2000 a year, differing: {banded: 2000, year_sd: 0.25}
