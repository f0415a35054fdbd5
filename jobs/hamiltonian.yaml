name: hamiltonian
title: Local search on Hamiltonian cycle (Miyazaki and Iwama, Tables 7 and 9)
seed: 1
instances:
  - family: hamiltonian
    params: {vertices: 3, edges: 5, encoding: [printed-unsound, edge-position, binary]}
  - family: hamiltonian
    params: {vertices: 4, edges: [6, 8], encoding: [printed-unsound, edge-position, binary]}
  - family: hamiltonian
    params: {vertices: 10, edges: {from: 20, to: 80, step: 10}}
  - family: hamiltonian
    params: {vertices: 15, edges: [100, 150, 200]}
  - family: hamiltonian
    params: {vertices: 8, edges: [12, 16, 24, 32], k: [1, 2, 3]}
algorithms:
  - name: local-search
    params: {max_steps: 200_000}
tables:
  - name: table-7
    title: Table 7, steps on the edge-position encoding as printed, which is unsound
    where: {encoding: printed-unsound}
    rows: [vertices, edges]
    columns: algorithm
    value: steps
  - name: table-7-clauses
    title: Table 7, clauses of that encoding
    where: {encoding: printed-unsound}
    rows: [vertices, edges]
    columns: []
    value: num_clauses
  - name: sound
    title: Steps on the sound edge-position encoding
    where: {encoding: edge-position}
    rows: [vertices, edges]
    columns: algorithm
    value: steps
  - name: table-9
    title: Table 9, binary encoding
    where: {encoding: binary, vertices: [3, 4, 10, 15]}
    rows: [vertices, edges]
    columns: algorithm
    value: steps
  - name: strides
    title: Every k-th vertex spelt out, which the paper did not run
    where: {vertices: 8}
    rows: edges
    columns: k
    value: steps
  - name: sizes
    title: Sizes of the encodings
    rows: [encoding, k, vertices, edges]
    columns: []
    value: [num_variables, num_clauses]
plots:
  - {name: table-9, kind: line, table: table-9, where: {vertices: [10, 15]}}
  - {name: strides, kind: line, table: strides}
published:
  file: published/hamiltonian.csv
  sample_size: 100
  source: Miyazaki and Iwama, "The local search algorithm for CNF equations and its performance"
