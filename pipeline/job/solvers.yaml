# The solvers that a job can name. `Solver` in solvers.py says what each key means.
# A change to `program`, `seed`, `arguments` or `proof` makes users' stored trials run again.

cadical:
  title: CaDiCaL
  get: "`apt install cadical`, or build https://github.com/arminbiere/cadical"
  program: cadical
  seed: ["--seed={seed}"]
  arguments: ["{*flags}", "{file}"]
  proof: ["{proof}"]
  version: [--version]
  metrics: # It leaves out a count of 0. So each is sought from the heading up to a normal end.
    conflicts: '^c --- \[ statistics \](?s:.*?)^c (?:conflicts: +(?P<count>\d+)|exit \d)'
    decisions: '^c --- \[ statistics \](?s:.*?)^c (?:decisions: +(?P<count>\d+)|exit \d)'
    propagations: '^c --- \[ statistics \](?s:.*?)^c (?:propagations: +(?P<count>\d+)|exit \d)'

kissat:
  title: Kissat
  get: build https://github.com/arminbiere/kissat
  program: kissat
  seed: ["--seed={seed}"]
  arguments: ["{*flags}", "{file}"]
  proof: ["{proof}"]
  version: [--version]
  metrics:
    conflicts: '^c conflicts: +(\d+)'
    decisions: '^c decisions: +(\d+)'
    propagations: '^c propagations: +(\d+)'

minisat: # It writes no proof, and does not print its version.
  title: MiniSat
  get: "`apt install minisat`, or build https://github.com/niklasso/minisat"
  program: minisat
  seed: ["-rnd-seed={seed}"]
  arguments: ["{*flags}", "{file}", "{model}"]
  metrics:
    conflicts: '^conflicts +: (\d+)'
    decisions: '^decisions +: (\d+)'
    propagations: '^propagations +: (\d+)'

glucose:
  title: Glucose
  get: build simp/ of https://github.com/audemard/glucose
  program: glucose
  seed: ["-rnd-seed={seed}"]
  arguments: [-model, "{*flags}", "{file}"]
  proof: [-certified, "-certified-output={proof}"]
  version: [--version] # It has no such option, but greets before it says so.
  version_pattern: 'This is glucose (\S+)'
  metrics:
    conflicts: '^c conflicts +: (\d+)'
    decisions: '^c decisions +: (\d+)'
    propagations: '^c propagations +: (\d+)'

cryptominisat:
  title: CryptoMiniSat
  get: "`apt install cryptominisat`, or build https://github.com/msoos/cryptominisat"
  program: cryptominisat5
  seed: [--random, "{seed}"]
  seed_aliases: [-r]
  arguments: ["{*flags}", "{file}"]
  proof: ["{proof}"]
  proof_format: FRAT
  version: [--version]
  version_pattern: 'CryptoMiniSat version (\S+)'
  metrics: # What it prints as `propagations` is another counter than the other solvers'.
    conflicts: '^c conflicts +: (\d+)'
    decisions: '^c decisions +: (\d+)'

picosat:
  title: PicoSAT
  get: "`apt install picosat`, or build https://fmv.jku.at/picosat"
  program: picosat
  seed: [-s, "{seed}"]
  arguments: [-v, "{*flags}", "{file}"]
  proof: [-R, "{proof}"]
  version: [--version]
  metrics:
    conflicts: '^c (\d+) conflicts'
    decisions: '^c (\d+) decisions'
    propagations: '^c (\d+) propagations'
