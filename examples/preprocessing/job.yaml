name: preprocessing
title: Do shuffling and CaDiCaL's preprocessing change the effort of CDCL?
instances:
  - family: hamiltonian
    count: 20
    params: {vertices: 12, edges: 36}
    variants:
      - original
      - {name: shuffle, params: {copy: [1, 2]}}
      - command: [cadical, -q, -P1, -c, "0", -o, "{output}", "{file}"]
algorithms: [cdcl]
limits: {seconds: 10}
tables:
  - {rows: variant, columns: [], value: propagations, baseline: original}
