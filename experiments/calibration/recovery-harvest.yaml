title: Harvest rates, Lincoln's estimate and reward bands
model: recovery
bootstrap: 1000
estimators: [m1, m3, S(g)r(g), brownie]
no_bootstrap: [m1, m3, S(g)r(g)]
derived: [mean(h), "f[standard] / f[reward]"]
scenario:
  years: 5
  survival: 0.6
  recovery: 0.06
  groups:
    standard: {harvest: {reporting: 0.4, reporting_se: 0.04, total: 50000, total_se: 5000}}
    reward: {recovery: 0.15}
trials:
  100 of each: {banded: 100}
  2000 of each: {banded: 2000}
