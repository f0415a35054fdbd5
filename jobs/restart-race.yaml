name: restart-race
title: A race over a, b and c for restarts by decision level (Figure 3 of the restart study)
seed: 2
instances:
  - family: random-ksat
    count: 1000
    params: {variables: 175, ratio: 4.26}
algorithms:
  - name: cdcl
    label: with-rule
    params:
      restart: decision-level
      a: &a {from: 1.02, to: 4, sample: 24, log: true}
      b: &b {from: 3, to: 3000, sample: 24, log: true}
      c: {from: 1, to: 100, sample: 24, log: true}
  - name: cdcl # The same a and b.
    label: without
    params: {restart: decision-level, a: *a, b: *b, c: 0}
race: {value: propagations} # Unlike seconds, it gives the same race on every machine.
tables:
  - {kind: race, title: The race}
