# A paper on local search, in two jobs. This is the one on SAT. In this folder:
#   python make_instances.py && satsweep run search.yaml && satsweep run maxsat.yaml
#   satsweep export results/search --to search && satsweep export results/maxsat --to maxsat
#   pdflatex -halt-on-error paper && pdflatex paper
name: search
title: Local search on satisfiable random 3-SAT
instances:
  - {family: random-ksat, keep: sat, count: 10, params: {variables: [50, 100, 150], ratio: 4.2}}
algorithms:
  - {name: walksat, params: {noise: 0.57, max_steps: 100_000}}
  - {name: probsat, params: {max_steps: 100_000}}
runs: 25
names: {walksat: WalkSAT, probsat: probSAT, steps: Flips, variables: n}
tables:
  - name: flips
    title: Success and effort
    rows: variables
    columns: algorithm
    show: [success, median(steps), mean(steps)]
    over: runs
plots:
  - name: run-lengths
    title: Run lengths on the largest formulas
    kind: distribution
    value: steps
    where: {variables: 150}
