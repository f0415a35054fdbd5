# yaml-language-server: $schema=job.schema.json
# Solvers on a folder of files, ranked as in the SAT Competition.
instances:
  - files: sample-instances/*.cnf # Put your own here. They may be compressed.
algorithms:
  - cdcl
  - {name: probsat, params: {max_steps: 1000000}}
  # Any program that prints the competition's s and v lines:
  # - {command: [cadical, "{file}"], version: [cadical, --version]}
  # MiniSat writes its model to a file instead:
  # - {command: [minisat, "{file}", "{model}"]}
  # Your own function:
  # - {name: "my_solver.py:solve", label: mine}
limits: {seconds: 10, memory: 2GB} # For each trial, with all that it starts.
tables:
  - {kind: ranking}
plots:
  - {name: cactus, kind: cactus}
  - {name: scatter, kind: scatter}
