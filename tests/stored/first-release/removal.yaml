model: removal
replicates: 6
bootstrap: 12
estimators: [mle, mqle-logistic, unconditional-mle, carle-strub, delury, mqle-cv, generalized-removal]
no_bootstrap: [mqle-logistic, delury]
scenario: {population: 25, effort: [1, 1, 1, 1], catchability: 0.3}
trials:
  small: {}
  gamma: {population: 300, effort: [1, 1.5, 0.5, 1], catchability: {gamma: 4}}
