name: max2sat
title: The 0.878 guarantee in practice (Asano, after Goemans and Williamson)
seed: 1
instances:
  - family: weighted-random
    count: 30
    params: {variables: 30, clauses: [60, 90, 120, 150], k: 2}
algorithms: [johnson, lp-rounding, yannakakis, sdp, karloff-zwick, exact]
limits: {seconds: 30}
tables:
  - &table
    name: expected
    title: Before rounding
    where: {algorithm: [johnson, lp-rounding, yannakakis, sdp, karloff-zwick]}
    rows: clauses
    columns: algorithm
    value: expected_ratio
  - {<<: *table, name: worst, title: The worst instance before rounding, stat: min}
  - {<<: *table, name: rounded, title: After rounding, value: ratio}
claims:
  - text: The SDP expects at least 0.878 of the optimum on every instance
    table: worst
    where: {algorithm: sdp}
    at_least: 0.878
