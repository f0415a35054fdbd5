name: timetable
title: A school timetable as MAX SAT (Asano, section 2, with made-up data)
seed: 1
instances:
  - family: timetable
    count: 6
algorithms: [johnson, lp-rounding, yannakakis, tabu, exact]
limits: {seconds: 20}
tables:
  - name: timetables
    title: A broken rule costs 100, a clash or a bad period 1
    rows: algorithm
    columns: []
    value: [cost, seconds]
plots:
  - {name: cost, kind: bars, table: timetables, value: cost}
