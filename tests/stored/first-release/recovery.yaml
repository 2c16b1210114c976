model: recovery
replicates: 6
bootstrap: 12
seed: 5000000011
estimators: [seber, brownie, lee-huang-ou, chu-lin, frailty, m1, m2, "S(T)r(.)"]
no_bootstrap: [seber, m1]
derived: ["mean(S)", "geomean(S)"]
scenario: {years: 4, banded: 300, survival: 0.6, recovery: 0.1}
trials:
  sparse: {banded: 15, survival: {groups: [0.3, 0.8]}, recovery_years: 5}
  beta:
    survival: {beta: [2, 3], truncate: [0.1, 0.85]}
    groups: {male: {}, female: {recovery: 0.05}}
