"""A trial's result depends on the job alone: drawn jobs, run by every route, give the same trials.

A new kind of algorithm, source of instances or rule belongs in `jobs` here.
"""

import contextlib
import json
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pipeline
import sat
from pipeline.execute.driver.local_ray import local_ray
from pipeline.sweep.recorder import Recorder
from tests.solvers import script
from tests.sweeps import MEASURED, cli, drawing, for_drawn, write

OWN = """
import sat

def chain(seed, *, size: int):
    return sat.Formula.from_clauses([[v, -(1 + seed % size)] for v in range(1, size + 1)])

def restarting(formula, seed, *, tries: list[int] = [2]):
    tries.append(seed)
    found = sat.solve(formula, "walksat", seed, max_steps=20 * len(tries))
    return sat.Outcome(found.status, found.model, found.metrics | {"odd": seed % 2})

def facts(formula):
    return {"first": int(formula.literals[0])}

def doubled(formula, seed):
    return sat.Formula.from_clauses(formula.clauses() * (1 + seed % 2))

def eager(state, *, period: int = 3):
    return state.conflicts_since_restart >= period

def moody(formula, seed):
    if seed % 7 == 0:
        raise RuntimeError("not today")
    return sat.Outcome("unknown" if seed % 3 else "timeout", None, {"steps": seed % 50})
"""
SOLVER = 'echo "c steps $(($2 % 90))"; echo "c size $(wc -l < $1)"; echo s UNKNOWN'

SOURCES = [
    {"family": "planted", "params": {"variables": [6, 12], "clauses": 30, "k": 3}},
    {"family": "random-ksat", "params": {"variables": 10, "ratio": 4.5}},
    {"family": "weighted-random", "params": {"variables": 7, "clauses": 20, "k": 2}},
    {"family": "own.py:chain", "params": {"size": 5}},
    {
        "family": "random-ksat",
        "label": "kept",
        "params": {"variables": 8, "ratio": [4, 5]},
        "paired": "ratio",
        "keep": "sat",
        "about": "own.py:facts",
    },
    {
        "family": "planted",
        "label": "varied",
        "params": {"variables": 7, "clauses": 25, "k": 3},
        "variants": ["original", "shuffle", "own.py:doubled"],
    },
    {
        "files": "files/*/*.cnf",
        "label": "some",
        "sample": 3,
        "about": "profile",
        "variants": ["shuffle", {"command": ["cp", "{file}", "{output}"]}],
    },
    {"files": "files/*/*.cnf"},
    {"files": "files/*/*.cnf", "by_folder": True},
]
WITH_STEPS = [
    {"name": "random-search", "params": {"max_steps": 300}},
    {"name": "local-search", "params": {"max_steps": 200, "restart": ["random", "complement"]}},
    {"name": "gsat", "params": {"max_steps": 200}},
    {"name": "walksat", "params": {"max_steps": 200}},
    {"name": "probsat", "params": {"max_steps": 200}},
    {"name": "own.py:restarting"},
]
OTHERS = [
    {"name": "cdcl"},
    {"name": "cdcl", "label": "eager", "params": {"restart": "own.py:eager"}},
    {"name": "johnson"},
    {"name": "own.py:moody"},
    {"command": ["./solver.sh", "{file}", "{seed}"], "metrics": {"size": r"size (\d+)"}},
    {"name": "kissat", "program": "./named.sh", "params": {"flags": ["", "--seed=4"]}},
]
LIMITS = [{}, {"seconds": 60}, {"memory": "300MB"}, {"wall_seconds": 90, "memory": "1GB"}]
RULES = [{"until": {"value": "steps", "within": 0.3}}, {"race": {"value": "steps"}}]
BESIDE = [{"beside": "theirs"}, {"beside": "theirs", "budget": 0.6, "limits": {"seconds": 60}}]
TABLE = {
    "rows": "family",
    "show": ["instances", "timeouts", "sat", "median(steps)"],
    "total": True,
    "virtual_best": True,
    "pool": True,
}
EXTRA = {"name": "backtracking"}


def some_of(entries, least, most):
    places = st.lists(
        st.sampled_from(range(len(entries))), min_size=least, max_size=most, unique=True
    )
    return places.map(lambda chosen: [entries[place] for place in chosen])


@st.composite
def jobs(draw):
    rule = draw(st.sampled_from([{}, {}, *RULES]))
    sources = draw(some_of(SOURCES[: 6 if "race" in rule else None], 1, 2))
    count = draw(st.integers(60, 120) if rule else st.integers(2, 6))
    beside = {} if rule else draw(st.sampled_from([{}, *BESIDE]))
    job = rule | {
        "name": "drawn",
        "seed": draw(st.integers(0, 99)),
        "instances": [entry | ({} if "files" in entry else {"count": count}) for entry in sources],
        "algorithms": draw(
            some_of(WITH_STEPS, 2, 3) if rule else some_of(WITH_STEPS + OTHERS, 2, 4)
        ),
        "runs": draw(st.integers(1, 2)),
        "limits": draw(st.sampled_from(LIMITS)),
        "names": {"steps": "Flips"},
        "tables": [TABLE],
    }
    return job | beside


@contextlib.contextmanager
def study():
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name), own_py=OWN)
        script(folder / "solver.sh", SOLVER)
        script(folder / "named.sh", 'echo "c conflicts: ${1#--seed=}"; echo s UNKNOWN')
        for seed in range(5):
            (path := folder / f"files/{seed % 2}/{seed}.cnf").parent.mkdir(
                parents=True, exist_ok=True
            )
            sat.write(sat.generate("random-ksat", seed, variables=9, ratio=4.5), path)
        yield folder


def run(folder, job, out, workers=0):
    return pipeline.run(write(folder, job_yaml=json.dumps(job)), folder / out, workers=workers)


def on_ray(folder, job, out):
    return run(folder, job, out, workers=None)


def in_shards(folder, job, out):
    path, shards = write(folder, job_yaml=json.dumps(job)), [folder / f"s{n}" for n in (1, 2, 3)]
    for number, shard in enumerate(shards, 1):
        cli("run", path, "--out", shard, "--shard", f"{number}/3", "--workers", 0, code=(0, 1))
    cli("merge", *reversed(shards), "--out", folder / out, code=(0, 1))
    return pipeline.load(folder / out)


def interrupted(folder, job, out):
    accept = Recorder.accept
    for deliveries in (1, 2):
        left = iter(range(deliveries - 1, -1, -1))

        def accept_then_stop(recorder, delivery, left=left):
            accept(recorder, delivery)
            if next(left, None) == 0:
                raise KeyboardInterrupt

        with mock.patch.object(Recorder, "accept", accept_then_stop):  # noqa: SIM117
            with contextlib.suppress(KeyboardInterrupt):
                run(folder, job, out)
    return run(folder, job, out)


def extended(folder, job, out):
    first = job["instances"][0]
    fewer = first | ({"count": first["count"] // 2} if "count" in first else {})
    smaller = {key: value for key, value in job.items() if key not in ("until", "race")}
    run(folder, smaller | {"instances": fewer, "algorithms": job["algorithms"][1:], "runs": 1}, out)
    return run(folder, job, out)


def reordered(folder, job, out):
    return run(folder, job | {key: job[key][::-1] for key in ("instances", "algorithms")}, out)


def beside_another(folder, job, out):
    """The extra algorithm is then taken out, or what it shows of the instances would count."""
    run(folder, job | {"algorithms": [EXTRA, *job["algorithms"]]}, out)
    return run(folder, job, out)


def piecemeal(folder, job, out):
    """First the trials that `only` picks, and at the end some of them again."""
    path = write(folder, job_yaml=json.dumps(job))
    pipeline.run(path, folder / out, workers=0, only="run=0")
    return pipeline.run(path, folder / out, workers=0, redo="num_variables>=8")


def in_sandboxes(folder, job, out):
    path = write(folder, job_yaml=json.dumps(job))
    cli("run", path, "--out", folder / out, code=(0, 1), own_process=True)
    return pipeline.load(folder / out)


def seeded(results):
    trials = results.trials().drop(columns=MEASURED, errors="ignore").set_index("trial")
    return trials.sort_index().sort_index(axis="columns")


def tabled(results):
    with warnings.catch_warnings(action="ignore"):
        return results.table().set_index("family").sort_index().sort_index(axis="columns")


def assert_routes_agree(job, routes):
    with study() as folder:
        if "beside" in job:
            same = {key: job[key] for key in ("seed", "instances", "limits")}
            run(folder, same | {"algorithms": "cdcl"}, job["beside"])
        plain = run(folder, job, "plain")
        trials, table = seeded(plain), tabled(plain)
        assert len(trials)
        for route in routes:
            found = route(folder, job, route.__name__)
            pd.testing.assert_frame_equal(seeded(found), trials, obj=route.__name__)
            pd.testing.assert_frame_equal(tabled(found), table, obj=route.__name__)


IN_THIS_PROCESS = [in_shards, interrupted, extended, reordered, beside_another, piecemeal]


@for_drawn(jobs(), quick=4, full=6)
def test_routes_in_this_process(job):
    assert_routes_agree(job, IN_THIS_PROCESS)


def ranked(results):
    with warnings.catch_warnings(action="ignore"):
        table = results.table("ranking").set_index("algorithm").sort_index()
    return table.mask(table.isin([""]))  # A CSV cannot tell empty flags from none.


@for_drawn(jobs(), quick=5, full=10)
def test_exported_trials_rank_the_same_once_imported(job):
    """A sheet cannot say why trials did not run. If some did not, its figures get a mark."""
    job = {key: value for key, value in job.items() if key not in ("beside", "budget")}
    paired = [f"paired={entry['paired']}" for entry in job["instances"] if "paired" in entry]
    with study() as folder:
        ours = run(folder, job | {"limits": {"seconds": 60}}, "ours")
        cli("export", ours.folder, "--to", folder, "--trials", code=(0, 1))
        flags = [word for role in paired for word in ("--column", role)]
        cli("import", folder / "trials.csv", "--seconds", 60, "--out", folder / "theirs", *flags)
        theirs = ranked(pipeline.load(folder / "theirs"))
        if not (job.keys() & {"until", "race"} and "solved bound" in theirs):
            expected = ranked(ours)
            # The instances are resampled in another order.
            pd.testing.assert_series_equal(
                theirs.pop("first"), expected.pop("first"), atol=0.05, check_dtype=False
            )
            pd.testing.assert_frame_equal(theirs, expected, check_dtype=False)


@pytest.fixture(scope="module")
def ray():
    with local_ray(2):
        yield


@pytest.mark.slow
@drawing(8)
@given(jobs())
def test_every_route(ray, job):
    assert_routes_agree(job, [on_ray, in_sandboxes, *IN_THIS_PROCESS])
