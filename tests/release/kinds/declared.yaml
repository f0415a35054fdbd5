instances:
  - {family: random-ksat, count: 4, params: {variables: [8, 10, 12, 14], ratio: [2, 4.3, 8]}}
algorithms: [cdcl, {name: walksat, params: {max_steps: 200}}]
runs: 10
limits: {seconds: 60}
tables:
  - {name: times, rows: [variables, ratio], value: seconds, stat: geomean, baseline: cdcl}
  - {name: several, rows: [algorithm, variables], columns: [], value: [steps, seconds], pool: true}
  - {name: endings, rows: ratio, value: status, stat: share, pool: true}
  - {name: solved, rows: variables, stat: solved, pool: true, sort: -variables, top: 3}
  - {name: counted, rows: answer, stat: count, pool: true}
  - {kind: ranking, rows: ratio, order: solved}
  - {kind: portfolio}
  - {kind: scaling, against: variables, value: steps, where: {algorithm: walksat, ratio: 2}}
  - {kind: threshold, against: ratio, where: {variables: 14}}
  - {kind: restarts, value: steps, where: {algorithm: walksat, ratio: 2, variables: 14}}
