name: restart-policies
title: Restarts by decision level, on random 3-SAT at the threshold (Figure 3 of the restart study)
seed: 1
instances:
  - family: random-ksat
    count: 200
    params: {variables: 175, ratio: 4.26}
algorithms:
  - name: cdcl
    label: decision-level
    params:
      restart: decision-level
      a: [1.1, 1.5, 2]
      c: [0, 5, 10, 20]
  # The a and b that did best with the rule in restart-race, which saw other instances.
  - {name: cdcl, label: raced, params: {restart: decision-level, a: 2.513, b: 2039, c: [0, 10, 100]}}
  - {name: cdcl, label: luby, params: {restart: luby}}
  - {name: cdcl, label: no-restarts, params: {restart: none}}
tables:
  - &grid
    name: seconds
    title: Time against the same a without the level rule
    where: {algorithm: decision-level}
    rows: [answer, algorithm.a, algorithm.c]
    columns: []
    value: seconds
    baseline: {algorithm: decision-level, c: 0}
  - {<<: *grid, name: conflicts, title: Conflicts against the same a without the level rule, value: conflicts}
  - <<: *grid
    name: overall
    title: Time on all instances together
    rows: [algorithm.a, algorithm.c]
  - <<: *grid
    name: raced
    title: Time at the a and b that suit the level rule best
    where: {algorithm: raced}
    rows: algorithm.c
    baseline: {algorithm: raced, c: 0}
  - &rivals
    name: rivals-seconds
    title: Time at a = 1.5 and c = 10 against the usual policies
    where: {algorithm.a: 1.5, algorithm.c: 10}
    rows: [answer, algorithm]
    columns: []
    value: seconds
    baseline: luby
  - {<<: *rivals, name: rivals-conflicts, title: Conflicts at a = 1.5 and c = 10 against the usual policies, value: conflicts}
plots:
  - {name: figure-3, kind: line, table: seconds, against: algorithm.c}
  - {name: conflicts, kind: heatmap, table: conflicts}
  - name: cactus
    kind: cactus
    title: a = 1.5 against the usual policies
    where: {algorithm.a: 1.5, algorithm.c: [0, 10]}
claims:
  # The paper gives neither a nor b, and says that some values of a lose for every c.
  - text: Figure 3's saving of about 20% at c = 10 carries over to our solver, at the best a and b found
    table: raced
    where: {algorithm.c: 10}
    at_least: 0.7
    at_most: 0.9
