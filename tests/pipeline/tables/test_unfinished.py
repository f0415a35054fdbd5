"""The rule for unfinished trials, on results made up to order."""

import math

import numpy as np
import pytest

from pipeline.job.schema import Claim, PlotSpec, TableSpec
from pipeline.render.formats import render
from pipeline.render.plots.figures import draw
from pipeline.tables.declared import all_tables, findings
from pipeline.tables.verdicts.claims import judge_claim
from sat.errors import InputWarning
from tests.sweeps import cli, fabricate, open_to_claims, seeds, write

JOB = """
instances: [{family: random-ksat, count: 24, params: {variables: [5, 6], ratio: 4}}]
algorithms:
  - {name: gsat, label: a, params: {max_steps: 500}}
  - {name: walksat, label: b, params: {max_steps: 500}}
limits: {seconds: 10}
"""
CRASH = {"status": "error"}


def solved(steps, seconds=1.0):
    return {"status": "sat", "seconds": seconds, "metrics": {"steps": steps}}


def stopped(steps, status="timeout"):
    return {"status": status, "seconds": 10.0, "metrics": {"steps": steps}}


def study(folder, otherwise, job=JOB, **options):
    """`a` solves everything. `b` is a little better, but ends `otherwise` on a cell's last 9."""

    def trial(cell, instance, label, run):
        if label == "b" and instance >= 15:
            return otherwise
        return solved(10 * (instance + 1) - (label == "b"))

    return fabricate(folder / "out", job, trial, **options)


def table(results, **spec):
    defaults = {"rows": "variables", "columns": "algorithm", "value": "steps"}
    return open_to_claims(results._stored(), TableSpec(**defaults | spec))


def of_b(built):
    return built.entries[(5,), ("b",)]


def verdict(built, **claim):
    return judge_claim(Claim(text="", table="results", **claim), built).verdict


@pytest.mark.parametrize("otherwise", [CRASH, {"status": "wrong"}, None])
@pytest.mark.parametrize("stat", ["mean", "median", "min", "max", "geomean", "sd", "q25"])
def test_a_value_that_leaves_trials_out_is_marked_and_wins_nothing(tmp_path, otherwise, stat):
    built = table(study(tmp_path, otherwise), stat=stat)
    assert of_b(built).estimate.mark == "*" and not any(e.is_best for e in built.entries.values())
    assert verdict(built, lowest="b") == verdict(built, at_most=1e6) == "inconclusive"


def test_every_format_shows_the_mark(tmp_path):
    results = study(tmp_path, CRASH, JOB + "tables: [{value: steps, baseline: a}]")
    built = all_tables(results._stored())["results"]
    for style, mark in {"text": "79*", "markdown": r"79\*", "latex": "79{*}"}.items():
        assert mark in render(built, style) and "18 trials failed" in render(built, style)
    assert "<0.001*" in render(built, "text", 200)
    with pytest.warns(InputWarning, match="18 trials failed"):
        frame = results.table()
    assert set(frame["b bound"]) == set(frame["b ratio_bound"]) == {"*"}
    assert "18 trials failed." in frame.attrs["notes"]
    assert set(results.summary().query("algorithm == 'b'")["mean_bound"]) == {"*"}
    assert (
        "results: 18 trials failed" in cli("export", results.folder, "--to", tmp_path / "x").stderr
    )
    figures = map(results.plot, ("bars", "heatmap", "scatter", "cactus", "cdf"))
    assert all("18 trials failed" in figure.get_suptitle() for figure in figures)


@pytest.mark.parametrize("otherwise", [CRASH, None, {"status": "timeout", "seconds": 10.0}])
def test_a_cell_without_a_value_leaves_claims_and_rivals_open(tmp_path, otherwise):
    write(tmp_path, paper_csv="variables,algorithm,published\n5,b,20\n6,b,20")
    job = JOB.replace("limits", "  - {name: probsat, label: c}\nlimits") + (
        "tables: [{rows: variables, columns: algorithm, value: steps}]\n"
        "published: {file: paper.csv, sample_size: 9}"
    )

    def trial(cell, instance, label, run):
        return otherwise if (cell, label) == (1, "b") else solved(10 * " abc".index(label))

    stored = fabricate(tmp_path / "out", job, trial)._stored()
    built = open_to_claims(stored, stored.plan.tables[0])
    assert [place for place, e in built.entries.items() if e.is_best] == [((5,), ("a",))]
    assert verdict(built, at_most=99) == verdict(built, lowest="a") == "inconclusive"
    assert verdict(built, at_most=99, where={"variables": 5}) == "agrees"
    assert verdict(built, lowest="a", where={"variables": 5}) == "agrees"
    assert findings(stored.plan, {"results": built})[0][1:3] == (
        "inconclusive",
        "1 of 2 figures agree",
    )


def test_a_claim_needs_a_table_that_tells_its_cells_apart(tmp_path):
    built = table(study(tmp_path, solved(9)), rows=[], pool=True)
    assert verdict(built, at_most=999, where={"variables": 5}) == "inconclusive"
    assert verdict(built, at_most=999, where={"ratio": 4}) == "agrees"


@pytest.mark.parametrize("otherwise", [CRASH, stopped(1, "unknown"), stopped(7)])
def test_par_counts_every_unsolved_trial_at_the_common_cut_off(tmp_path, otherwise):
    results = study(tmp_path, otherwise)
    steps, seconds = (of_b(table(results, stat="par2", value=v)) for v in ("steps", "seconds"))
    assert steps.estimate.value == pytest.approx((15 * 79 + 9 * 1000) / 24)
    assert seconds.estimate.value == pytest.approx((15 + 9 * 20) / 24)
    assert steps.estimate.mark == seconds.estimate.mark == "" and seconds.estimate.high <= 20


def test_par_has_no_value_without_a_common_cut_off(tmp_path):
    built = table(study(tmp_path, stopped(1, "unknown"), JOB.replace("500", "400", 1)), stat="par2")
    assert math.isnan(of_b(built).estimate.value) and "no common cut-off" in render(built, "latex")
    assert built.entries[(5,), ("a",)].estimate.value == 125
    assert verdict(built, lowest="a") == "inconclusive"


def test_the_limit_is_the_jobs_as_it_is_now(tmp_path):
    lowered = study(tmp_path / "l", solved(9, 7.0), now=JOB.replace("seconds: 10", "seconds: 2"))
    assert of_b(table(lowered, stat="par2", value="seconds")).estimate.value == (15 + 9 * 4) / 24
    assert of_b(table(lowered, stat="solved")).estimate.value == 15 / 24
    late = lowered.trials().query("status == 'timeout'")
    assert len(late) == 18 and set(late["seconds"]) == {2} and set(late["answer"]) == {"sat"}
    assert "Counted as timeouts: 18 trials" in cli("status", lowered.folder).stdout

    unlimited = JOB.replace("limits: {seconds: 10}", "")
    added = study(tmp_path / "a", stopped(1, "unknown") | {"seconds": 0.1}, unlimited, now=JOB)
    assert of_b(table(added, stat="par2", value="seconds")).estimate.value == (15 + 9 * 20) / 24

    raised = study(tmp_path / "r", stopped(7), now=JOB.replace("seconds: 10", "seconds: 99"))
    built = table(raised, stat="par2", value="seconds")
    assert of_b(built).estimate.mark == "*" and built.omissions.missing == 18


def test_an_interval_that_a_censored_value_could_move_is_open(tmp_path):
    results = study(tmp_path, stopped(155))
    mean, median, q25 = (of_b(table(results, stat=s)).estimate for s in ("mean", "median", "q25"))
    assert (mean.mark, mean.high) == (">", math.inf) and 0 < mean.low < mean.value
    assert (median.mark, median.value, median.high) == ("", 124, math.inf)
    assert q25.mark == "" and q25.high < 155
    assert ", ∞]" in render(table(results, stat="median"), "text")
    ratio = of_b(table(results, baseline="a")).comparison.ratio
    inverse = table(results, baseline="b").entries[(5,), ("a",)].comparison.ratio
    assert (ratio.mark, ratio.high, inverse.mark, inverse.low) == (">", math.inf, "<", 0)
    assert draw(results._stored(), PlotSpec(name="p", kind="bars"), table(results, stat="median"))


def test_a_filter_on_an_outcome_says_what_it_took_out(tmp_path):
    built = table(study(tmp_path, stopped(1, "unknown")), where={"status": "sat"})
    assert "took out 18 unsolved trials" in render(built, "latex")
    assert [e.estimate.mark for e in built.row_by_row()] == ["", "*"] * 2

    def nobody_solves_some(cell, instance, label, run):
        return stopped(9) if instance < 4 else solved(9) | {"status": "unsat" if cell else "sat"}

    results = fabricate(tmp_path / "open", JOB, nobody_solves_some)
    assert "took out 8 open instances" in render(table(results, where={"answer": "sat"}), "text")
    shares = table(results, stat="share", value="answer", columns=[], pool=True)
    assert [shares.entries[(5,), (c,)].estimate.mark for c in ("sat", "open")] == [">", ""]


def test_a_filter_that_fits_no_trial_offers_the_nearest_value(tmp_path):
    results = study(tmp_path, {"status": "sat", "metrics": {"decided_by": "iteration"}})
    text = render(table(results, where={"decided_by": "iteraton"}), "text", 200)
    assert "No trial has decided_by = iteraton; did you mean 'iteration'?" in text


VIEWS = [
    *({"stat": stat} for stat in ("mean", "median", "geomean", "min", "max", "q75", "par2")),
    {"stat": "par10", "value": "seconds"},
    {"stat": "mean", "value": "seconds"},
    {"stat": "solved"},
    {"stat": "solved", "where": {"answer": "sat"}},
    {"where": {"status": "sat"}},
    {"where": {"answer": "sat"}, "stat": "median"},
    {"rows": ["variables", "status"]},
    {"rows": ["variables", "answer"], "stat": "par2"},
    {"rows": ["variables", "instance"]},
    {"baseline": "a"},
    {"baseline": "a", "stat": "par2", "value": "seconds"},
]


def standing(results, view, thresholds):
    """Of `b`: its unmarked figures, signed so that lower is better; its bold; its claims upheld."""
    built, figures, wins = table(results, **view), {}, set()
    sign = -1 if view.get("stat") == "solved" else 1
    for place, entry in built.entries.items():
        shown = entry.comparison.ratio if entry.comparison else entry.estimate
        if entry.keys["algorithm"] == "b" and not math.isnan(shown.value):
            figures[place] = (sign * shown.value, shown.mark)
            wins |= {place} if entry.is_best else set()
    own = {"where": {"algorithm": "b"}}
    claims = [{"lowest" if sign > 0 else "highest": "b"}]
    claims += [own | {"at_most" if sign > 0 else "at_least": t} for t in thresholds]
    return figures, wins | {str(c) for c in claims if verdict(built, **c) == "agrees"}, built


@pytest.mark.parametrize("seed", seeds(quick=3, full=12))
def test_losing_a_solved_trial_improves_no_unmarked_figure_rank_or_verdict(tmp_path, seed):
    rng = np.random.default_rng(seed)
    runs, trouble = int(rng.integers(1, 3)), [0, 0.03, 0.3][seed % 3]
    job = JOB.replace("24", str(rng.choice([1, 4, 16]))) + f"runs: {runs}"
    rows = {}

    def unfinished():
        steps = int(rng.integers(1, 500))
        killed = {"status": "timeout", "seconds": 10.0}
        memout = stopped(steps, "memout") | {"seconds": 0.01}
        return rng.choice([CRASH, killed, memout, stopped(steps), stopped(500, "unknown")])

    def draw(*trial):
        fine = solved(int(rng.integers(1, 500)), rng.uniform(0, 10))
        return rows.setdefault(trial, unfinished() if rng.random() < trouble else fine)

    before = fabricate(tmp_path / "0", job, draw)
    thresholds = [0.3, 0.7, 1.2, 3, 8, 30, 60, 150, 300, 450, 800]
    standings = [standing(before, view, thresholds) for view in VIEWS]
    victims = [trial for trial, row in rows.items() if trial[2] == "b" and row["status"] == "sat"]
    for step, victim in enumerate(rng.permutation(len(victims))[:4], start=1):
        rows[victims[victim]] = unfinished()
        after = fabricate(tmp_path / str(step), job, lambda *trial: rows[trial])
        for position, view in enumerate(VIEWS):
            old, old_wins, _ = standings[position]
            new, new_wins, _ = standings[position] = standing(after, view, thresholds)
            for place in old.keys() & new.keys():
                if not new[place][1] and not old[place][1] and "open" not in place[0]:
                    assert new[place][0] >= old[place][0] - 1e-9, (view, place)
            assert {win for win in new_wins - old_wins if "open" not in str(win)} == set(), view
