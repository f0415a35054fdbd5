"""The figures of `show` and the keys around them, against pandas."""

import math
import random

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pipeline
from pipeline.common.rows import HARD_CLAUSES
from sat.errors import InputError
from tests.sweeps import cli, fabricate, run_here, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

FOUR = ["CaDiCaL_vivinst", "Kissat_MAB_prop", "SBVA-sbva_cadical", "kissat-3.1.0"]
BASELINE, LIMIT = FOUR[3], 5000


@pytest.fixture(scope="module")
def sat2023(data, tmp_path_factory):
    """The results, and the sheet itself: times, with NaN for unsolved, and the instances' facts."""
    sheet, about = (data / f"results/sat2023-{name}.csv" for name in ("main", "instances"))
    out = tmp_path_factory.mktemp("sat2023") / "out"
    cli("import", sheet, "--seconds", LIMIT, "--about", about, "--out", out)
    frame = pd.read_csv(sheet).merge(pd.read_csv(about), on="hash")
    return pipeline.load(out), frame[FOUR].where(frame[FOUR] < LIMIT), frame


def shown(results, *show, **keys):
    keys = {"rows": "algorithm", "columns": [], "where": {"algorithm": FOUR}} | keys
    return results.table(show=list(show), **keys).set_index(keys["rows"])


def assert_columns(ours, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(ours[name][values.index].astype(float), values, err_msg=name)


def test_figures_of_each_solver_and_of_the_virtual_best(sat2023):
    results, times, frame = sat2023
    alone = times.notna().sum(axis=1) == 1
    among = {"unique": times[alone].count(), "wins": times.eq(times.min(axis=1), axis=0).sum()}
    times = times.assign(**{"virtual best": times.min(axis=1)})
    expected = among | {
        "solved": times.count(),
        "sat": times[frame["vresult"] == "sat"].count(),
        "unsat": times[frame["vresult"] == "unsat"].count(),
        "success": times.notna().mean(),
        "timeouts": times[FOUR].isna().sum(),
        "par2": times.fillna(2 * LIMIT).mean(),
        "par10": times.fillna(10 * LIMIT).mean(),
        "median(seconds)": times.fillna(LIMIT).median(),
        "sum(seconds)": times.fillna(LIMIT).sum(),
        "min(seconds)": times.min(),
    }
    assert_columns(shown(results, *expected, virtual_best=True), expected)


def test_figures_against_a_baseline(sat2023):
    results, times, _ = sat2023
    theirs, ours = times[BASELINE], times.drop(columns=BASELINE)
    speedups = ours.rdiv(theirs, axis=0)
    expected = {
        "gained": ours[theirs.isna()].count(),
        "lost": ours[theirs.notna()].isna().sum(),
        "faster": (speedups > 1.25).sum(),
        "slower": (speedups < 1 / 1.25).sum(),
        "speedup": np.exp(np.log(speedups).mean()),
    }
    table = shown(results, *expected, baseline=BASELINE, margin="25%")
    assert_columns(table, expected | {"both": speedups.count(), "solved": times.count()})
    logs = np.log(speedups[FOUR[2]].dropna())
    ends = np.exp(scipy.stats.ttest_1samp(logs, 0).confidence_interval())
    assert table.loc[FOUR[2], ["speedup ci_low", "speedup ci_high"]].tolist() == pytest.approx(ends)


def test_wilcoxons_p(sat2023):
    results, times, _ = sat2023
    penalised = times.fillna(2 * LIMIT)
    table = shown(results, "wilcoxon", baseline=BASELINE, where={"algorithm": FOUR[2]})
    expected = scipy.stats.wilcoxon(penalised[FOUR[2]], penalised[BASELINE]).pvalue
    assert table["wilcoxon"].tolist() == pytest.approx([expected])


def test_families_with_small_ones_joined_and_a_total(sat2023):
    results, times, frame = sat2023
    family = frame["family"].where(frame.groupby("family")["hash"].transform("size") >= 10, "other")
    groups = [*times.groupby(family), ("total", times)]
    keys = {"rows": "about.family", "columns": "algorithm", "total": True, "other_below": 10}
    table = shown(results, "instances", "solved", "par2", **keys)
    assert table.index[-2:].tolist() == ["other", "total"] and len(table) == len(groups)
    for name, own in groups:
        assert table.loc[name, "instances"] == len(own)
        for solver in FOUR:
            expected = own[solver].count(), own[solver].fillna(2 * LIMIT).mean()
            figures = table.loc[name, [f"{solver} solved", f"{solver} par2"]]
            assert figures.tolist() == pytest.approx(expected)


def test_common_instances(sat2023):
    results, times, _ = sat2023
    table = shown(results, "mean(seconds)", common=True)
    assert_columns(table, {"mean(seconds)": times.dropna().mean()})
    note = next(note for note in table.attrs["notes"] if "every algorithm" in note)
    assert f"{len(times.dropna())} of 400" in note and f"{BASELINE} 253" in note


def test_head_to_head(sat2023):
    results, times, _ = sat2023
    table = results.table(kind="wins", where={"algorithm": FOUR}).set_index("algorithm")
    for other in FOUR:
        assert_columns(table, {other: times.drop(columns=other)[times[other].isna()].count()})


WEIGHTED = """
instances: [{family: weighted-random, count: 9, params: {variables: [5, 6], clauses: 9, k: 2}}]
algorithms: [tabu, clause-weighting, johnson]
runs: 3
limits: {seconds: 10}
"""


def anytime(cell, instance, label, run):
    rng = random.Random(f"{cell}/{instance}/{label}/{run}")
    if instance == 0 or rng.random() < 0.2:
        return {"status": "timeout", "seconds": 10.0}
    cost, seconds = rng.randint(1, 4), rng.uniform(1, 9)
    return {
        "status": "timeout",
        "seconds": 10.0,
        "wall_seconds": 10.0,
        "evidence": HARD_CLAUSES,
        "metrics": {"cost": cost, "weight": 9 - cost, "reached": seconds},
        "trace": f'{{"seconds": [0.5, {seconds}], "cost": [8, {cost}]}}',
    }


def test_wins_and_time_to_best_go_by_checked_costs(tmp_path):
    results = fabricate(tmp_path / "out", WEIGHTED, anytime)
    trials = results.trials()
    np.testing.assert_allclose(trials["time_to_best"], trials["reached"])
    costs = trials.groupby(["variables", "instance", "algorithm"])["cost"].min().unstack()
    best = trials.groupby(["variables", "instance"])["cost"].transform("min")
    np.testing.assert_allclose(trials["best_cost"], best)
    wins = results.table(rows="algorithm", columns=[], show="wins").set_index("algorithm")
    assert_columns(wins, {"wins": costs.eq(costs.min(axis=1), axis=0).sum()})
    matrix, costs = results.table("wins").set_index("algorithm"), costs.fillna(math.inf)
    for other in costs:
        assert_columns(matrix, {other: costs.drop(columns=other).lt(costs[other], axis=0).sum()})


def test_time_to_best_is_bold_only_between_equal_costs(tmp_path):
    def trial(cell, instance, label, run):
        cost, seconds = {"tabu": (3, 5), "clause-weighting": (3 + instance, 7), "johnson": (9, 1)}[
            label
        ]
        row = {"status": "feasible", "seconds": seconds, "evidence": HARD_CLAUSES}
        return row | {"metrics": {"cost": cost, "weight": 20 - cost}}

    fabricate(tmp_path / "out", WEIGHTED, trial)
    view = "--rows=instance", "--where=variables=5", "--show=mean(time_to_best)", "--top=2"
    lines = cli("table", tmp_path / "out", *view, "--format=markdown").stdout.splitlines()
    assert {"| 0 | **5** | 7 | 1 |", "| 1 | 5 | 7 | 1 |"} <= set(lines)


def test_quantiles_over_runs_and_the_mode(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": [1.0, 2, 9][run], "metrics": {"by": "ab"[run > 0]}}

    results = fabricate(tmp_path / "out", WEIGHTED, trial)
    keys = {
        "rows": "algorithm",
        "columns": [],
        "pool": True,
        "show": ["median(seconds)", "mode(by)"],
    }
    assert results.table(**keys)["median(seconds)"].tolist() == [4] * 3
    assert results.table(**keys, over="runs").iloc[0, 1:3].tolist() == [2, "b"]
    assert "median of means" in cli("table", tmp_path / "out", "--show=median(seconds)").stdout


def test_a_filter_on_an_outcome_applies_to_both_sides_of_a_ratio(tmp_path):
    times = np.random.default_rng(1).lognormal(0, 0.8, (9, 2))

    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": times[instance, (label == "tabu") ^ cell]}

    results = fabricate(tmp_path / "out", WEIGHTED, trial)
    keys = {
        "rows": "algorithm",
        "columns": [],
        "pool": True,
        "value": "seconds",
        "baseline": "tabu",
    }
    ratios = results.table(**keys, where="seconds>1")["seconds ratio"].dropna()
    assert ratios.tolist() == pytest.approx([1, 1])


def test_a_missing_trial_marks_only_its_own_row_and_the_total(tmp_path):
    write(tmp_path, about_csv="instance,kind\na,one\nb,one\nc,two\n")
    sheet = write(tmp_path, sheet_csv="instance,algorithm,seconds,status\n" + "".join(
        f"{name},{solver},{time},sat\n" for name in "abc" for solver, time in (("x", 1), ("y", 2))
    ).removesuffix("c,y,2,sat\n"))  # fmt: skip
    cli(
        "import", sheet, "--seconds=9", "--about", tmp_path / "about.csv", "--out", tmp_path / "out"
    )
    view = "--rows=about.kind", "--columns=algorithm", "--show=par2", "--total", "--format=markdown"
    lines = cli("table", tmp_path / "out", *view).stdout.splitlines()
    assert {"| one | **1** | 2 |", "| two | 1 | – |", "| Total | 1 | 2\\* |"} <= set(lines)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("show: [solved, par2, uniqe]", "unknown figure 'uniqe'; did you mean 'unique'"),
        ("show: [medain(steps)]", "unknown stat 'medain'; did you mean 'median'"),
        ("show: [median(flips)]", "unknown column 'flips'; did you mean 'steps'"),
        ("show: [steps]", r"did you mean 'mean\(steps\)'"),
        ("show: [mean(status)]", r"no number, so it needs 'share\(status\)'"),
        ("show: [solved, gained]", "'gained' needs a 'baseline'"),
        ("show: [speedup]", "'speedup' needs a 'baseline'"),
        ("show: [par2]", "par2 needs limits.seconds"),
        ("show: [solved, solved]", "given twice"),
        ("{show: solved, value: steps}", "write each figure in 'show'"),
        ("{show: [solved, unique], sort: -solve}", "did you mean 'solved'"),
        ("totals: true", "unknown key 'totals'; did you mean 'total'"),
        ("{rows: algorithm, columns: [], total: true}", "'total' needs rows to add up"),
        ("{rows: family, columns: [], virtual_best: true}", "needs 'algorithm'"),
        ("{kind: wins, total: true}", "a wins table has no use for 'total'"),
        ("{show: solved, digits: {solve: 2}}", "unknown figure 'solve'; did you mean 'solved'"),
        ("digits: many", "digits must be a whole number"),
        ("over: run", "did you mean 'runs'"),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_trial(tmp_path, table, message):
    job = f"""
        instances: [{{family: planted, count: 2, params: {{variables: 5, clauses: 9, k: 3}}}}]
        algorithms: [gsat, walksat]
        tables:
          - {table}
    """
    with pytest.raises(InputError, match=rf"job.yaml:4: .*{message}"):
        run_here(tmp_path, job)
    assert not (tmp_path / "out").exists()


def test_views_serve_any_folder_and_change_nothing_in_it(tmp_path):
    sheet = write(tmp_path, sheet_csv="instance,x,y\na,1,2\nb,3,TIMEOUT\n")
    cli("import", sheet, "--seconds", 9, "--out", out := tmp_path / "out")
    before = (out / "manifest.json").read_bytes()
    text = "names: {x: Ours, solved: Done}\ntables: [{name: mine, rows: algorithm, show: solved}]"
    views = write(tmp_path, views_yaml=text)
    assert "| Ours | **2** |" in cli("table", out, "--views", views, "--format=markdown").stdout
    assert (
        pipeline.load(out, views=views).table().to_csv(index=False).startswith("algorithm,solved")
    )
    cli("export", out, "--views", views, "--to", tmp_path)
    assert "Done" in (tmp_path / "mine.tex").read_text()
    assert "/mine/x/solved}" in (tmp_path / "macros.tex").read_text()
    assert (out / "manifest.json").read_bytes() == before
    views = write(tmp_path, views_yaml="names: {}\ntables:\n  - show: [slved]")
    assert "views.yaml:3: unknown figure" in cli("table", out, "--views", views, code=2).stderr


def sheet_of(folder, text):
    cli("import", write(folder, sheet_csv=text), "--seconds", 9, "--out", folder / "out")
    return pipeline.load(folder / "out")


def test_a_lead_in_solved_instances_takes_mcnemars_test(tmp_path):
    rows = [f"i{n},1,{'TIMEOUT' if n < 4 else 1}\n" for n in range(30)]
    verdict = (
        sheet_of(tmp_path, "instance,a,b\n" + "".join(rows)).table(order="solved").attrs["verdict"]
    )
    assert f"could be chance (p = {scipy.stats.binomtest(4, 4).pvalue:.2f})" in verdict


def test_a_ranking_by_answer_is_of_the_known_answers(tmp_path):
    results = sheet_of(
        tmp_path, "instance,result,a,b\nx,sat,1,2\ny,,TIMEOUT,TIMEOUT\nz,unsat,3,4\n"
    )
    table = results.table("ranking", where="answer=sat")
    assert table["par2"].tolist() == [1, 2, 1] and "par2 bound" not in table
    assert "The filter took out 1 open instance." in table.attrs["notes"]


def test_what_a_sheet_does_not_say_is_no_zero(tmp_path):
    results = sheet_of(tmp_path, "instance,a,b\nx,1,2\n")
    assert results.table(show="optimum")["optimum bound"].tolist() == [">"] * 3
    scores = results.table(show="score")
    assert scores["score"].isna().all() and "needs costs" in " ".join(scores.attrs["notes"])


def test_one_run_gives_no_test_over_runs(tmp_path):
    rows = "".join(f"i{n},{1 + n / 9},{2 + n / 7}\n" for n in range(20))
    results = sheet_of(tmp_path, f"instance,a,b\n{rows}")
    for stat in ("median", "mean"):
        table = results.table(show=f"{stat}(seconds)", over="runs", baseline="a")
        assert table[f"{stat}(seconds) p"].isna().all() and "too few" in table.attrs["verdict"]


def test_common_takes_any_solution_where_costs_are_compared(tmp_path):
    results = fabricate(tmp_path / "out", WEIGHTED, anytime)
    trials, keys = results.trials(), {"rows": "algorithm", "columns": [], "pool": True}
    counts = trials.groupby(["variables", "instance"])["cost"].transform("count")
    ours = results.table(**keys, show="mean(cost)", common=True).set_index("algorithm")
    assert_columns(ours, {"mean(cost)": trials[counts == 9].groupby("algorithm")["cost"].mean()})


def test_a_cost_of_zero_counts_in_the_verdict(tmp_path):
    def trial(cell, instance, label, run):
        cost = 0 if label == "tabu" else 5 + instance
        row = {"status": "feasible", "seconds": 1.0, "evidence": HARD_CLAUSES}
        return row | {"metrics": {"cost": cost, "weight": 99 - cost}}

    results = fabricate(tmp_path / "out", WEIGHTED, trial)
    for baseline, other in (("tabu", "johnson"), ("johnson", "tabu")):
        table = results.table(value="cost", baseline=baseline, where={"algorithm": other})
        assert table.attrs["verdict"].startswith("tabu leads johnson in 2 of 2 cases")


def test_a_baseline_without_ratios_still_gets_its_own_verdict(tmp_path):
    rows = "".join(f"i{n},1,{2 + n / 9},{3 + n / 7}\n" for n in range(20))
    table = sheet_of(tmp_path, f"instance,a,b,c\n{rows}").table(show="gained", baseline="c")
    assert table.attrs["verdict"].count("leads c in PAR-2") == 2
