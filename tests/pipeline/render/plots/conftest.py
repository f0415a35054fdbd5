"""Results that tests of several kinds of plot draw."""

import json

import pytest

from tests.plots import JOB, by_times, imported_times
from tests.sweeps import fabricate


@pytest.fixture(scope="session")
def three(tmp_path_factory):
    return fabricate(tmp_path_factory.mktemp("three") / "out", JOB, by_times)


@pytest.fixture(scope="session")
def competition(tmp_path_factory):
    """42 solvers. The higher its number, the faster it is."""
    times = [[100 * n + 42 - k for k in range(42)] for n in range(3)]
    return imported_times(tmp_path_factory.mktemp("competition"), times)


@pytest.fixture(scope="session")
def beside(tmp_path_factory):
    """The job's `old` and `new`, beside r0 to r14. From the fastest: r0 to r12, new, r13, old, r14.

    Only the job's own solvers report `num_clauses`.
    """

    def job(labels, **keys):
        params = {"variables": [10, 11, 12], "clauses": 9, "k": 3}
        solvers = [
            {"name": "gsat", "label": label, "params": {"max_steps": seconds[label]}}
            for label in labels
        ]
        instances = {"family": "planted", "count": 2, "params": params}
        return json.dumps({"instances": instances, "algorithms": solvers} | keys)

    def trial(cell, instance, label, run):
        facts = {} if label in rivals else {"num_clauses": 9}
        return {"status": "sat", "seconds": float(seconds[label])} | facts

    rivals = {f"r{n}": 2 + 2 * n for n in range(15)}
    seconds, folder = rivals | {"old": 29, "new": 27}, tmp_path_factory.mktemp("beside")
    tables = [
        {"name": "rows", "rows": "algorithm", "value": "seconds"},
        {"name": "columns", "rows": "variables", "columns": "algorithm", "value": "seconds"},
    ]
    fabricate(folder / "theirs", job(rivals), trial)
    return fabricate(folder / "out", job(["old", "new"], beside="theirs", tables=tables), trial)
