name: phase-transition
title: The satisfiability threshold of random 3-SAT
seed: 1
instances:
  - family: random-ksat
    count: 400
    params:
      variables: [50, 100, 150]
      ratio: {from: 3, to: 6, step: 0.2}
algorithms:
  - cdcl
tables:
  - {name: answers, title: Answers, rows: ratio, columns: variables, value: answer, stat: share}
  - {name: cost, title: Cost, rows: ratio, columns: variables, value: conflicts, stat: median}
  - {kind: threshold, title: Threshold, against: ratio}
plots:
  - {name: threshold, kind: line, table: threshold}
  - {name: satisfiable, kind: line, table: answers, title: Share satisfiable, where: {category: sat}}
  - {name: cost, kind: line, table: cost}
