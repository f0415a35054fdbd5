name: competition
title: Five solvers on random, trap and Hamiltonian formulas
seed: 1
instances:
  - {family: random-ksat, count: 20, params: {variables: [120, 200], ratio: 4.26}}
  - {family: trap, count: 20, params: {variables: 60, clauses: 600}}
  - {family: hamiltonian, count: 20, params: {vertices: 20, edges: 60}}
algorithms:
  - {name: cdcl, params: {restart: [luby, glucose]}}
  - backtracking
  - walksat
  - probsat
limits: {seconds: 0.25}
tables:
  - {kind: ranking, title: Ranking}
  - {kind: ranking, name: by-family, title: By family, rows: family}
plots:
  - {name: cactus, kind: cactus, title: Instances decided}
  - {name: par2, kind: bars, table: ranking}
  - name: scatter
    kind: scatter
    title: Glucose against Luby restarts
    where: {algorithm: cdcl}
