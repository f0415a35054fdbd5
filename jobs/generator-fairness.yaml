name: generator-fairness
title: Does a simple statistic give the answer away? (Miyano, Abeta and Iwama, section 5)
seed: 1
instances:
  - family: planted
    count: 200
    params: &equal {variables: 50, clauses: 200, p: [0.06, 0.1, 0.2, 0.4]}
  - family: unsatisfiable-density
    count: 200
    params: *equal
algorithms:
  - profile
tables:
  - {name: lengths, title: Clause length, rows: p, columns: family, value: mean_length}
  - {name: spread, title: Spread of clause length, rows: p, columns: family, value: sd_length}
  - {name: units, title: Unit clauses, rows: p, columns: family, value: unit_share}
  # Where the first of these two is below the second, the spread alone tells every instance's answer.
  - name: widest-yes
    title: Widest spread of a satisfiable instance
    where: {family: planted}
    rows: p
    columns: family
    value: sd_length
    stat: max
  - name: narrowest-no
    title: Narrowest spread of an unsatisfiable instance
    where: {family: unsatisfiable-density}
    rows: p
    columns: family
    value: sd_length
    stat: min
plots:
  - {name: lengths, kind: line, table: lengths}
  - {name: spread, kind: line, table: spread}
  - {name: units, kind: bars, table: units}
claims:
  - text: Clause lengths may give the answer away (more unit clauses when unsatisfiable)
    table: units
    highest: {family: unsatisfiable-density}
