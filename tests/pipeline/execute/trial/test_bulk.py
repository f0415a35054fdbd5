"""Trials in bulk, against the same trials one by one."""

import signal

import numpy as np
import pytest

import sat
from pipeline.common.rows import Row
from pipeline.execute.trial.bulk import Bulk
from pipeline.execute.work import Pacing, Release, Work, new_batch
from pipeline.execute.worker.supervisor import Supervisor
from pipeline.job.source import JobSource
from pipeline.sweep.beginning import build_plan
from sat import catalogue
from sat.bulk import running
from sat.bulk.families import generate_many
from sat.bulk.room import formulas_of
from sat.parameters import validate
from tests.sweeps import assert_same_trials, run_here, stored_rows, write

JOB = """
seed: 5
runs: 2
instances:
  - {family: planted, count: 70, params: {variables: [1, 9, 18], clauses: [0, 1, 90], p: 0.3}}
  - {family: random-ksat, count: 10, params: {variables: 6, clauses: 60}}
  - {family: random-ksat, count: 2, params: {variables: 3000, clauses: 9000}}
  - {family: random-density, count: 10, params: {variables: 8, clauses: 20, p: 0.2}}
  - {family: weighted-random, count: 5, params: {variables: 8, clauses: 20, k: 2}}
algorithms:
  - {name: random-search, params: {max_steps: [1, 64, 100, 50000]}}
  - {name: local-search, params: {restart: [random, complement], max_steps: [1, 700]}}
  - {name: gsat, params: [{max_steps: 700}, {flips_per_try: 3, max_steps: 700}]}
  - {name: walksat, params: {noise: 0.3, max_steps: [1, 700]}}
  - {name: probsat, params: [{max_steps: 700}, {function: exponential, cb: 2, max_steps: 700}]}
"""


def test_bulk_gives_the_rows_of_the_ordinary_path(tmp_path, monkeypatch):
    alone, ordinary = [], Bulk._alone
    monkeypatch.setattr(Bulk, "_alone", lambda *given: alone.append(1) or ordinary(*given))
    in_bulk = run_here(tmp_path, JOB, "bulk")
    assert 0 < len(alone) < len(in_bulk.trials()) / 4
    assert (in_bulk.trials()[["seconds", "wall_seconds"]] > 0).all(axis=None)
    monkeypatch.setattr(catalogue, "IN_BULK", ())  # The algorithms' own functions.
    assert_same_trials(in_bulk, run_here(tmp_path, JOB, "alone"))
    assert set(stored_rows(tmp_path / "bulk")) == {
        *stored_rows(tmp_path / "alone"),
        "trial.kernel_timed",
    }


def test_untidy_formulas_give_what_the_functions_give():
    rng = np.random.default_rng(0)
    formulas = [
        sat.Formula.from_clauses(
            (rng.integers(1, 5, size) * rng.choice([-1, 1], size)).tolist()
            for size in rng.integers(number % 20 > 0, 7, rng.integers(12))
        )
        for number in range(400)
    ]
    for name in catalogue.IN_BULK:
        search = search_of(name, max_steps=70)
        how = np.zeros(400, np.int64)
        found = running.solve_many(
            formulas_of(formulas), np.arange(400), [search], how, range(400), 100
        )
        assert found.is_final.all()
        for trial, formula in enumerate(formulas):
            outcome = sat.solve(formula, name, trial, max_steps=70)
            figures = {n: found.figures[n][trial] for n in catalogue.BULK_METRICS}
            assert found.is_sat[trial] == (outcome.status == "sat")
            assert {n: value for n, value in figures.items() if value >= 0} == outcome.metrics
            alone, _, _ = running.solve_one(search, formula, trial)
            assert (alone.status, alone.metrics) == (outcome.status, outcome.metrics)


@pytest.mark.parametrize(
    ("family", "given"),
    [
        ("planted", {"variables": 10, "clauses": 50, "p": 0.3}),
        ("planted", {"variables": 90, "clauses": 30, "p": 0.05, "method": "flip"}),
        ("planted", {"variables": 1, "clauses": 0, "p": 1}),
        ("planted", {"variables": 30, "clauses": 70, "k": 3}),
        ("planted", {"variables": 4, "clauses": 9, "k": 4, "method": "flip"}),
        ("random-ksat", {"variables": 50, "ratio": 4.25}),
        ("random-ksat", {"variables": 6, "clauses": 1, "k": 5}),
    ],
)
def test_instances_made_at_once_are_those_of_the_family(family, given):
    values = validate(catalogue.load("family", family), catalogue.LEADING["family"], given)
    seeds = np.random.default_rng(0).integers(2**63, size=40)
    ours = generate_many(family, values, seeds)
    theirs = formulas_of([sat.generate(family, seed, **given) for seed in seeds.tolist()])
    np.testing.assert_equal((*ours.packed, ours.satisfiable), (*theirs.packed, theirs.satisfiable))


def search_of(name, **given):
    function = catalogue.load("algorithm", name)
    return running.search_of(name, validate(function, catalogue.LEADING["algorithm"], given))


@pytest.mark.parametrize("name", catalogue.IN_BULK)
def test_a_search_that_takes_many_slices_gives_what_its_function_gives(name, monkeypatch):
    monkeypatch.setattr(running, "_SLICE_NANOSECONDS", 1000)
    for k, ratio in ((3, 4.2), (5, 20), (8, 150)):
        formula = sat.generate("random-ksat", 1, variables=18, ratio=ratio, k=k)
        ours, _, _ = running.solve_one(search_of(name, max_steps=200_000), formula, 7)
        theirs = sat.solve(formula, name, 7, max_steps=200_000)
        assert ours.metrics == theirs.metrics and np.array_equal(ours.model, theirs.model)


def test_a_false_model_does_not_pass():
    search = search_of("random-search")

    def spoilt(packed, trials, room, models, patience):
        count = search.advance(packed, trials, room, models, patience)
        models[0] ^= True
        return count

    formula, first = sat.Formula.from_clauses([[1], [-2]]), np.zeros(2, np.int64)
    found = running.solve_many(
        formulas_of([formula]), first, [search._replace(advance=spoilt)], first, [0, 1], 100
    )
    assert found.is_final.tolist() == found.is_sat.tolist() == [False, True]


def test_a_limit_stops_each_trial_by_itself(tmp_path):
    job = """
    instances: [{family: random-ksat, count: 3, params: {variables: 40, clauses: [4, 400]}}]
    algorithms: [{name: random-search, params: {max_steps: 1e15}}]
    limits: {seconds: 0.1}
    """
    trials = run_here(tmp_path, job).trials()
    assert trials["status"].tolist() == ["sat"] * 3 + ["timeout"] * 3
    assert (trials["seconds"][3:] >= 0.1).all()


def supervised(folder, job, count):
    plan = build_plan(JobSource("job.yaml", job, str(folder)))
    return Supervisor(Work(plan.settings, 1, plan.limits)), new_batch(plan, np.arange(count))


def trials_in(news):
    results = [result for item in news if isinstance(item, list) for result in item]
    return [t for r in results for t in ([r.trial] if isinstance(r, Row) else r["trial"].tolist())]


def test_a_crash_in_bulk_is_charged_to_no_trial(tmp_path):
    job = """
    instances: [{family: planted, params: {variables: 20, clauses: 200, p: 0.1}}]
    algorithms: [random-search]
    """
    supervisor, batch = supervised(tmp_path, job, 2000)
    news = []
    try:
        for item in supervisor.run(batch, Pacing(600, 0)):
            if not news:
                supervisor._sandbox.process.send_signal(signal.SIGSEGV)
            news.append(item)
    finally:
        supervisor.close()
    assert trials_in(news) == list(range(2000))
    assert {r.status for item in news for r in item if isinstance(r, Row)} == {"sat"}


def test_trials_behind_a_long_one_are_released(tmp_path):
    write(
        tmp_path, slow_py="import sat, time\nf = lambda *_: time.sleep(1) or sat.Outcome('unknown')"
    )
    job = (
        "{instances: [{family: trap, params: {variables: 5, clauses: 9}}], algorithms: [slow.py:f]}"
    )
    supervisor, batch = supervised(tmp_path, job, 9)
    try:
        news = list(supervisor.run(batch, Pacing(0.5, 1)))
    finally:
        supervisor.close()
    assert news[0] == Release(1) and trials_in(news) == [0]
