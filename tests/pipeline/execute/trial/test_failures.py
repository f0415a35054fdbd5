"""Faulty solvers and limits, on one real Ray that the tests share as their caller's."""

import sys

import psutil
import pytest

from pipeline.execute.driver.local_ray import local_ray
from tests.sweeps import assert_same_trials, cli, run_here, stored_rows, write

SOLVERS = """
import ctypes, os, signal, subprocess, sys, time
import sat

def sized(seed, *, size: int):
    return sat.Formula.from_clauses([[v] for v in range(1, size + 1)])

def solve(formula, seed, *, fault: str):
    if formula.num_variables == 2:
        exec(fault)
    return sat.Outcome("sat", [True] * formula.num_variables)

def flaky(formula, seed, *, fault: str):
    if seed % 10 == 0:
        exec(fault)
    return sat.solve(formula, "local-search", seed)

def answer(formula, seed, *, outcome: str):
    return eval(outcome)
"""
SIZED = "instances: [{family: 'faulty.py:sized', count: 1, params: {size: [1, 2, 3]}}]\n"
PLANTED = "instances: [{family: planted, count: %d, params: {variables: 8, clauses: 30, p: 0.3}}]\n"


@pytest.fixture(scope="module", autouse=True)
def ray():
    with local_ray(2):
        yield


@pytest.fixture
def sweep(tmp_path):
    write(tmp_path, faulty_py=SOLVERS)
    return lambda job, **options: run_here(tmp_path, job, **{"workers": None} | options)


def faulty(function, **parameters):
    return f"algorithms: [{{name: 'faulty.py:{function}', params: {parameters}}}]\n"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (faulty.py:"),
        ("sys.exit(4)", "SystemExit"),
        ("os._exit(3)", "exited with status 3"),
        ("ctypes.string_at(0)", "SIGSEGV"),
    ],
)
@pytest.mark.slow
def test_a_failing_trial_alone_is_an_error(sweep, fault, cause):
    trials = sweep(PLANTED % 50 + faulty("flaky", fault=fault)).trials()
    errors = trials[trials["status"] != "sat"]
    assert len(trials) == 50 and 0 < len(errors) < 15
    assert set(errors["status"]) == {"error"} and all(cause in text for text in errors["cause"])


@pytest.mark.slow
def test_a_dead_worker_is_retried_a_bounded_number_of_times(sweep):
    fault = "os.kill(os.getppid(), 9); time.sleep(60)"
    trials = sweep(SIZED + faulty("solve", fault=fault)).trials()
    assert (
        trials["status"].tolist() == ["sat", "error", "sat"]
        and "lost 4 times" in trials["cause"][1]
    )


@pytest.mark.slow
def test_failed_trials_are_tried_again(sweep, tmp_path):
    job = SIZED + faulty("solve", fault=f"open('{tmp_path}/mended')")
    assert sweep(job).trials()["status"].tolist() == ["sat", "error", "sat"]
    (tmp_path / "mended").touch()
    assert (
        sweep(job).trials()["status"].tolist() == ["sat"] * 3
        and len(stored_rows(tmp_path / "out")) == 4
    )


def test_an_algorithm_that_always_fails_stops_early(sweep, capsys):
    job = PLANTED % 20_000 + faulty("answer", outcome="None").replace("[", "[local-search, ", 1)
    counts = sweep(job).trials()["status"].value_counts()
    assert counts["sat"] == 20_000 and counts["error"] < 2000
    assert "Stopped faulty.py:answer early" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("instances", "outcome", "rival", "cause"),
    [
        (
            SIZED,
            "sat.Outcome('sat', [False] * formula.num_variables)",
            "cdcl",
            "falsifies clause 1",
        ),
        (PLANTED % 3, "sat.Outcome('unsat')", "profile", "known to be satisfiable"),
        (SIZED, "sat.Outcome('unsat')", "cdcl", "another trial's model"),
        (
            SIZED,
            "sat.Outcome('feasible', [False] * formula.num_variables, dict(cost=0))",
            "exact",
            "reported cost 0",
        ),
        (
            SIZED,
            "sat.Outcome('optimum', [False] * formula.num_variables)",
            "johnson",
            "claimed an optimum",
        ),
    ],
)
def test_wrong_answers(sweep, tmp_path, instances, outcome, rival, cause):
    trials = sweep(
        instances + faulty("answer", outcome=outcome).replace("[", f"[{rival}, ", 1), workers=0
    ).trials()
    assert (trials["status"] == "wrong").tolist() == [False, True] * 3
    assert all(cause in text for text in trials["cause"].dropna())
    assert cli("table", tmp_path / "out").stdout.startswith("WRONG: 3 trials of faulty.py:answer")


def test_metrics_in_the_place_of_the_model_are_warned_of(sweep, capsys):
    sweep(SIZED + faulty("answer", outcome="sat.Outcome('unknown', dict(steps=3))"), workers=0)
    assert capsys.readouterr().err.count("metrics need `metrics=`") == 1


SPIN = "subprocess.run([sys.executable, '-c', 'while True: pass', MARK])"


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("while True: pass", "timeout"),
        ("time.sleep(999)", "timeout"),
        ("sum(range(10**15))", "timeout"),
        (SPIN, "timeout"),
        ("hoard = [bytearray(b'x') * 10**7 for _ in range(100)]; time.sleep(9)", "memout"),
        ("hoard = bytearray(b'x') * 3 * 10**8", "memout"),
    ],
)
@pytest.mark.slow
def test_limits_hold_for_users_code(sweep, tmp_path, fault, status):
    job = SIZED + faulty("solve", fault=fault.replace("MARK", repr(str(tmp_path))))
    trials = sweep(job + "limits: {seconds: 1.5, memory: 200MB}").trials()
    assert trials["status"].tolist() == ["sat", status, "sat"] and not running(tmp_path)


def running(mark):
    return [p for p in psutil.process_iter(["cmdline"]) if str(mark) in (p.info["cmdline"] or ())]


@pytest.mark.slow
def test_limits_hold_for_built_in_kernels(sweep):
    hard = "instances: [{family: random-ksat, count: 1, params: {variables: %d, ratio: 5}}]\n"
    trials = sweep(hard % 500 + "algorithms: [cdcl, walksat]\nlimits: {seconds: 0.1}").trials()
    assert (
        set(trials["status"]) == {"timeout"}
        and trials["conflicts"][0] > 0
        and trials["steps"][1] > 0
    )
    trials = sweep(hard % 10**6 + "algorithms: [cdcl]\nlimits: {memory: 150MB}").trials()
    assert trials["status"].tolist() == ["memout"]


def test_cadical_agrees_with_cdcl(sweep, program):
    command = [program("cadical"), "-q", "--seed={seed}", "{file}"]
    job = "instances: [{family: random-ksat, count: 30, params: {variables: 40, ratio: 4.3}}]\n"
    trials = sweep(job + f"algorithms: [cdcl, {{command: {command}}}]").trials()
    verdicts = trials.pivot(index="instance", columns="algorithm", values="status")
    assert verdicts["cadical"].equals(verdicts["cdcl"]) and set(verdicts["cdcl"]) == {
        "sat",
        "unsat",
    }


CHILD = """
import subprocess, sys
subprocess.run([sys.executable, '-c', %r, sys.argv[1]], start_new_session=True)
"""


@pytest.mark.parametrize(
    ("script", "status", "detail"),
    [
        ("print('s SATISFIABLE\\nv 1\\nv 2 0')", "sat", None),
        ("print('s SATISFIABLE\\nv 1 -2 0')", "wrong", "falsifies clause 2"),
        ("print('s SATISFIABLE')", "error", "no 'v' line"),
        ("print('o 1\\no 0\\ns OPTIMUM FOUND\\nv 11')", "optimum", None),
        ("print('o 0\\ns SATISFIABLE\\nv 10')", "wrong", "reported cost 0"),
        ("print('s UNKNOWN')", "unknown", None),
        ("exit('no licence')", "error", "exited with status 1 with no answer: no licence"),
        ("import sys; assert sys.argv[2] == '$(touch x); {odd} 007'; exit(20)", "unsat", None),
        (CHILD % "while True: pass", "timeout", None),
        (
            CHILD % "import time; hoard = bytearray(b'x') * 4 * 10**8; time.sleep(99)",
            "memout",
            None,
        ),
    ],
)
@pytest.mark.slow
def test_external_solvers(sweep, tmp_path, script, status, detail):
    write(tmp_path, solver_py=script)
    command = [sys.executable, "solver.py", str(tmp_path), "$(touch x); {odd} 007"]
    job = (
        SIZED.replace("[1, 2, 3]", "2")
        + f"algorithms: [{{command: {command}}}]\nlimits: {{seconds: 2, memory: 200MB}}"
    )
    (trial,) = sweep(job).trials().to_dict("records")
    assert trial["status"] == status and (detail is None or detail in trial["cause"])
    assert not running(tmp_path) and not (tmp_path / "x").exists()


def test_users_metrics_of_every_kind_survive(sweep, tmp_path):
    mixed = "[1, 2.5, 'x'][formula.num_variables - 1]"
    outcome = f"sat.Outcome('measured', None, dict(big=7**5999, size=0.5, run=True, mixed={mixed}))"
    job = SIZED + faulty("answer", outcome=outcome)
    trials = sweep(job).trials()
    assert trials["big"][0] == 7**5999 and trials["mixed"].tolist() == ["1", "2.5", "x"]
    assert trials[["size", "metric.size", "run", "metric.run"]].iloc[2].tolist() == [3, 0.5, 0, 1]
    assert_same_trials(sweep(job), sweep(job, out="inline", workers=0))
