instances:
  - {family: random-density, count: 3, params: {variables: 10, clauses: [12, 60], p: 0.3}}
algorithms: [counting, dual]
