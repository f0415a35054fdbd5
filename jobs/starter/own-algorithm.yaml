# yaml-language-server: $schema=job.schema.json
# Your algorithm against two built-in ones, on generated formulas.
# Edit this file or my_solver.py and run again: only what changed is computed.
instances:
  - family: planted # `satsweep list` shows all families and algorithms.
    count: 30 # Instances in each cell.
    params: {variables: [15, 20, 25], clauses: 80, k: 3} # Each list is an axis.
algorithms:
  - {name: "my_solver.py:solve", label: mine}
  - walksat
  - probsat
limits: {seconds: 10} # CPU seconds for each trial.
tables:
  - name: flips
    rows: variables
    columns: algorithm
    value: steps # Any metric that the algorithms report, or seconds.
    baseline: walksat # Adds paired ratios and tests.
