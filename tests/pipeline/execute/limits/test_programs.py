"""Limits on an external solver's whole tree of processes, here and in a worker's sandbox."""

import os
import sys
from pathlib import Path

import psutil
import pytest

from pipeline.execute.driver.local_ray import local_ray
from pipeline.execute.limits import cgroup, reaper
from sat.errors import InputError
from tests.solvers import BUSY, SAT, run_job, script, trial_of
from tests.sweeps import SATSWEEP, Launched, wait_until, write

ANSWER = "\necho s SATISFIABLE; echo v 1 2 3 0"
SHARING = """
import os, sys, time
table = b"x" * 150_000_000 if sys.argv[1] == "shared" else None
for _ in range(3):
    if not os.fork():
        table = table or b"x" * 150_000_000
        time.sleep(1.5)
        os._exit(0)
for _ in range(3):
    os.wait()
"""
SPIN = f"{sys.executable} -c 'import time\nwhile time.process_time() < 0.4: pass'"


@pytest.fixture(
    scope="module", params=[0, pytest.param(None, marks=pytest.mark.slow)], ids=["inline", "ray"]
)
def workers(request):
    if request.param == 0:
        yield 0
    else:
        with local_ray(2):
            yield None


def is_gone(path):
    return not psutil.pid_exists(int(path.read_text()))


def test_cpu_time_is_the_sum_over_the_tree(tmp_path, workers):
    text = f"(setsid {SPIN} &) | cat; {SPIN} & {SPIN}; wait{ANSWER}"
    trial = trial_of(tmp_path, text, workers=workers)
    assert trial["status"] == "sat" and 1.2 <= trial["seconds"] < 1.7
    trial = trial_of(tmp_path, f"{text};", limits={"seconds": 0.6}, workers=workers)
    assert trial["status"] == "timeout"


def test_the_wall_clock(tmp_path, workers):
    def run(**limits):
        return trial_of(tmp_path, "sleep 1.5" + ANSWER, limits=limits, workers=workers)

    stopped = run(seconds=30, wall_seconds=0.3)
    assert stopped["status"] == "timeout" and stopped["seconds"] < 0.3 <= stopped["wall_seconds"]
    assert run(seconds=0.5)["status"] == "timeout"
    assert run(seconds=0.5, wall_seconds=30)["status"] == "sat"
    lowered = run(seconds=0.5, wall_seconds=1)
    assert (lowered["status"], lowered["wall_seconds"]) == ("timeout", 1)


def test_the_wall_clock_holds_for_functions(tmp_path, workers):
    write(tmp_path, mine_py="import time\ndef solve(formula, seed):\n    time.sleep(60)")
    family = {"family": "random-ksat", "count": 1, "params": {"variables": 900, "ratio": 4.6}}
    job = {"instances": [family], "algorithms": ["cdcl", "mine.py:solve"]}
    trials = run_job(tmp_path, workers, limits={"wall_seconds": 0.5}, **job).trials()
    assert trials["status"].tolist() == ["timeout"] * 2 and trials["conflicts"][0] > 0
    assert (trials["wall_seconds"] >= 0.5).all()


@pytest.mark.parametrize(("pages", "status"), [("shared", "sat"), ("own", "memout")])
def test_shared_pages_count_once(tmp_path, workers, pages, status):
    write(tmp_path, forks_py=SHARING)
    text = f"{sys.executable} forks.py {pages}{ANSWER}"
    trial = trial_of(tmp_path, text, limits={"memory": "300MB"}, workers=workers)
    assert trial["status"] == status and trial["peak_memory"] > 150e6
    assert (trial["peak_memory"] < 200e6) == (pages == "shared")
    lowered = trial_of(tmp_path, text, limits={"memory": "100MB"}, workers=workers)
    assert lowered["status"] == "memout" and lowered["peak_memory"] == trial["peak_memory"]


def test_the_peak_memory_of_a_function_on_a_file(tmp_path, workers):
    code = """
    import sat
    def solve(formula, seed, *, size: int):
        table = b"x" * size
        return sat.Outcome("unknown")
    """
    write(tmp_path, mine_py=code, a_cnf=SAT)
    mine = {"name": "mine.py:solve", "params": {"size": [10**8, 10**7]}}
    trials = run_job(tmp_path, workers, instances=[{"files": "a.cnf"}], algorithms=[mine]).trials()
    assert trials["peak_memory"].tolist() == pytest.approx([1e8, 1e7], abs=5e6)


@pytest.mark.parametrize("ending", [ANSWER, BUSY, "\nkill -KILL $$"])
def test_nothing_outlives_the_trial(tmp_path, workers, ending):
    text = """
    (env -i setsid sh -c 'trap "" TERM; echo $$ > detached; exec sleep 600' >/dev/null 2>&1 &)
    while [ ! -s detached ]; do sleep 0.01; done
    mktemp -d > made; cd $(cat made); mkdir closed; touch closed/x; chmod 0 closed
    """
    trial_of(tmp_path, text + ending, limits={"seconds": 1}, workers=workers)
    assert is_gone(tmp_path / "detached")
    assert not Path((tmp_path / "made").read_text().strip()).exists()


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.slow
def test_nothing_outlives_a_killed_driver(tmp_path, count):
    script(
        tmp_path / "solver.sh", "(setsid sleep 600 &); mktemp > made.tmp; mv made.tmp made" + BUSY
    )
    job = write(
        tmp_path,
        a_cnf=SAT,
        job_yaml="instances: {files: a.cnf}\nalgorithms: {command: ./solver.sh}",
    )
    with Launched([*SATSWEEP, "run", job, "--workers", count], cwd=tmp_path) as run:
        wait_until((tmp_path / "made").exists)
        made = Path((tmp_path / "made").read_text().strip())
        assert made.exists()
        run.process.kill()
        wait_until(lambda: not run.survivors() and not made.exists())


def test_a_cgroup_counts_children_that_nobody_waits_for(tmp_path, workers):
    with psutil.Popen(["sleep", "60"]) as probe:
        group = cgroup.enclose(probe.pid)
        reaper.remove_now(group) if group else probe.kill()
    if not group or workers == 0:
        pytest.skip("cgroups are not delegated, or there is no sandbox to put in one")
    assert not Path(group).exists()
    code = """
    import os, signal, time
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for _ in range(20):
        if not os.fork():
            while time.process_time() < 0.03: pass
            os._exit(0)
        try: os.wait()
        except ChildProcessError: pass
    """
    write(tmp_path, forks_py=code)
    assert (
        trial_of(tmp_path, f"{sys.executable} forks.py{ANSWER}", workers=workers)["seconds"] > 0.6
    )


def test_cpus_and_the_environment(tmp_path, workers):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("this needs two CPUs")
    # The wide one fails if any other runs beside it.
    text = """
    touch running.$$; sleep 0.2; beside=$(ls running.* | wc -l); rm running.$$
    case $OMP_NUM_THREADS/$TUNE/$beside in 2/007/1 | 1//*) echo s UNKNOWN; esac
    """
    script(tmp_path / "solver.sh", text)
    wide = {"command": "./solver.sh", "label": "wide", "cpus": 2, "env": {"TUNE": "007"}}
    family = {"family": "random-ksat", "count": 4, "params": {"variables": 5, "ratio": 2}}
    job = {"instances": [family], "algorithms": [{"command": "./solver.sh"}, wide]}
    assert run_job(tmp_path, workers, **job).trials()["status"].tolist() == ["unknown"] * 8
    wide["cpus"] = 5000
    with pytest.raises(InputError, match=r"wide needs cpus: 5000, but .* has \d"):
        run_job(tmp_path, workers, **job)
