name: dual-algorithm
title: Which stage of the dual algorithm decides (Tanaka, Table 1)
seed: 1
instances:
  - family: random-density
    count: 1000
    params:
      variables: {from: 5, to: 30, step: 5}
      clauses: 50
      p: {from: 0.05, to: 0.25, step: 0.05}
algorithms:
  - name: dual
    params: {trace: true}
names: {rules-unsat: U, rules-sat: S, weight-bound: s, iteration: I, clauses_left: m, steps: Iterations, decided_by: Stage}
tables:
  # The first three are set against the published figures. The others have the paper's layout.
  - name: stages
    title: Table 1a, the deciding stage
    rows: [variables, p]
    columns: []
    value: decided_by
    stat: share
    hidden: true
  - name: iterations
    title: Table 1b, iterations where they were needed
    where: {decided_by: iteration}
    rows: [variables, p]
    value: steps
    hidden: true
  - name: left
    title: Table 1b, the clauses left after the rules (m)
    where: {decided_by: iteration}
    rows: [variables, p]
    value: clauses_left
    hidden: true
  - name: table-1a
    title: Table 1a
    caption: >-
      The stage that decides most instances of 50 clauses. U and S: the rules show it unsatisfiable
      or satisfiable. s: the weights show it satisfiable. I: it takes iterations.
    rows: variables
    columns: p
    show: mode(decided_by)
  - name: table-1b
    title: Table 1b
    caption: The instances that take iterations, and the m clauses that the rules leave of them.
    where: {decided_by: iteration}
    rows: [variables, p]
    columns: []
    show: [instances, mean(clauses_left), mean(steps), mean(seconds)]
    intervals: false
plots:
  - {name: stages, kind: heatmap, table: stages}
  - {name: iterations, kind: heatmap, table: iterations}
  - name: bounds
    kind: trace
    title: Bounds on the covered share
    where: {variables: 15, p: [0.15, 0.2]}
published:
  file: published/dual-algorithm.csv
  sample_size: 1
  source: Tanaka, "On the new algorithm for the satisfiability problem"; one instance in each cell
