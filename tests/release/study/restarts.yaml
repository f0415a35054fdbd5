instances:
  - {family: random-ksat, count: 2, params: {variables: 130, ratio: 4.3}}
algorithms:
  - {name: cdcl, params: {restart: [geometric, luby, glucose, decision-level, none]}}
runs: 2
