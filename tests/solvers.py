"""Helpers for tests of external solvers."""

import json
import textwrap

from tests.sweeps import run_here

SAT = "p cnf 3 2\n1 2 0\n-1 3 0\n"
UNSAT = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n"
WEIGHTED = "h 1 2 0\n3 -1 0\n5 -2 0\n2 3 0\n1 4 0\n"  # 1011 costs 3, the optimum; 0111 costs 5.
BUSY = "\nwhile :; do :; done\n"


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("#!/bin/sh\n" + textwrap.dedent(text) + "\n")
    path.chmod(0o755)


def run_job(folder, workers=0, **keys):
    return run_here(folder, json.dumps(keys, indent=1), workers=workers)


def run_script(folder, text, instance=SAT, arguments=(), limits=None, entry=None, **keys):
    """The results of a shell script on one file."""
    name = "a.cnf" if instance.startswith("p cnf") else "a.wcnf"
    (folder / name).write_text(instance)
    script(folder / "solver.sh", text)
    solver = {"command": ["./solver.sh", "{file}", *arguments], "label": "theirs"} | (entry or {})
    limits = limits or {"seconds": 20}
    return run_job(folder, instances=[{"files": name}], algorithms=[solver], limits=limits, **keys)


def trial_of(*arguments, **keys):
    trials = run_script(*arguments, **keys).trials()
    (trial,) = trials.astype(object).where(trials.notna(), None).to_dict("records")
    return trial
