title: Band recoveries of birds that differ
model: recovery
bootstrap: 1000
estimators: [lee-huang-ou, chu-lin, frailty, burnham-rexstad]
no_bootstrap: [burnham-rexstad]
scenario: {years: 6, survival: {beta: [6, 6]}, recovery: 0.05}
trials:
  150 a year: {banded: 150}
  2000 a year: {banded: 2000}
