# The second job of the paper, on MAX SAT. search.yaml has the commands.
name: maxsat
title: Local search on weighted MAX SAT
instances:
  - {files: instances/**/*.wcnf, by_folder: true}
algorithms:
  - {name: tabu, params: {max_steps: 1_000_000_000}}
  - {name: clause-weighting, params: {max_steps: 1_000_000_000}}
runs: 3
limits: {seconds: 0.3}
names: {tabu: Tabu, clause-weighting: Weighting, folder: Family}
tables:
  - name: instances
    title: By instance
    rows: [instance, best_cost]
    columns: algorithm
    show: [min(cost), mean(cost), mean(time_to_best)]
  - name: families
    title: By family
    rows: folder
    columns: algorithm
    show: [instances, wins, score]
    total: true
plots:
  - {name: anytime, kind: anytime}
