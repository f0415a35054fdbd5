seed: 9
instances:
  - {family: planted, count: 400, params: {variables: 12, clauses: {from: 40, to: 40}, k: 3}}
algorithms: [walksat]
until: {value: steps, within: 25%}
