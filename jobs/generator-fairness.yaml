name: generator-fairness
title: Does a simple statistic give the answer away? (Miyano, Abeta and Iwama, sections 4 to 6)
seed: 1
instances:
  - family: planted
    count: 200
    params: &equal {variables: 50, clauses: 200, p: [0.06, 0.1, 0.2, 0.4]}
  - {family: unsatisfiable-density, label: unrefined, count: 200, params: {<<: *equal, method: unrefined}}
  - {family: unsatisfiable-density, count: 200, params: *equal}
  - {family: unsatisfiable-density, label: lengths, count: 200, params: {<<: *equal, method: lengths}}
algorithms:
  - profile
  - cdcl
tables:
  - &profile {name: lengths, title: Clause length, where: {algorithm: profile}, rows: p, columns: family, value: mean_length}
  - {<<: *profile, name: spread, title: Spread of clause length, value: sd_length}
  - {<<: *profile, name: units, title: Unit clauses, value: unit_share}
  - {<<: *profile, name: rarest, title: Occurrences of the rarest variable, value: rarest}
  - {<<: *profile, name: commonest, title: Occurrences of the commonest variable, value: commonest}
  # Where a family's least is above the greatest of `planted`, that statistic tells every answer.
  - name: widest-yes
    title: The greatest values of a satisfiable instance
    where: {family: planted, algorithm: profile}
    rows: p
    columns: []
    value: [sd_length, commonest]
    stat: max
  - name: narrowest-no
    title: The least values of an unsatisfiable instance
    where: {family: [unsatisfiable-density, lengths], algorithm: profile}
    rows: p
    columns: family
    value: [sd_length, commonest]
    stat: min
  - {<<: *profile, name: hardness, title: Conflicts of cdcl, where: {algorithm: cdcl}, value: conflicts}
plots:
  - {name: lengths, kind: line, table: lengths}
  - {name: spread, kind: line, table: spread}
  - {name: units, kind: bars, table: units}
  - {name: commonest, kind: line, table: commonest}
claims:
  - text: Clause lengths may give the answer away (more unit clauses when unsatisfiable)
    table: units
    where: {family: [planted, unsatisfiable-density]}
    highest: {family: unsatisfiable-density}
  - text: Before section 5's refinement, the rarest variables miss their quotas
    table: rarest
    where: {family: [planted, unrefined, unsatisfiable-density]}
    lowest: {family: unrefined}
