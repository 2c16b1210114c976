title: Live recaptures, with a covariate that has no effect
model: recapture
estimators: [Phi(winter)p(.), Phi(T)p(.)]
tests:
  - ANODEV of Phi:winter in Phi(winter)p(.)
  - ANODEV of Phi:T in Phi(T)p(.)
scenario:
  years: 12
  survival: 0.6
  capture: 0.5
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3, -0.5, 1.4, 0, 0.8]}
trials:
  25 a year, alike: {banded: 25}
  25 a year, differing: {banded: 25, year_sd: 0.25}
  300 a year, alike: {banded: 300}
  300 a year, differing: {banded: 300, year_sd: 0.25}
