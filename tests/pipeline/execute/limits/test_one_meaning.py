"""A trial's time and memory are its own, whatever ran before it or beside it."""

import gc
import shutil
import warnings
from pathlib import Path

import pytest

import pipeline
import sat
from pipeline.execute.driver.local_ray import local_ray
from pipeline.store.manifest import read_manifest
from tests.solvers import SAT, WEIGHTED, run_job, script, trial_of
from tests.sweeps import fabricate, write

MINE = """
import gc, time, weakref
import numba, numpy as np, sat

cache = []

def sized(seed, *, size: int):
    return sat.Formula.from_clauses([[v] for v in range(1, size + 1)])

def idle(formula, seed):
    time.sleep(0.15)
    return sat.Outcome("measured")

def caching(formula, seed):
    cache or cache.append(b"x" * 70_000_000)
    scratch = b"x" * (60_000_000 * (formula.num_variables == 2))
    return idle(formula, seed)

def needy(formula, seed):
    scratch = b"x" * 60_000_000
    return idle(formula, seed)

def counting(formula, seed):
    alive = sum(isinstance(thing, sat.Formula) for thing in gc.get_objects())
    return sat.Outcome("measured", metrics={"alive": alive})

@numba.njit
def steps(literals):
    return len(np.unique(np.sort(np.abs(literals))))

def compiled(formula, seed):
    steps(np.array(formula.literals))
    while formula.num_variables == 2:
        pass
    return sat.Outcome("measured")
"""
SIZED = {"family": "mine.py:sized", "count": 1, "params": {"size": [1, 2, 3]}}
TINY = {"family": "planted", "count": 500, "params": {"variables": 10, "clauses": 50, "p": 0.5}}


@pytest.fixture(scope="module", params=[0, pytest.param(None, marks=pytest.mark.slow)])
def workers(request):
    if request.param == 0:
        yield 0
    else:
        with local_ray(1):
            yield None


def statuses(folder, workers, **job):
    write(folder, mine_py=MINE)
    return run_job(folder, workers, **job).trials()["status"].tolist()


def test_the_instance_is_not_the_trials_memory(tmp_path, workers):
    write(tmp_path, a_cnf=SAT)
    (tmp_path / "b.cnf").write_bytes(b"p cnf 9 2000000\n" + b"1 2 3 0\n" * 2 * 10**6)
    job = {"instances": {"files": "*.cnf"}, "algorithms": "mine.py:idle"}
    assert statuses(tmp_path, workers, **job, limits={"memory": "20MB"}) == ["measured"] * 2


def test_what_an_earlier_trial_kept_neither_helps_nor_harms(tmp_path, workers):
    """Alone, `caching` needs 70, 130 and 70 MB, and `needy` always 60."""
    job = {"instances": SIZED, "algorithms": ["mine.py:caching", "mine.py:needy"]}
    found = statuses(tmp_path, workers, **job, limits={"memory": "100MB"})
    assert found == ["measured", "measured", "memout", "measured", "measured", "measured"]


def test_no_formula_outlives_its_trials(tmp_path):
    write(tmp_path, mine_py=MINE)
    script(tmp_path / "solver.sh", "echo s UNKNOWN")
    job = {"instances": SIZED, "algorithms": [{"command": "./solver.sh"}, "mine.py:counting"]}
    gc.collect()
    before = sum(isinstance(thing, sat.Formula) for thing in gc.get_objects())
    gc.disable()
    try:
        assert set(run_job(tmp_path, **job).trials()["alive"].dropna()) == {before + 1}
        assert sum(isinstance(thing, sat.Formula) for thing in gc.get_objects()) == before
    finally:
        gc.enable()


def test_compiling_is_not_the_trials_time_and_its_limit_holds_afterwards(tmp_path, workers):
    job = {"instances": SIZED | {"params": {"size": [2, 1]}}, "algorithms": "mine.py:compiled"}
    limits = {"seconds": 0.3, "memory": "20MB"}
    assert statuses(tmp_path, workers, **job, limits=limits) == ["timeout", "measured"]
    shutil.rmtree(tmp_path / "out")
    assert statuses(tmp_path, workers, **job | {"instances": SIZED}, limits=limits)[0] == "measured"


def test_a_searchs_time_is_the_same_by_every_route(tmp_path):
    """The kernel's clock runs in both. A call from Python would add ten times as much."""
    write(
        tmp_path,
        mine_py="import sat\ndef same(seed, *, variables: int, clauses: int, p: float):\n"
        "    return sat.generate('planted', seed, variables=variables, clauses=clauses, p=p)",
    )
    medians = []
    for family, others in (("planted", []), ("planted", ["cdcl"]), ("mine.py:same", ["walksat"])):
        job = {"instances": TINY | {"family": family}, "algorithms": ["local-search", *others]}
        trials = run_job(tmp_path, **job).trials().query("algorithm == 'local-search'")
        medians.append(trials["seconds"].median())
        shutil.rmtree(tmp_path / "out")
    assert max(medians) < 5 * min(medians)


@pytest.mark.parametrize("killing", ["kill -KILL $$", "kill -TERM $$", "sh -c 'kill -9 $$'; exit"])
def test_a_solver_that_is_killed_from_outside_runs_again(tmp_path, killing):
    text = f"""
    if mkdir killed; then echo o 5; echo v 0111; {killing}; fi
    echo o 3; echo s OPTIMUM FOUND; echo v 1011
    """
    trial = trial_of(tmp_path, text, WEIGHTED)
    assert (trial["status"], trial["cost"], trial["cause"]) == ("optimum", 3, None)


def test_a_solver_that_is_killed_twice_keeps_its_model(tmp_path):
    trial = trial_of(tmp_path, "echo >> calls; echo o 5; echo v 0111; kill -9 $$", WEIGHTED)
    assert trial["cost"] == 5 and (tmp_path / "calls").read_text() == "\n\n"


def notes_on(results, **keys):
    with warnings.catch_warnings(action="ignore"):
        return " ".join(results.table(**keys).attrs["notes"])


@pytest.mark.parametrize(("seconds", "is_said"), [(1.5e-4, True), (0.01, False)])
def test_a_table_says_when_times_are_mostly_the_cost_of_a_call(tmp_path, seconds, is_said):
    job = f"instances: {TINY}\nalgorithms: [cdcl, backtracking]"
    results = fabricate(tmp_path / "out", job, lambda *_: {"status": "sat", "seconds": seconds})
    assert ("mostly the cost of a call" in notes_on(results, value="seconds")) == is_said
    assert "cost of a call" not in notes_on(results, value="num_clauses")


def test_a_table_says_when_an_old_folder_has_been_extended(tmp_path):
    out = shutil.copytree(Path(__file__).parents[2] / "format-1", tmp_path / "out")
    old = pipeline.load(out)
    assert "two meanings" not in notes_on(old, value="seconds")
    job = write(tmp_path, job_yaml=read_manifest(out).job.text)
    extended = pipeline.run(job, out, workers=0, overrides={"count": len(old.trials())})
    assert "two meanings" in notes_on(extended, value="seconds")
    assert "two meanings" not in notes_on(extended, value="steps")
