"""Are the rules' conclusions true? `benchmarks/calibration/` measures many more settings."""

from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.common.rows import CODE
from pipeline.estimates.statistics import estimate
from pipeline.estimates.unfinished import Sample
from pipeline.job.schema import Race, Until
from pipeline.stopping import race, until
from pipeline.store.stopping_state import StoppingState
from tests.sweeps import fabricate


def sample(values, statuses=None, cut_off=None):
    status = np.zeros(len(values), np.int8) if statuses is None else statuses[: len(values)]
    return Sample(np.arange(len(values)), status, values, status > 0, False, cut_off, "steps")


def stop(values, within, statuses=None, stat="mean"):
    rule, standing = Until(value="steps", within=within, stat=stat), StoppingState("open", 50)
    while standing.state == "open":
        seen = sample(values[: standing.needed], statuses)
        standing = until.judged(rule, len(values), standing, seen)
    return standing, estimate(seen, "steps", stat)


DATA = {
    "normal": (10, lambda rng, n: rng.normal(10, 2, n)),
    "exponential": (1, lambda rng, n: rng.exponential(1, n)),
    "binomial 0.3": (0.3, lambda rng, n: 1.0 * (rng.random(n) < 0.3)),
    "binomial 0.9": (0.9, lambda rng, n: 1.0 * (rng.random(n) < 0.9)),
    "binomial 0.98": (0.98, lambda rng, n: 1.0 * (rng.random(n) < 0.98)),
}


@pytest.mark.parametrize("name", DATA)
@pytest.mark.slow
def test_until_keeps_its_coverage(name):
    (truth, draw), rng = DATA[name], np.random.default_rng(0)
    for within in (0.05, 0.1, 0.2):
        ends = [stop(draw(rng, 6400), within) for _ in range(2000)]
        coverage = np.mean([found.low <= truth <= found.high for _, found in ends])
        assert coverage >= 0.93 and all(standing.state == "precise" for standing, _ in ends)


def test_until_is_not_fooled_by_equal_or_unfinished_values():
    assert stop(np.ones(400), 0.05)[0] == StoppingState("exhausted", 400)
    values = np.random.default_rng(0).normal(100, 1, 400)
    assert stop(values, 0.05)[0] == StoppingState("precise", 50)
    for status in ("timeout", "error"):
        statuses = np.where(values == values[:50].max(), CODE[status], 0).astype(np.int8)
        assert stop(values, 0.05, statuses)[0].state == "exhausted"
        is_exact = status == "timeout"  # One long run does not move a median.
        assert (stop(values, 0.05, statuses, "median")[0].state == "precise") == is_exact


def run_race(values, statuses=None, stat="mean", cut_off=None):
    plan, count = SimpleNamespace(race=Race(value="steps", stat=stat)), values.shape[1]
    standings = [StoppingState("open", race.first_look(count))] * len(values)
    while any(standing.awaits_a_look for standing in standings):
        samples = [
            sample(own[: standing.needed], None if statuses is None else statuses[s], cut_off)
            for s, (own, standing) in enumerate(zip(values, standings))
        ]
        standings = race.look(plan, count, standings, samples)
    return standings


def times(rng, factors, count):
    """Instances differ in hardness, and each run is exponential about that."""
    return np.outer(factors, rng.lognormal(0, 0.7, count)) * rng.exponential(
        1, (len(factors), count)
    )


@pytest.mark.parametrize("stat", ["mean", "median", "geomean"])
def test_a_race_keeps_the_best_and_ties_equals(stat):
    rng = np.random.default_rng(1)
    close = [run_race(times(rng, [1, *[1.01] * 4], 500), stat=stat) for _ in range(200)]
    equal = [run_race(times(rng, [1, 1], 500), stat=stat) for _ in range(300)]
    dropped = np.mean([standings[0].state == "dropped" for standings in close])
    tied = np.mean([{s.state for s in standings} == {"tied"} for standings in equal])
    assert dropped <= 0.05 and tied >= 0.95


@pytest.mark.parametrize("stat", ["mean", "median", "geomean", "par2"])
def test_a_race_with_a_clear_best_is_cheap(stat):
    rng = np.random.default_rng(2)
    races = [
        run_race(times(rng, [1, *np.linspace(2, 6, 29)], 1000), stat=stat, cut_off=999)
        for _ in range(10)
    ]
    share = np.mean([[standing.needed for standing in standings] for standings in races]) / 1000
    assert share <= 0.2 and all(standings[0].state == "winner" for standings in races)


@pytest.mark.parametrize("stat", ["mean", "median", "par2", "solved"])
@pytest.mark.parametrize("status", ["error", "timeout"])
def test_failing_on_the_hard_half_never_wins(stat, status):
    rng = np.random.default_rng(3)
    for _ in range(20):
        values = times(rng, [1, 1], 200)
        statuses = np.zeros(values.shape, np.int8)
        statuses[1, (hard := values[1] > np.median(values[1]))] = CODE[status]
        values[1, hard] = np.nan if status == "error" else np.median(values[1])
        honest, failing = run_race(values, statuses, stat, cut_off=100)
        assert honest.state != "dropped" and failing.state != "winner"
        assert (
            failing.state == "dropped"
            or (status == "timeout" and stat in ("mean", "median"))
            or stat == "median"
        )


def test_a_leader_that_meets_its_rare_time_outs_late_loses_the_race_after_all():
    values = np.random.default_rng(4).uniform(95, 105, (2, 1000)) - [[0], [20]]
    statuses = np.zeros(values.shape, np.int8)
    steady, risky = run_race(values, statuses, "par2", cut_off=5000)
    assert (steady.state, risky.state, risky.is_in_doubt) == ("dropped", "winner", True)
    assert not run_race(values, statuses, "par2", cut_off=500)[1].is_in_doubt
    statuses[1, 149::50] = CODE["unknown"]
    assert run_race(values, statuses, "par2", cut_off=5000)[0].state in ("winner", "tied")


def test_a_narrow_lead_on_few_time_outs_is_in_doubt():
    """Eight time-outs in 1,000 may well stand for fifteen, which would cost more than the lead."""
    values = np.random.default_rng(5).uniform(95, 105, (2, 1000)) + np.array([[130], [0]])
    statuses = np.zeros(values.shape, np.int8)
    statuses[1, 220::100] = CODE["timeout"]
    steady, risky = run_race(values, statuses, "par2", cut_off=5000)
    assert (steady.state, risky.state, risky.is_in_doubt) == ("dropped", "winner", True)


@pytest.mark.parametrize(
    ("rule", "ends"), [("", [2, 2]), ("until: {value: steps, stat: median, within: 5%}", [1, 2])]
)
def test_a_median_among_ties_needs_more_evidence_after_until(tmp_path, rule, ends):
    """17 of 50 or fewer has a chance of 1.6% if half are ones: too much to allow at every look."""
    job = "instances: {family: random-ksat, count: 50, params: {variables: 5, ratio: 1}}\n"

    def trial(cell, instance, *_):
        return {"status": "sat", "metrics": {"steps": 1 if instance < 17 else 2}}

    results = fabricate(tmp_path / "out", f"{job}algorithms: walksat\n{rule}", trial)
    (row,) = results.table(rows="algorithm", columns=[], value="steps", stat="median").iloc
    assert row[["steps ci_low", "steps ci_high"]].tolist() == ends


def test_a_steady_best_outlasts_a_rival_that_has_yet_to_show_its_long_tail():
    """The rival is ahead on four instances in five, and 5% behind on average."""
    rng = np.random.default_rng(6)
    fields = (
        np.array([rng.uniform(0.95, 1.05, 500), 0.35 * (1 + rng.pareto(1.5, 500))])
        for _ in range(400)
    )
    assert np.mean([run_race(field)[0].state == "dropped" for field in fields]) <= 0.07


def test_one_zero_does_not_lead_a_race_by_geometric_mean():
    values = times(np.random.default_rng(7), [1, 10], 200)
    values[1, 3] = 0
    assert [s.state for s in run_race(values, stat="geomean")] == ["winner", "dropped"]
