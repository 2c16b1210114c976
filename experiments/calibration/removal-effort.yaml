title: Removals with unequal effort
model: removal
bootstrap: 300
estimators: [mle-poisson, mqle-poisson]
scenario: {effort: [1, 1.5, 0.5, 1.5, 0.5], link: poisson, catchability: 0.3}
trials:
  40 animals: {population: 40}
  400 animals: {population: 400}
