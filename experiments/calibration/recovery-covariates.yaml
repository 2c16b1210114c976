title: Band recoveries with a covariate and true ages
model: recovery
estimators: [S(age3+winter)f(age3), S(age3*t)f(age3*t)]
scenario:
  years: 8
  survival: 0.8
  recovery: 0.06
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3]}
  slopes: {survival: {winter: -0.2}}
trials:
  100 of each:
    banded: 100
    young: {banded: 100, survival: 0.45, recovery: 0.12}
    subadult: {banded: 100, survival: 0.65, recovery: 0.08}
  1500 of each:
    banded: 1500
    young: {banded: 1500, survival: 0.45, recovery: 0.12}
    subadult: {banded: 1500, survival: 0.65, recovery: 0.08}
