name: maxsat-approximation
title: The approximators against the optimum (Asano, Figures 3 and 4)
seed: 1
# The survey does not say how it altered the jnh instances. These classes are ours.
instances:
  - family: weighted-random
    label: class-1
    count: 44
    params: {variables: 100, clauses: 950, p: 0.05, unit_share: 0, binary_share: 0}
  - family: weighted-random
    label: class-2
    count: 44
    params: {variables: 100, clauses: 925, p: 0.05, unit_share: 0, binary_share: 0.01}
  - family: weighted-random
    label: class-3
    count: 44
    params: {variables: 100, clauses: 875, p: 0.05, unit_share: 0, binary_share: 0.03}
  - family: weighted-random
    label: class-4
    count: 44
    params: {variables: 100, clauses: 800, p: 0.05, unit_share: 0, binary_share: 0.06}
  - family: weighted-random
    label: class-5
    count: 44
    params: {variables: 100, clauses: 900, p: 0.05, unit_share: 0.005, binary_share: 0}
  - family: weighted-random
    label: class-6
    count: 44
    params: {variables: 100, clauses: 850, p: 0.05, unit_share: 0.01, binary_share: 0.02}
  - family: weighted-random
    label: class-7
    count: 44
    params: {variables: 100, clauses: 825, p: 0.05, unit_share: 0.03, binary_share: 0}
algorithms:
  - johnson
  - lp-rounding
  - {name: lp-rounding, label: lp-f1, params: {function: f1}}
  - {name: lp-rounding, label: lp-f2, params: {function: f2}}
  - {name: lp-rounding, label: lp-f3, params: {function: f3}}
  - johnson-lp
  - yannakakis
  - sdp
  - asano-williamson
  - tabu
  - exact
limits: {seconds: 60}
tables:
  - name: figure-3
    title: Figure 3, before rounding
    where: {algorithm: &approximators [johnson, lp-rounding, lp-f1, lp-f2, lp-f3, johnson-lp, yannakakis, sdp, asano-williamson]}
    rows: family
    columns: algorithm
    value: expected_ratio
  - name: figure-4
    title: Figure 4, after greedy rounding
    where: {algorithm: *approximators}
    rows: family
    columns: algorithm
    value: ratio
  - name: overall
    title: All classes
    rows: algorithm
    columns: []
    value: [ratio, seconds]
    pool: true
plots:
  - {name: figure-3, kind: bars, table: figure-3}
  - {name: figure-4, kind: bars, table: figure-4}
claims:
  - text: Figure 3, plain LP has the best expectation (the survey had no SDP)
    table: figure-3
    where: {algorithm: [johnson, lp-rounding, lp-f1, lp-f2, lp-f3, yannakakis]}
    highest: lp-rounding
  - text: Figure 3, Johnson has the worst expectation
    table: figure-3
    lowest: johnson
  - text: Figure 4, greedy rounding averages at least 0.995
    table: figure-4
    at_least: 0.995
