name: planted-polarity
title: Does the commoner sign reveal the planted solution? (Miyano, Abeta and Iwama, Table 1)
seed: 1
instances:
  - family: planted
    count: 1000
    params:
      variables: [10, 50, 100]
      clauses: 100 # The paper does not say; this fits it best.
      p: {from: 0.1, to: 0.9, step: 0.2}
      method: [reject, flip]
algorithms:
  - profile
names: {mean(against_planted): Against, mean(tied): Tied, mean(with_planted): With}
tables:
  # The first is set against the published figures. The grids have the paper's layout.
  - &table
    name: table-1
    title: Table 1
    where: {method: reject}
    rows: [variables, p]
    columns: []
    value: [against_planted, tied, with_planted]
    hidden: true
  - {<<: *table, name: flip, title: The same for POLY-SAT-GEN-II, where: {method: flip}}
  - &grid
    name: grid
    title: Table 1
    caption: Variables whose commoner sign is against the planted solution, tied, or with it.
    where: {method: reject}
    rows: p
    columns: variables
    show: [mean(against_planted), mean(tied), mean(with_planted)]
    intervals: false
  - {<<: *grid, name: flip-grid, title: The same for POLY-SAT-GEN-II, where: {method: flip}}
published:
  file: published/planted-polarity.csv
  sample_size: 50
  source: Miyano, Abeta and Iwama, "Algorithms for Fairly Generating Instances of the Satisfiability Problem"
