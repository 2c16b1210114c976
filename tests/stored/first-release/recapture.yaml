model: recapture
replicates: 6
bootstrap: 12
estimators: [cjs, "Phi(.)p(.)", "Phi(g*t)p(g*t)"]
no_bootstrap: ["Phi(g*t)p(g*t)"]
derived: ["mean(Phi)"]
scenario: {years: 4, survival: 0.7, capture: 0.5, loss: 0.05}
trials:
  open: {population: 60, recruits: 20, fidelity: 0.9, emigration: random}
  beta: {banded: 40, survival: {beta: [6, 2]}, groups: {male: {}, female: {capture: 0.3}}}
