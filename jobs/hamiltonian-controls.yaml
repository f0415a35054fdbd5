name: hamiltonian-controls
title: Random instances as large as the Hamiltonian ones (Miyazaki and Iwama, Tables 8 and 10)
seed: 1
instances:
  - {family: planted, count: 1000, params: {variables: 15, clauses: 138, p: &p [0.1, 0.3, 0.5, 0.7]}}
  - {family: planted, count: 1000, params: {variables: 24, clauses: 507, p: *p}}
  - {family: planted, count: 1000, params: {variables: 32, clauses: 1317, p: *p}}
  - {family: planted, count: 1000, params: {variables: 36, clauses: 400, p: *p}}
  - {family: planted, count: 1000, params: {variables: 56, clauses: 1400, p: *p}}
algorithms:
  - local-search
tables:
  - name: table-8
    title: Table 8
    where: {variables: [15, 24, 32]}
    rows: [variables, clauses, p]
    value: steps
  - name: table-10
    title: Table 10
    where: {variables: [36, 56]}
    rows: [variables, clauses, p]
    value: steps
published:
  file: published/hamiltonian-controls.csv
  sample_size: 100
  source: Miyazaki and Iwama, "The local search algorithm for CNF equations and its performance"
