"""Whatever a user's code does, later trials keep their limits and times, and results are saved."""

import subprocess
import sys

import pytest

import pipeline
from pipeline.execute.driver.local_ray import local_ray
from tests.sweeps import SATSWEEP, SMALL, cli, run_here, write

MEDDLER = '''
import multiprocessing, os, resource, signal, subprocess, sys, threading, time
import sat

kept = []

def sized(seed, *, size: int):
    return sat.Formula.from_clauses([[v] for v in range(1, size + 1)])

def burn(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass

def solve(formula, seed, *, first: str):
    """Meddles, then works for 0.3 s, most of it asleep, then never ends."""
    if formula.num_variables == 1:
        exec(first)
    elif formula.num_variables == 2:
        burn(0.1)
        time.sleep(0.2)
    else:
        burn(999)
    return sat.Outcome("measured", metrics={"folder": os.getcwd()})

def pooled(formula, seed):
    kept or kept.append(multiprocessing.Pool(2))
    kept[0].map(burn, [99 if formula.num_variables == 2 else 0.15] * 2)
    return sat.Outcome("measured")

def cooling(formula, seed, *, options, seen=[]):
    options["heat"] /= 2
    seen.append(seed)
    return sat.Outcome("measured", metrics={"heat": options["heat"], "calls": len(seen)})
'''
SIZED = "instances: [{family: 'meddler.py:sized', count: 1, params: {size: [1, 2, 3]}}]\n"


@pytest.fixture(scope="module")
def ray():
    with local_ray(1):
        yield


@pytest.fixture(params=["inline", pytest.param("ray", marks=pytest.mark.slow)])
def sweep(request, tmp_path):
    """Inline sweeps get a process of their own, in case the guard fails."""
    write(tmp_path, meddler_py=MEDDLER)
    if request.param == "ray":
        request.getfixturevalue("ray")
        return lambda job: run_here(tmp_path, job, workers=None).trials()

    def inline(job):
        command = [*SATSWEEP, "run", write(tmp_path, job_yaml=job), "--out=out", "--workers=0"]
        subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
        return pipeline.load(tmp_path / "out").trials()

    return inline


@pytest.mark.parametrize(
    "first",
    [
        "os.chdir('/'); sys.stdout.close(); sys.stderr = None; os.umask(0o777)",
        "signal.signal(signal.SIGALRM, signal.SIG_DFL); signal.setitimer(signal.ITIMER_REAL, 0.15)",
        "[signal.signal(n, signal.SIG_IGN) for n in (signal.SIGALRM, signal.SIGURG)]",
        "signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())",
        "resource.setrlimit(resource.RLIMIT_FSIZE, (10, resource.RLIM_INFINITY))",
        "threading.Thread(target=burn, args=[999], daemon=True).start()",
        "subprocess.Popen([sys.executable, '-c', 'while True: pass'])",
        "os.fork()",
    ],
)
@pytest.mark.slow
def test_later_trials_keep_their_limits_and_true_times(sweep, first):
    algorithm = {"name": "meddler.py:solve", "params": {"first": first}}
    trials = sweep(SIZED + f"algorithms: [{algorithm}]\nlimits: {{seconds: 0.7}}")
    assert trials["status"].tolist() == ["measured", "measured", "timeout"]
    assert 0.08 < trials["seconds"][1] < 0.14 and trials["seconds"][2] < 1.1
    assert trials["folder"][1] != "/"


@pytest.mark.slow
def test_a_pool_kept_between_trials_is_timed_and_survives_a_timeout(sweep):
    job = SIZED.replace("3]", "3, 4]") + "algorithms: ['meddler.py:pooled']\nlimits: {seconds: 1}"
    trials = sweep(job)
    assert trials["status"].tolist() == ["measured", "timeout", "measured", "measured"]
    assert trials["seconds"][[0, 2, 3]].between(0.3, 0.6).all()


def test_a_forked_child_dies_of_sigterm(sweep):
    first = "pid = os.fork() or os.kill(os.getpid(), 15); assert os.waitpid(pid, 0)[1] == 15"
    algorithm = {"name": "meddler.py:solve", "params": {"first": first}}
    trials = sweep(SIZED.replace("1, 2, 3", "1") + f"algorithms: [{algorithm}]")
    assert trials["status"].tolist() == ["measured"]


def test_each_trial_gets_its_own_parameters(sweep):
    trials = sweep(
        SIZED + "algorithms: [{name: 'meddler.py:cooling', params: {options: {heat: 8}}}]"
    )
    assert trials[["heat", "calls"]].to_numpy().tolist() == [[4, 1]] * 3


def test_any_exception_costs_one_trial(sweep):
    algorithm = {"name": "meddler.py:solve", "params": {"first": "raise GeneratorExit"}}
    trials = sweep(SIZED.replace(", 3]", "]") + f"algorithms: [{algorithm}]")
    assert trials["status"].tolist() == ["error", "measured"]


def test_a_module_keeps_the_folder_that_it_chose_on_import(sweep, tmp_path):
    write(tmp_path / "data", value_txt="7")
    mover = f"""
    import os, sat
    os.chdir({str(tmp_path / "data")!r})
    def solve(formula, seed):
        return sat.Outcome("measured", metrics={{"value": int(open("value.txt").read())}})
    """
    write(tmp_path, mover_py=mover)
    assert sweep(SIZED + "algorithms: ['mover.py:solve']")["value"].tolist() == [7] * 3


def test_the_callers_other_processes_are_left_alone(tmp_path):
    write(tmp_path, meddler_py=MEDDLER)
    job = SIZED + "algorithms: [{name: 'meddler.py:solve', params: {first: pass}}]\n"
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as stranger:
        try:
            trials = run_here(tmp_path, job + "limits: {seconds: 0.7}").trials()
            assert stranger.poll() is None and trials["seconds"][1] < 0.14
        finally:
            stranger.kill()


@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.slow
def test_files_named_like_standard_modules(tmp_path, workers):
    for name in ("random", "json", "csv", "decimal", "numpy", "textwrap", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not the one that was meant')")
    solver = """
    import sat, sched
    def solve(formula, seed):
        return sat.Outcome("measured", metrics={"value": sched.VALUE})
    """
    job = SMALL.replace("random-search", "'select.py:solve'")
    write(tmp_path, sched_py="VALUE = 7", select_py=solver, job_yaml=job)
    cli("run", "job.yaml", "--out", "out", "--workers", workers, cwd=tmp_path, own_process=True)
    assert pipeline.load(tmp_path / "out").trials()["value"].sum() == 7 * 40


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-", "2> >(true)"])
@pytest.mark.slow
def test_progress_that_cannot_be_written_costs_only_the_progress(tmp_path, redirection):
    solver = (
        "import sat\ndef solve(f, seed): print('hello', flush=True); return sat.Outcome('unknown')"
    )
    write(tmp_path, chatty_py=solver, job_yaml=SMALL.replace("random-search", "'chatty.py:solve'"))
    command = f"{' '.join(SATSWEEP)} run job.yaml --out out --workers 0 {redirection}"
    done = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and len(pipeline.load(tmp_path / "out").trials()) == 80


@pytest.mark.parametrize("place", ["beside", "installed"])
def test_a_solver_that_changes_during_the_sweep_is_not_pooled(sweep, tmp_path, place):
    path = tmp_path / "solver" if place == "beside" else tmp_path.with_name(f"{tmp_path.name}-x")
    rebuild = f"printf '#!/bin/sh\\necho s UNSATISFIABLE' > {path}.new; chmod +x {path}.new"
    path.write_text(
        f"#!/bin/sh\necho s UNKNOWN\ngrep -q 'cnf 2' $1 || exit 0\n{rebuild}; mv {path}.new {path}"
    )
    path.chmod(0o755)
    trials = sweep(SIZED + f"algorithms: [{{command: [{path}, '{{file}}']}}]")
    assert trials["status"].tolist() == ["unknown", "error", "error"]
    assert all("changed during the sweep" in cause for cause in trials["cause"][1:])
