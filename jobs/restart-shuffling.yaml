# The question is Biere and Heule's, in "The Effect of Scrambling CNFs".
name: restart-shuffling
title: Does the ranking of restart policies survive shuffling?
seed: 1
instances:
  - family: random-ksat
    count: 60
    params: {variables: 150, ratio: 4.26}
    variants: &shuffles [original, {name: shuffle, params: {copy: [1, 2, 3]}}]
  # A shuffled random formula is just another one, so also take formulas with a structure.
  - family: hamiltonian
    count: 60
    params: {vertices: 14, edges: 42}
    variants: *shuffles
algorithms:
  - {name: cdcl, label: luby, params: {restart: luby}}
  - {name: cdcl, label: geometric, params: {restart: geometric}}
  - {name: cdcl, label: glucose, params: {restart: glucose}}
  - {name: cdcl, label: no-restarts, params: {restart: none}}
tables:
  - name: policies
    title: Propagations against Luby's policy, in each copy
    rows: [family, variant, variant.copy]
    columns: algorithm
    value: propagations
    stat: geomean
    baseline: luby
