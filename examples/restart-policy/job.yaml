name: restart-policy
title: A restart policy of one's own, against Luby's
instances:
  - {family: random-ksat, count: 30, params: {variables: 125, ratio: 4.26}}
algorithms:
  - {name: cdcl, label: luby, params: {restart: luby}}
  - {name: cdcl, label: mine, params: {restart: "policy.py:rising_glue", rise: [1.1, 1.3]}}
tables:
  - rows: [algorithm, algorithm.rise]
    columns: []
    value: conflicts
    stat: geomean
    baseline: luby
