instances:
  - family: random-ksat
    count: 6
    params: {variables: 20, ratio: 4.3}
    variants: [original, {name: shuffle, params: {copy: [1, 2]}}]
algorithms: [cdcl, backtracking]
