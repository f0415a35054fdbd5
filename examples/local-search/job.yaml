name: local-search
title: A local search in Numba against WalkSAT, on satisfiable instances only
instances:
  - family: random-ksat
    count: 30
    params: {variables: [20, 30], ratio: 4}
    keep: sat
algorithms:
  - {name: "walk.py:solve", label: random-walk}
  - walksat
runs: 3
tables:
  - {rows: variables, columns: algorithm, value: steps, stat: median, baseline: walksat}
