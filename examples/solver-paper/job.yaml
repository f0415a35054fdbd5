# A solver paper. It needs cadical, minisat and picosat. In this folder:
#   python make_instances.py && satsweep run job.yaml
#   satsweep export results/solvers --to solvers && pdflatex -halt-on-error paper && pdflatex paper
name: solvers
title: A CDCL solver against three others, and what its parts contribute
instances:
  - {files: instances/**/*.cnf, by_folder: true}
algorithms:
  - {name: cdcl, label: ours}
  - {name: cdcl, label: simplifying, params: {simplify: true}}
  - {name: cdcl, label: no-restarts, params: {restart: none}}
  - {command: [cadical, -q, "{file}"], version: [cadical, --version]}
  - {command: [minisat, "{file}", "{model}"]}
  - {command: [picosat, "{file}"], version: [picosat, --version]}
limits: {seconds: 0.5, memory: 2GB}
names:
  ours: Ours
  simplifying: Ours/simplify
  no-restarts: Ours/no-restarts
  cadical: CaDiCaL
  minisat: MiniSat
  picosat: PicoSAT
  folder: Family
tables:
  - name: ranking
    title: All solvers
    kind: ranking
    where: &solvers {algorithm: [ours, cadical, minisat, picosat]}
  - name: families
    title: By family
    rows: folder
    columns: algorithm
    where: {algorithm: [ours, cadical, minisat]}
    show: [instances, sat, unsat, par2]
    total: true
  - name: instances
    title: By instance
    rows: [instance, num_variables, answer]
    columns: algorithm
    where: *solvers
    value: seconds
  - name: ablation
    title: Ablation
    kind: ranking
    where: {algorithm: [ours, simplifying, no-restarts]}
    baseline: ours
  - {name: head-to-head, kind: wins, title: Head to head, where: *solvers}
plots:
  - {name: cactus, kind: cactus, where: *solvers}
  - {name: cdf, kind: cdf, top: 3}
  - {name: scatter, kind: scatter, baseline: cadical, where: {algorithm: [ours, cadical]}, mark: answer}
claims:
  - text: Our solver decides at least three quarters of the instances
    table: ranking
    where: {algorithm: ours, metric: solved}
    at_least: 15
