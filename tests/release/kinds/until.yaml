instances:
  - {family: planted, count: 800, params: {variables: [10, 14], clauses: 40, k: 3}}
algorithms: [walksat, probsat]
until: {value: steps, within: 20%}
