title: Band recoveries of young and adults
model: recovery
estimators: [h01, h02, h1, h2, S(y+t)r(y)]
tests: [fit of h02, h02 against h1, h1 against h2]
scenario: {years: 5, survival: 0.6, recovery: 0.07}
trials:
  100 of each: {banded: 100, young: {banded: 100, survival: 0.45, recovery: 0.1}}
  1000 of each: {banded: 1000, young: {banded: 1000, survival: 0.45, recovery: 0.1}}
