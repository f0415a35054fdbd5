name: hamiltonian-encodings
title: Encodings of Hamiltonian cycle, each on the same graphs
seed: 1
instances:
  - family: hamiltonian
    count: 100
    params: {vertices: 6, edges: [10, 14, 18], encoding: [edge-position, binary]}
    paired: encoding
algorithms:
  - {name: local-search, params: {max_steps: 200_000}}
  - cdcl
tables:
  - &steps
    name: steps
    title: Steps of local search, against the edge-position encoding
    where: {algorithm: local-search}
    rows: edges
    columns: encoding
    value: steps
    stat: geomean
    baseline: {encoding: edge-position}
  - <<: *steps
    name: propagations
    title: Propagations of CDCL, against the edge-position encoding
    where: {algorithm: cdcl}
    value: propagations
plots:
  - name: steps
    kind: scatter
    value: steps
    where: {algorithm: local-search}
    baseline: {encoding: edge-position}
