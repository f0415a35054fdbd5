name: stochastic-search
title: The 1993 local search against GSAT, WalkSAT and probSAT
seed: 1
instances:
  - family: random-ksat
    count: 100
    params: {variables: [25, 50, 75, 100], ratio: 4}
algorithms:
  - {name: local-search, params: &budget {max_steps: 1e6}}
  - {name: gsat, params: *budget}
  - {name: walksat, params: *budget}
  - {name: probsat, params: *budget}
  - cdcl # Tells which instances have a model to find.
tables:
  - &table
    name: steps
    title: Steps on satisfiable instances
    where: &searches {answer: sat, algorithm: [local-search, gsat, walksat, probsat]}
    rows: variables
    columns: algorithm
    value: steps
    stat: median
  - {<<: *table, name: solved, title: Solved within a million steps, stat: solved}
plots:
  - {name: steps, kind: line, table: steps}
  - {name: distribution, kind: distribution, title: All sizes together, value: steps, where: *searches}
