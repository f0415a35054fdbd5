"""A run that stands still after its first trials, so that a test can kill a part of Ray."""

import pipeline
from tests.sweeps import SATSWEEP, wait_until, write

SOLVER = """
import time, sat

calls = 0

def solve(formula, seed):
    global calls
    calls += 1
    if calls > 3:
        time.sleep(600)
    return sat.Outcome("unknown", None, {})
"""
JOB = """
instances: {family: trap, count: 10, params: {variables: 5, clauses: 9}}
algorithms: own.py:solve
"""


def stalling_run(folder):
    """Return the command and its results folder."""
    job = write(folder, own_py=SOLVER, job_yaml=JOB)
    return [*SATSWEEP, "run", job, "--out", folder / "out", "--workers", 1], folder / "out"


def wait_for_the_stall(out):
    wait_until(lambda: any(out.glob("parts/*.parquet")) and len(pipeline.load(out).trials()) == 3)


def assert_stopped_by_its_node(said, out):
    assert "error: the Ray node on this machine has died" in said, said
    assert f"to continue: satsweep resume {out}" in said and "cannot run this" not in said, said
    assert list(pipeline.load(out).trials()["status"]) == ["unknown"] * 3
