title: Live recaptures with a covariate and true ages
model: recapture
estimators: [Phi(age3+winter)p(.), Phi(age3*winter)p(.)]
scenario:
  years: 8
  survival: 0.8
  capture: 0.5
  covariates: {winter: [0.4, 1.9, -0.7, 0.1, 2.6, -1.2, 1, 0.3]}
  slopes: {survival: {winter: -0.2}}
trials:
  10 of each: {banded: 10, young: {banded: 10, survival: 0.45}, subadult: {banded: 10, survival: 0.65}}
  200 of each: {banded: 200, young: {banded: 200, survival: 0.45}, subadult: {banded: 200, survival: 0.65}}
