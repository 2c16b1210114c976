title: Live recaptures in years that may differ
model: recapture
estimators:
  - average(Phi(t)p(.), Phi(.)p(.))
  - best(Phi(t)p(.), Phi(.)p(.))
  - random(Phi(t)p(.))
derived: [mean(Phi)]
scenario: {years: 12, survival: 0.6, capture: 0.5}
trials:
  25 a year, alike: {banded: 25}
  25 a year, differing: {banded: 25, year_sd: 0.25}
  300 a year, alike: {banded: 300}
  300 a year, differing: {banded: 300, year_sd: 0.25}
