# yaml-language-server: $schema=job.schema.json
# Solvers on a folder of files, ranked as in the SAT Competition.
instances:
  - files: sample-instances/*.cnf # Put your own here. They may be compressed.
algorithms:
  - cdcl
  - {name: probsat, params: {max_steps: 1000000}}
  # Well-known solvers, by name. `satsweep list` shows which are installed:
  # - cadical
  # - minisat
  # - {name: cadical, label: no-elim, params: {flags: --elim=0}}
  # Any other program that prints the competition's s and v lines:
  # - {command: [./my-solver, "{file}"]}
  # Your own function:
  # - {name: "my_solver.py:solve", label: mine}
limits: {seconds: 10, memory: 2GB} # For each trial, with all that it starts.
tables:
  - {kind: ranking}
plots:
  - {name: cactus, kind: cactus}
  - {name: scatter, kind: scatter}
