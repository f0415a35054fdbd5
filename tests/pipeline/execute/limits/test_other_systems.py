"""Sweeps on a system that lacks `os.waitid` and `/proc`, as a Mac does."""

import json
import os

import pytest

import pipeline
from tests.solvers import BUSY, script
from tests.sweeps import cli, write

# On a Mac psutil has other ways to see processes, which "psutil sees" stands for.
TAKE_AWAY = """
import builtins, io, os, sys

for name in ("waitid", "sched_getaffinity", "sched_setaffinity", "memfd_create"):
    vars(os).pop(name, None)  # Some builds of Python lack one on Linux too.

def hiding(function):
    def hidden(path, *arguments, **options):
        caller = sys._getframe(1).f_globals.get("__name__", "")
        is_ours = "satsweep_hides_from" in os.environ and "ray" not in sys.modules
        is_hidden = is_ours or "psutil" not in caller
        if is_hidden and str(path).startswith("/proc"):
            raise FileNotFoundError(2, "No such file or directory", path)
        return function(path, *arguments, **options)
    return hidden

builtins.open = io.open = hiding(io.open)
os.listdir, os.readlink, os.scandir = map(hiding, (os.listdir, os.readlink, os.scandir))
"""
MINE = """
import time, sat

def solve(formula, seed, *, habit: str):
    exec(habit)
    return sat.Outcome("unknown")
"""
HABITS = ["pass", "while True: pass", "hoard = b'x' * 3 * 10**8; time.sleep(0.4)"]


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("psutil_sees", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_sweep_runs_and_says_which_limits_it_cannot_hold(tmp_path, workers, psutil_sees):
    write(tmp_path / "site", sitecustomize_py=TAKE_AWAY)
    script(tmp_path / "quick.sh", "echo s UNKNOWN")
    script(tmp_path / "busy.sh", BUSY)
    job = {
        "instances": {
            "family": "planted",
            "count": 1,
            "params": {"variables": 5, "clauses": 9, "k": 3},
        },
        "algorithms": [
            "walksat",
            {"command": "./quick.sh"},
            {"command": "./busy.sh"},
            {"name": "mine.py:solve", "params": {"habit": HABITS}},
        ],
        "limits": {"seconds": 1, "memory": "200MB"},
    }
    write(tmp_path, mine_py=MINE, job_yaml=json.dumps(job))
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    env |= {} if psutil_sees else {"satsweep_hides_from": "psutil"}
    said = cli(
        "run", "job.yaml", "--out", "out", "--workers", workers, cwd=tmp_path, env=env
    ).stderr
    found = pipeline.load(tmp_path / "out").trials()["status"].tolist()
    assert found[:5] == ["sat", "unknown", "timeout", "unknown", "timeout"]
    assert found[5] == ("memout" if psutil_sees else "unknown")
    assert "lacks Linux's /proc" in said
    assert ("limits.memory is not held" in said) == (not psutil_sees)
