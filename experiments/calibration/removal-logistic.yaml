title: Removals with a logistic link
model: removal
bootstrap: 300
estimators: [mle-logistic, mqle-logistic]
scenario: {effort: [1, 1.5, 0.5, 1.5, 0.5], link: logistic, catchability: -2}
trials:
  40 animals: {population: 40}
  400 animals: {population: 400}
