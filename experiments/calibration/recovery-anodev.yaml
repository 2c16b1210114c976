title: Band recoveries, with a covariate that has no effect
model: recovery
estimators: [S(winter)f(t), S(T)f(t)]
tests:
  - ANODEV of S:winter in S(winter)f(t)
  - ANODEV of S:T in S(T)f(t)
scenario:
  years: 12
  survival: 0.6
  recovery: 0.07
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3, -0.5, 1.4, 0, 0.8]}
trials:
  200 a year, alike: {banded: 200}
  200 a year, differing: {banded: 200, year_sd: 0.25}
  2000 a year, alike: {banded: 2000}
  2000 a year, differing: {banded: 2000, year_sd: 0.25}
