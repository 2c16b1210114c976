model: joint
replicates: 6
bootstrap: 12
estimators: ["S(.)p(.)r(.)F(.)", brownie, m2, cjs]
no_bootstrap: [cjs]
scenario: {years: 4, survival: 0.65, fidelity: 0.85, capture: 0.4, recovery: 0.12}
trials:
  young: {banded: 80, young: {banded: 60, survival: 0.4, fidelity: 0.6}, intervals: [1, 2, 1]}
  open: {population: 150, recruits: 50, loss: 0.1, recovery_years: 5}
