"""`diff`: its verdicts on known cases, and the laws that it obeys on drawn ones."""

import csv
import io
import itertools
import json
import math
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from pipeline.common.rows import CODE, FIRST_CENSORED, HARD_CLAUSES
from pipeline.estimates.ratios import randomisation_test, t_test_with_bounds
from pipeline.estimates.unfinished import Sample
from pipeline.tables.difference import Asked, Differences
from pipeline.tables.verdicts.regressions import CHANGES, Measure, Regression
from tests.sweeps import cli, drawing, fabricate

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

FAMILY = {"family": "random-ksat", "count": 40, "params": {"variables": 5, "ratio": 1}}
LIMITS = [{"seconds": 5000}, {}]
MIRRORED = {"lost": "gained", "gained": "lost", "slower": "faster", "faster": "slower"}


def results(folder, trial, count=40, algorithms="gsat", **keys):
    """`trial(instance, label, run)` gives the fields of a row."""
    job = {"instances": FAMILY | {"count": count}, "algorithms": algorithms} | keys
    return fabricate(folder, json.dumps(job), lambda _, *trial_: trial(*trial_))


def timed(factor=1.0, unsolved=0, status="error", **metrics):
    def trial(instance, *_):
        if instance < unsolved:
            return {"status": status, "seconds": 0.01}
        seconds = factor * (1 + instance) * (1 + instance % 3 / 50)
        return {"status": "sat", "seconds": seconds, "metrics": metrics}

    return trial


def costing(cost, status="feasible"):
    def trial(instance, *_):
        metrics = {"cost": cost + instance, "weight": 2**60 - cost - instance}
        return {"status": status, "seconds": 1.0, "evidence": HARD_CLAUSES, "metrics": metrics}

    return trial


def compared(old, new, **asked):
    return Differences(old._stored(), new._stored(), Asked(**asked))


def figures(found):
    """By build and figure, the entries of the only algorithm."""
    return {(row[-1], name): entry for (row, (name,)), entry in found.tables()[0].entries.items()}


def said(found):
    return " ".join(note.text for note in found.notes)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("status", ["error", "memout", "unknown"])
def test_ending_early_without_an_answer_is_no_speed(tmp_path, limits, status):
    sound = results(tmp_path / "a", timed(), limits=limits)
    broken = results(tmp_path / "b", timed(1, 20, status), limits=limits)
    worse, mended = compared(sound, broken), compared(broken, sound)
    assert worse.fails and not mended.fails and "is better" in mended.tables()[0].verdict
    assert figures(worse)["new", "speedup"].estimate.value == 1


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("lost", [0, 1, 5])
def test_lost_instances_do_not_hide_a_slowdown_on_the_others(tmp_path, limits, lost):
    old = results(tmp_path / "a", timed(), limits=limits)
    assert compared(old, results(tmp_path / "b", timed(1.3, lost, "memout"), limits=limits)).fails


@pytest.mark.parametrize("count", [3, 4, 6])
def test_a_steady_slowdown_shows_on_a_few_instances_also_if_one_is_lost(tmp_path, count):
    old = results(tmp_path / "a", timed(), count, limits=LIMITS[0])
    for lost in (0, 1):
        new = results(tmp_path / str(lost), timed(1.3, lost, "timeout"), count, limits=LIMITS[0])
        assert "WORSE" in compared(old, new).tables()[0].verdict


@pytest.mark.parametrize("seed", range(5))
def test_bounds_take_the_values_that_a_search_finds_best_for_the_t_test(seed):
    gaps, bounds = np.split(np.random.default_rng(seed).uniform(0, 1, 5), [3])
    choices = np.array(list(itertools.product(*([np.nan, *np.linspace(0, b, 40)] for b in bounds))))
    samples = np.hstack([np.tile(gaps, (len(choices), 1)), choices])
    counts = (~np.isnan(samples)).sum(axis=1)
    t = np.nanmean(samples, axis=1) / np.nanstd(samples, axis=1, ddof=1) * counts**0.5
    searched = scipy.stats.t.sf(t, counts - 1).min()
    assert 0.97 * searched <= t_test_with_bounds(gaps, bounds) <= searched * (1 + 1e-9)


def test_it_has_the_figures_of_a_ranking_with_a_baseline(tmp_path):
    trials = {"gsat": timed(1, 3, "timeout"), "walksat": timed(1.7, 7)}
    keys = {"limits": {"seconds": 99}, "runs": 2}
    both = results(tmp_path / "both", lambda i, label, _: trials[label](i), 40, [*trials], **keys)
    show = ["solved", "gained", "lost", "par10", "speedup", "wins", "median(seconds)", "wilcoxon"]
    table = both.table(rows="algorithm", columns=[], show=show, baseline="gsat").set_index(
        "algorithm"
    )
    old, new = (results(tmp_path / label, trial, **keys) for label, trial in trials.items())
    found = figures(compared(old, new, show=show))
    for name in show:
        assert found["new", name].estimate.value == pytest.approx(table[name]["walksat"])
    assert found["new", "par10"].comparison.ratio.high == table["par10 ratio_high"]["walksat"]
    assert found["old", "solved"].estimate.value == 37
    latex = cli("diff", old.folder, new.folder, "--format", "latex", "--show", "par10", code=1)
    assert "PAR-10" in latex.stdout and latex.stdout.count(r"\begin{tabular}{") >= 2
    for wrong, cause in (("mode(status)", "numbers"), ("mean(flips)", "flips"), ("pra2", "par2")):
        assert cause in cli("diff", old.folder, new.folder, "--show", wrong, code=2).stderr


def test_scores_are_of_the_best_cost_on_either_side(tmp_path):
    good, bad = (results(tmp_path / str(c), costing(c), 12, "tabu") for c in (3, 50))
    found = compared(good, bad, value="score")
    assert found.fails and not compared(bad, good, value="score").fails
    scores = [(4 + instance) / (51 + instance) for instance in range(12)]
    assert figures(found)["new", "score"].estimate.value == pytest.approx(np.mean(scores))


def partly_solving(solutions, status="unknown"):
    """It proves an optimum on instance 0, and has a solution on the first `solutions` in all."""

    def trial(instance, *_):
        if instance >= solutions:
            return {"status": status, "seconds": 1.0}
        return costing(3, "feasible" if instance else "optimum")(instance)

    return trial


@pytest.mark.parametrize("value", ["cost", "score"])
@pytest.mark.parametrize("show", [(), ("solved", "gained", "lost")])
def test_the_table_counts_the_losses_that_the_verdict_counts(tmp_path, value, show):
    old, new = (results(tmp_path / str(n), partly_solving(n, "error"), 12, "tabu") for n in (10, 3))
    found = compared(old, new, value=value, show=show)
    counts = {key: entry.estimate.value for key, entry in figures(found).items()}
    assert counts["old", "solved"] == counts["new", "solved"] == 1
    assert (counts["old", "with a result"], counts["new", "with a result"]) == (10, 3)
    assert (counts["new", "gained"], counts["new", "lost"]) == (0, 7)
    summary, changes = found.tables()
    assert "fails on 7 instances that OLD has a result for" in summary.verdict
    assert changes.caption.startswith("7 lost")
    assert figures(compared(new, old, value=value))["new", "gained"].estimate.value == 7


def test_it_says_once_how_many_instances_have_no_score_on_either_side(tmp_path):
    old, new = (results(tmp_path / str(n), partly_solving(n), 12, "tabu") for n in (10, 3))
    for found in (compared(old, new, value="score"), compared(new, old, value="score")):
        assert [note.text for note in found.notes if "leaves out" in note.text] == [
            "The score leaves out 2 instances with no known solution."
        ]
    assert figures(compared(old, new, value="score"))["new", "score"].estimate.value == 3 / 10


def test_a_cost_gets_worse_or_better_and_not_slower_or_faster(tmp_path):
    old = results(tmp_path / "a", costing(5), 3, "tabu")
    new = results(tmp_path / "b", lambda i, *_: costing([9, 9, 1][i])(i), 3, "tabu")
    changes = cli("diff", old.folder, new.folder, "--value", "cost").stdout.split("changes: ")[1]
    assert changes.startswith("2 worse, 1 better")
    assert "slower" not in changes and "faster" not in changes


def test_less_memory_is_not_called_a_speedup(tmp_path):
    def using(size):
        return lambda *trial: timed()(*trial) | {"extras": {"peak_memory": size}}

    old, new = (results(tmp_path / str(size), using(size)).folder for size in (4000, 2000))
    printed = cli("diff", old, new, "--value", "peak_memory").stdout
    assert "OLD/NEW" in printed and "Speed-up" not in printed


def test_an_anytime_solvers_cost_at_the_limit_is_its_result(tmp_path):
    keys = {"algorithms": "tabu", "limits": {"seconds": 1}}
    good, bad = (results(tmp_path / str(c), costing(c, "timeout"), **keys) for c in (30, 31))
    assert compared(good, bad, value="cost").fails and not compared(bad, good, value="cost").fails


def test_the_times_of_an_algorithm_that_proves_nothing_are_compared(tmp_path):
    def taking(seconds):
        return lambda *trial: costing(3)(*trial) | {"seconds": seconds}

    keys = {"algorithms": "tabu", "limits": {"seconds": 9}}
    quick, slow = (results(tmp_path / str(t), taking(t), **keys).folder for t in (1.0, 2.0))
    printed = cli("diff", quick, slow, code=1).stdout
    assert "mean time" in printed and "PAR" not in printed


@pytest.mark.parametrize("cost", [5, 2**55])
def test_a_cost_below_the_other_sides_optimum_is_a_contradiction(tmp_path, cost):
    proved = results(tmp_path / "a", costing(cost + 1, "optimum"), 2, "tabu")
    lower = results(tmp_path / "b", costing(cost), 2, "tabu")
    for old, new in itertools.permutations((proved, lower)):
        printed = cli("diff", old.folder, new.folder, code=1).stdout
        assert "CONTRADICTION on 2 instances" in printed and f"optimum {cost + 1:,}" in printed


def test_any_algorithms_model_contradicts_the_other_side_however_long_it_took(tmp_path):
    def before(_, label, run):
        return {"status": "sat" if label == "gsat" else "timeout", "seconds": 50.0}

    old = results(tmp_path / "a", before, 1, ["gsat", "cdcl"], limits={"seconds": 50})
    unsat = {"status": "unsat", "seconds": 1.0}
    found = compared(
        old, results(tmp_path / "b", lambda *_: unsat, 1, "cdcl", limits={"seconds": 5})
    )
    assert found.fails and "only OLD has trials of it: gsat" in said(found)


def test_both_sides_are_held_to_the_lower_limit(tmp_path):
    def until(limit):
        return lambda i, *_: {
            "status": "sat" if i < limit else "timeout",
            "seconds": min(i + 0.5, limit),
        }

    long, short = (results(tmp_path / str(t), until(t), limits={"seconds": t}) for t in (99, 10))
    for found in (compared(long, short), compared(short, long)):
        assert not found.fails and "held to the lower: 10 s" in said(found)
        assert figures(found)["new", "par2"].comparison.ratio.value == 1


def test_it_says_what_it_could_not_pair(tmp_path):
    def walksat(*noise):
        return {"name": "walksat", "params": {"noise": list(noise)}}

    old = results(tmp_path / "a", timed(), 40, [walksat(0.5), "gsat"])
    new = results(tmp_path / "b", timed(), 1, [walksat(0.4, 0.5), "probsat"])
    found, back = compared(old, new), compared(new, old)
    assert [each.name for each in found.by_algorithm] == ["walksat noise=0.5"]
    assert "left out 39 instances that only OLD has" in said(found)
    assert "left out 39 instances that only NEW has" in said(back)
    assert "only NEW has trials of it: walksat noise=0.4, probsat" in said(found)
    assert "only OLD has trials of it: gsat" in said(found)
    other = results(tmp_path / "c", timed(), 40, [walksat(0.3), "gsat"])
    assert "walksat is set against OLD's walksat noise=0.5" in said(compared(old, other))


def test_it_says_which_way_is_better_and_turns_it(tmp_path):
    low, high = (results(tmp_path / str(n), timed(pace=n)).folder for n in (1000, 3000))
    asked = "--value", "pace"
    assert "lower is taken to be better" in cli("diff", low, high, *asked, code=1).stdout
    assert "higher is better" in cli("diff", low, high, *asked, "--better", "higher").stdout
    turned = cli("diff", high, low, *asked, "--better", "higher", "--format", "csv", code=1)
    assert {row["change"] for row in csv.DictReader(io.StringIO(turned.stdout))} == {"slower"}


def test_a_value_that_a_side_does_not_report_is_not_called_no_worse(tmp_path):
    old, new = results(tmp_path / "a", timed(steps=5)), results(tmp_path / "b", timed())
    found = compared(old, new, value="steps")
    assert "cannot be judged" in found.tables()[0].verdict and "40 instances" in said(found)


def test_a_filter_by_outcome_neither_invents_a_slowdown_nor_hides_a_loss(tmp_path):
    def noisy(seed):
        return lambda i, *_: {"status": "sat", "seconds": random.Random(seed + i).expovariate(1)}

    old, new = (results(tmp_path / str(seed), noisy(seed), 200).folder for seed in (0, 1000))
    cli("diff", old, new, "--where", "seconds>1")
    broken = results(tmp_path / "broken", timed(1, 200, "unknown"), 200).folder
    for condition in ("seconds>1", "answer=sat"):
        cli("diff", old, broken, "--where", condition, code=1)


@pytest.mark.parametrize("count", [1, 5, 12])
def test_the_randomisation_test_is_scipys(count):
    gaps = np.random.default_rng(count).integers(-5, 9, count + 1) / 10
    theirs = scipy.stats.permutation_test(
        [gaps], np.sum, permutation_type="samples", alternative="greater", n_resamples=math.inf
    )
    assert randomisation_test(gaps, np.arange(len(gaps))) == pytest.approx(theirs.pvalue)


def test_the_randomisation_test_keeps_its_risk_on_many_instances():
    rng, order = np.random.default_rng(0), np.arange(500)
    ps = [randomisation_test(rng.standard_t(2, 500), order) for _ in range(150)]
    assert scipy.stats.kstest(ps, "uniform").pvalue > 0.01


# The laws.

MEASURES = [
    Measure(),
    Measure(needs_a_verdict=True),
    Measure(is_time=False, drifts=False),
    Measure(1, False, False, False),
    Measure(-1, False, False, False),
]
ENDINGS = ["timeout", "timeout", "memout", "unknown", "error"]
duels = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 9999),
        "count": st.sampled_from([3, 5, 8, 12, 20, 40]),
        "runs": st.sampled_from([1, 1, 3]),
        "variants": st.sampled_from([1, 1, 2]),
        "factor": st.sampled_from([0.2, 0.7, 1, 1.2, 1.5, 5]),
        "noise": st.sampled_from([0.02, 0.3, 1]),
        "trouble": st.sampled_from([0, 0.03, 0.3]),
        "limit": st.sampled_from([None, 99.0]),
    }
)


def drawn_trial(duel, side, instance, run):
    luck = random.Random(f"{duel['seed']}/{side}/{instance}/{run}")
    value = random.Random(f"{duel['seed']}/{instance}").lognormvariate(3, 1)
    value *= luck.lognormvariate(0, duel["noise"]) * duel["factor"] ** side
    if luck.random() < duel["trouble"]:
        return luck.choice(ENDINGS), luck.choice([0.001, 99.0])
    return ("timeout", 99.0) if value > (duel["limit"] or math.inf) else ("sat", value)


def regression_of(duel, measure, sides):
    def sample(trials):
        status = np.array([CODE[status] for status, _ in trials], np.int8)
        units, values = np.arange(len(trials)) // duel["runs"], np.array([v for _, v in trials])
        return Sample(units, status, values, status >= FIRST_CENSORED, cut_off=duel["limit"])

    instances = np.arange(duel["count"])
    return Regression(*map(sample, sides), measure, instances // duel["variants"], instances)


def surety(faults):
    """For each way of being behind, a number that grows with the evidence."""
    return np.array(
        [bool(faults.failures), faults.is_steady, *(-1 if p is None else -p for p in faults[1:3])]
    )


@drawing(150)
@given(duels, st.sampled_from(MEASURES))
def test_losing_a_trial_never_helps_a_side_and_gaining_one_never_harms_it(duel, measure):
    """Either side loses trials one by one. Read backwards, it gains them."""
    trials = list(itertools.product(range(duel["count"]), range(duel["runs"])))
    sides = [[drawn_trial(duel, side, *trial) for trial in trials] for side in (0, 1)]
    luck, before = random.Random(duel["seed"]), regression_of(duel, measure, sides)
    for _ in range(6):
        side, place = luck.randrange(2), luck.randrange(len(trials))
        if sides[side][place][0] == "sat":
            sides[side][place] = luck.choice(ENDINGS), luck.choice([0.001, 99.0, math.nan])
            after, towards = regression_of(duel, measure, sides), 1 if side else -1
            assert (towards * (surety(after.worse) - surety(before.worse)) >= -1e-12).all()
            assert (towards * (surety(after.better) - surety(before.better)) <= 1e-12).all()
            before = after


@drawing(12)
@given(duels, st.sampled_from(["seconds", "steps", "pace"]))
def test_swapping_the_sides_mirrors_the_result(duel, value):
    """The sides list their cells and algorithms in other orders, and have other limits."""

    def side_in(folder, side):
        sizes, labels = ([*each][:: 1 - 2 * side] for each in ((5, 6), ("gsat", "walksat")))

        def trial(cell, instance, label, run):
            status, took = drawn_trial(duel, side, f"{sizes[cell]}/{instance}/{label}", run)
            return {"status": status, "seconds": took, "metrics": {"steps": took, "pace": took}}

        family = FAMILY | {
            "count": duel["count"] + side,
            "params": {"variables": sizes, "ratio": 1},
        }
        limits = {"seconds": duel["limit"] - 20 * side} if duel["limit"] else {}
        job = {"instances": family, "algorithms": labels, "runs": duel["runs"]}
        ran = json.dumps(job | {"limits": {"seconds": 99} if limits else {}})
        return fabricate(Path(folder, str(side)), ran, trial, json.dumps(job | {"limits": limits}))

    def changes(found, each, names):
        instances = found.sides.names(each.pairing.instances).to_pylist()
        return {name: names.get(CHANGES[c], CHANGES[c]) for name, c in zip(instances, each.changes)}

    with tempfile.TemporaryDirectory() as folder:
        old, new = side_in(folder, 0), side_in(folder, 1)
        forth, back = compared(old, new, value=value), compared(new, old, value=value)
        assert forth.tables() and not compared(old, old, value=value).fails
        for one, other in zip(forth.by_algorithm, back.by_algorithm[::-1], strict=True):
            assert changes(forth, one, MIRRORED) == changes(back, other, {})
            assert one.regression.worse == pytest.approx(other.regression.better)
            assert one.regression.better == pytest.approx(other.regression.worse)
