name: local-vs-random
title: Local search against random search (Miyazaki and Iwama, Tables 1-6)
seed: 1
instances:
  - family: planted
    count: 1000
    params:
      variables: 10
      clauses: [50, 100, 200]
      p: {from: 0.1, to: 0.9, step: 0.2}
  - family: planted
    count: 1000
    params:
      variables: 20
      clauses: [200, 400]
      p: {from: 0.1, to: 0.4, step: 0.1}
  - family: planted
    count: 1000
    params:
      variables: 20
      clauses: 800
      p: {from: 0.1, to: 0.5, step: 0.1}
algorithms:
  - random-search
  - local-search
names: {random-search: Random search, local-search: Local search}
tables:
  - &table
    name: table-1
    title: Table 1
    where: {variables: 10, clauses: 50}
    rows: p
    columns: algorithm
    value: steps
    intervals: false # As in the paper. The CSV files and the plots have them.
  - {<<: *table, name: table-2, title: Table 2, where: {variables: 10, clauses: 100}}
  - {<<: *table, name: table-3, title: Table 3, where: {variables: 10, clauses: 200}}
  - {<<: *table, name: table-4, title: Table 4, where: {variables: 20, clauses: 200}}
  - {<<: *table, name: table-5, title: Table 5, where: {variables: 20, clauses: 400}}
  - {<<: *table, name: table-6, title: Table 6, where: {variables: 20, clauses: 800}}
  - name: searches
    title: All cells
    rows: [variables, clauses, p]
    columns: algorithm
    value: steps
    baseline: local-search
    hidden: true # It serves the plots and the claims.
plots:
  - {name: steps, kind: line, table: searches, ratios: false, title: Assignments visited until a model is found}
  - {name: advantage, kind: line, table: searches, title: Random search's steps over local search's}
  - name: distribution
    kind: distribution
    title: 20 variables, 400 clauses, p = 0.3
    value: steps
    where: {variables: 20, clauses: 400, p: 0.3}
  - {name: paired, kind: scatter, title: "Each instance, 10 variables", value: steps, where: {variables: 10}}
published:
  file: published/local-vs-random.csv
  sample_size: 100
  source: Miyazaki and Iwama, "The local search algorithm for CNF equations and its performance"
claims:
  - text: Local search is 5 to 20 times as efficient at 10 variables
    table: searches
    where: {variables: 10}
    at_least: 5
    at_most: 20
  - text: Local search is 4 to 100 times as efficient at 20 variables
    table: searches
    where: {variables: 20}
    at_least: 4
    at_most: 100
