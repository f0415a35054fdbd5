instances:
  - {family: planted, count: 150, params: {variables: 12, clauses: 50, k: 3}}
algorithms: [walksat, probsat, random-search]
race: {value: steps}
