seed: 5
instances:
  - {family: "own.py:chain", count: 2, params: {size: [3, 4]}}
  - {files: files/*.cnf, label: small}
algorithms:
  - {name: "own.py:guess", label: mine, params: {tries: [1, 50], options: {greedy: true}}}
  - {command: [./solver.sh, "{file}", "{mode}"], label: theirs, params: {mode: [quick, 2]}}
  - cdcl
limits: {seconds: 60}
tables:
  - {name: steps, rows: [family, size], value: steps, where: {algorithm: mine}}
  - {name: times, rows: [family, size], value: seconds, baseline: cdcl}
  - {name: endings, rows: [family, size], value: status, stat: share}
