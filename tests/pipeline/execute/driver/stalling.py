"""A run that stands still after its first trials, so that a test can kill a part of Ray."""

import pipeline
from tests.sweeps import SATSWEEP, write

SOLVER = """
import pathlib, time, sat

calls = 0

def solve(formula, seed, *, mark: str = ""):
    global calls
    calls += 1
    if calls > 3:
        time.sleep(5)  # For the earlier trials to reach the driver.
        pathlib.Path(mark).touch()
        time.sleep(600)
    return sat.Outcome("unknown", None, {})
"""
JOB = """
instances: {{family: trap, count: 10, params: {{variables: 5, clauses: 9}}}}
algorithms: {{name: 'own.py:solve', params: {{mark: '{mark}'}}}}
"""


def stalling_run(folder):
    """Return the command and its results folder. The run creates `stalled` once it stands."""
    job = write(folder, own_py=SOLVER, job_yaml=JOB.format(mark=folder / "stalled"))
    return [*SATSWEEP, "run", job, "--out", folder / "out", "--workers", 1], folder / "out"


def assert_stopped_by_its_node(said, out):
    assert "error: the Ray node on this machine has died" in said, said
    assert f"to continue: satsweep resume {out}" in said and "cannot run this" not in said, said
    assert list(pipeline.load(out).trials()["status"]) == ["unknown"] * 3
