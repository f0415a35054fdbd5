seed: 4
instances:
  - family: weighted-random
    count: 2
    params: {variables: 8, clauses: 30, k: [2, 3]}
    variants: [original, shuffle]
algorithms: [asano-williamson, johnson]
