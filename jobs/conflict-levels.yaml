name: conflict-levels
title: Conflicts get shallower as search goes on (Figures 1 and 2 of the restart study)
seed: 1
instances:
  - family: random-ksat
    count: 300
    params: {variables: 200, ratio: 4.26}
algorithms:
  - name: cdcl
    label: no-restarts
    params: {restart: none, trace: true}
  # The level rule is off, because it would force the very trend that is being looked for.
  - name: cdcl
    label: after-last-restart
    params: {restart: decision-level, c: 0, trace: true}
tables:
  - name: trend
    title: Correlation of a conflict's level with its rank
    rows: answer
    columns: algorithm
    value: level_trend
  - name: slope
    title: Change of level with each conflict
    rows: answer
    columns: algorithm
    value: level_slope
    stat: median # A run that ends a few conflicts after a restart has a wild slope.
plots:
  - &figure
    name: figure-1
    title: Figure 1, level relative to the instance's deepest
    kind: trace
    where: {algorithm: no-restarts}
    against: conflict
    value: relative_level
  - {<<: *figure, name: figure-2, title: "Figure 2, the same after the last restart", where: {algorithm: after-last-restart}}
claims:
  - text: Figure 1, levels fall as conflicts accumulate
    table: trend
    where: {algorithm: no-restarts}
    at_most: 0
  - text: Figure 2, levels fall after the last restart
    table: trend
    where: {algorithm: after-last-restart}
    at_most: 0
  - text: The fall is clearer after the last restart (steeper for each conflict)
    table: slope
    lowest: after-last-restart
