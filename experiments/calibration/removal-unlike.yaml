title: Removals of animals that differ
model: removal
bootstrap: 1000
estimators: [coverage-cv, mqle-cv, jackknife, generalized-removal]
scenario: {passes: 5}
trials:
  60, CV 0.35: {population: 60, catchability: {gamma: 8, highest: 0.8}}
  400, CV 0.35: {population: 400, catchability: {gamma: 8, highest: 0.8}}
  400, CV 0.58: {population: 400, catchability: {gamma: 3}}
