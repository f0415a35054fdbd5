seed: 9
instances:
  - {family: weighted-random, count: 2, params: {variables: 12, clauses: 50, k: 2}}
algorithms:
  - {name: clause-weighting, params: {max_steps: 500}}
  - {name: cdcl, params: {simplify: true}}
