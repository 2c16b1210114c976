title: Removals
model: removal
bootstrap: 1000
estimators:
  [mle, unconditional-mle, carle-strub, mqle, leslie, delury, ricker, coverage, coverage-cv, mqle-cv,
   jackknife, generalized-removal]
trials:
  12 at 0.6: {population: 12, catchability: 0.6, passes: 3}
  30 at 0.7: {population: 30, catchability: 0.7, passes: 3}
  40 at 0.3: {population: 40, catchability: 0.3, passes: 3}
  80 at 0.6, two passes: {population: 80, catchability: 0.6, passes: 2}
  200 at 0.4: {population: 200, catchability: 0.4, passes: 3}
  2000 at 0.15, six passes: {population: 2000, catchability: 0.15, passes: 6}
