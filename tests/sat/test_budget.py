"""A timeout means that the CPU time was used, however busy the machine is."""

import os
import subprocess
import sys
import time

import pytest

import sat
from sat import budget
from sat.maxsat import lp

SIZES = {"lp-rounding": 6000, "sdp": 300}


@pytest.fixture
def crowded():
    """This thread and its new ones share one CPU with three busy processes."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    hogs = [subprocess.Popen([sys.executable, "-S", "-c", "while True: pass"]) for _ in range(3)]
    yield
    for hog in hogs:
        hog.kill()
        hog.wait()
    os.sched_setaffinity(0, before)


def solve_within(seconds, formula, algorithm):
    began = time.process_time()
    token = budget.deadline.set(began + seconds)
    try:
        return sat.solve(formula, algorithm).status, time.process_time() - began
    finally:
        budget.deadline.reset(token)


@pytest.mark.parametrize("algorithm", SIZES)
def test_a_timeout_has_used_its_cpu_time(algorithm, request):
    sat.solve(sat.Formula.from_clauses([[1, 2], [-1]]), algorithm)
    formula = sat.generate("random-ksat", variables=SIZES[algorithm], ratio=12, k=2)
    request.getfixturevalue("crowded")
    status, used = solve_within(0.5, formula, algorithm)
    assert status == "timeout" and 0.5 <= used < 2.5


def test_a_failure_of_glop_is_no_timeout(monkeypatch):
    build = lp.build_program

    def infeasible(instance):
        program, *rest = build(instance)
        program.set_constraint_upper_bound(0, -9)
        return program, *rest

    monkeypatch.setattr(lp, "build_program", infeasible)
    with pytest.raises(RuntimeError, match="GLOP ended with INFEASIBLE"):
        solve_within(60, sat.Formula.from_clauses([[1, 2], [-1]]), "lp-rounding")
