title: Removals whose first pass may differ
model: removal
estimators: [schnute]
tests: [equal chance on the first pass (schnute)]
trials:
  30 at 0.6: {population: 30, catchability: 0.6, passes: 4}
  80 at 0.6, then 0.4: {population: 80, catchability: 0.4, effort: [1.5, 1, 1, 1]}
  100 at 0.5, three passes: {population: 100, catchability: 0.5, passes: 3}
  200 at 0.25, then 0.5: {population: 200, catchability: 0.5, effort: [0.5, 1, 1, 1]}
  2000 at 0.3, six passes: {population: 2000, catchability: 0.3, passes: 6}
