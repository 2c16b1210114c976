title: Recaptures and recoveries in years that may differ
model: joint
estimators:
  - average(S(t)p(.)r(.), S(.)p(.)r(.))
  - random(S(t)p(.)r(.))
derived: [mean(S)]
scenario: {years: 12, survival: 0.6, capture: 0.4, reporting: 0.2}
trials:
  25 a year, alike: {banded: 25}
  25 a year, differing: {banded: 25, year_sd: 0.25}
  300 a year, alike: {banded: 300}
  300 a year, differing: {banded: 300, year_sd: 0.25}
