seed: 7
instances:
  - {family: random-ksat, count: 2, params: {variables: 12, ratio: [3, 6]}}
  - {family: random-density, count: 2, params: {variables: 10, clauses: 40, p: 0.2}}
  - {family: planted, count: 2, params: {variables: 10, clauses: 50, p: 0.3}}
  - {family: planted, count: 1, params: {variables: 10, clauses: 40, k: 3, method: flip}}
  - {family: unsatisfiable, count: 2, params: {variables: 8, operations: 30}}
  - {family: unsatisfiable-density, count: 2, params: {variables: 8, clauses: 60, p: 0.3}}
  - {family: trap, count: 1, params: {variables: 9, clauses: 90}}
  - {family: hamiltonian, count: 1, params: {vertices: 4, edges: 5, encoding: [binary, edge-position]}}
algorithms:
  - {name: random-search, params: {max_steps: 500}}
  - {name: local-search, params: {max_steps: 500, restart: [random, complement]}}
  - {name: gsat, params: {max_steps: 500}}
  - {name: walksat, params: {max_steps: 500}}
  - {name: probsat, params: {max_steps: 500}}
  - profile
  - backtracking
  - cdcl
