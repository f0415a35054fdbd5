instances:
  - {family: random-ksat, count: 10, params: {variables: [8, 10, 12, 14], ratio: [3, 4.3, 6]}}
algorithms: [cdcl, {name: walksat, params: {max_steps: 200, noise: [0.3, 0.5]}}]
limits: {seconds: 60}
