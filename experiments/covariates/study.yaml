title: Tests of a covariate that has no effect, where years differ at random
model: recovery
replicates: 2000
bootstrap: 0
estimators: [S(.)f(t), S(winter)f(t), S(T)f(t), 'random(m1, winter)', 'random(m1, T)']
tests:
  - S(.)f(t) against S(winter)f(t)
  - ANODEV of S:winter in S(winter)f(t)
  - z of slope:winter = 0 under random(m1, winter)
  - S(.)f(t) against S(T)f(t)
  - ANODEV of S:T in S(T)f(t)
  - z of slope:T = 0 under random(m1, T)
derived: ['slope:winter = 0', 'slope:T = 0']
scenario:
  years: 16
  survival: 0.6
  recovery: 0.08
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3, -0.5, 1.4, 0, 0.8, 1, -1, 0.5, 2]}
grid:
  banded: [500, 3000]
  year_sd: [0, 0.15, 0.3]
