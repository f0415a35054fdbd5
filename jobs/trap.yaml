name: trap
title: Instances that mislead local search (Miyazaki and Iwama, 3.2)
seed: 1
instances:
  - {family: trap, count: 200, params: {variables: 20, clauses: 200}}
  - {family: trap, count: 200, params: {variables: 40, clauses: 400}}
  - {family: trap, count: 200, params: {variables: 60, clauses: 600}}
  - {family: trap, count: 200, params: {variables: 80, clauses: 800}}
  - {family: trap, count: 200, params: {variables: 100, clauses: 1000}}
  - {family: trap, count: 200, params: {variables: 120, clauses: 1200}}
algorithms:
  - name: local-search
    params: {restart: [random, complement]}
tables:
  - name: descents
    title: Descents, beside the paper's lower bound e^(n/36)
    rows: variables
    columns: algorithm.restart
    value: descents
  - name: growth
    kind: scaling
    title: Growth, beside the paper's lower bound on the base, e^(1/36) = 1.028
    where: {algorithm.restart: random}
    against: variables
    value: descents
plots:
  - {name: growth, kind: line, table: growth}
  - {name: descents, kind: line, table: descents, title: Descents until a model is found}
published:
  file: published/trap.csv
  sample_size: 200
  source: Miyazaki and Iwama, section 3.2; a descent succeeds with probability at most e^(-n/36)
claims:
  - text: Descents grow at least as e^(n/36)
    table: growth
    where: {metric: base}
    at_least: 1.028
  - text: Restarting from the complement cures the trap (at most 3 descents)
    table: descents
    where: {algorithm.restart: complement}
    at_most: 3
