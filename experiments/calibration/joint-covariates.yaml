title: Recaptures and recoveries with a covariate, true ages and a harvest
model: joint
estimators: [S(age3+winter)p(.)f(.)]
scenario:
  years: 8
  survival: 0.75
  capture: 0.4
  recovery: 0.08
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3]}
  slopes: {survival: {winter: -0.2}}
  harvest: {reporting: 0.5, reporting_se: 0.04}
trials:
  15 of each: {banded: 15, young: {banded: 15, survival: 0.45}, subadult: {banded: 15, survival: 0.65}}
  200 of each: {banded: 200, young: {banded: 200, survival: 0.45}, subadult: {banded: 200, survival: 0.65}}
