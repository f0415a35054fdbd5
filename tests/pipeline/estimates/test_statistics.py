import csv
import io
import re
import typing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pipeline
from pipeline.estimates.estimate import REASONS, Estimate, Why
from pipeline.estimates.paired import compare
from pipeline.estimates.statistics import estimate, share
from pipeline.estimates.unfinished import Sample
from pipeline.job.schema import TableSpec
from pipeline.plan.model.plan import PublishedFigure
from pipeline.render.formats import render
from pipeline.tables.declared import build_table
from pipeline.tables.entries.agreement import judge
from tests.sweeps import cli, run_here

JOB = """
instances: [{family: planted, count: 60, params: {variables: 10, clauses: [30, 200], p: 0.3}}]
algorithms: [local-search, gsat, {name: random-search, params: {max_steps: 900}}]
runs: 3
limits: {seconds: 50}
"""
KEYS = ["clauses", "algorithm"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    results = run_here(tmp_path_factory.mktemp("statistics"), JOB)
    cli("export", results.folder, "--to", results.folder / "csv", "--trials")
    return results


@pytest.fixture(scope="module")
def trials(results):
    return pd.read_csv(results.folder / "csv/trials.csv")


def table(results, **spec):
    return build_table(
        results._stored(), TableSpec(**{"rows": KEYS, "columns": [], "value": "steps"} | spec)
    )


def flat(results, **spec):
    return pd.read_csv(
        io.StringIO(render(table(results, **spec), "csv")), index_col=KEYS
    ).sort_index()


def per_instance(trials, column):
    return trials.groupby([*KEYS, "instance"])[column].mean().groupby(KEYS)


@pytest.mark.parametrize(
    ("stat", "function"),
    [
        ("mean", "mean"),
        ("median", "median"),
        ("sd", "std"),
        ("q90", lambda x: x.quantile(0.9)),
        ("geomean", stats.gmean),
    ],
)
def test_statistics_of_instance_means(results, trials, stat, function):
    positive = trials[trials["algorithm"] != "gsat"]
    ours = flat(results, stat=stat, where={"algorithm": ["local-search", "random-search"]})
    assert ours["steps"].tolist() == pytest.approx(
        per_instance(positive, "steps").agg(function).tolist()
    )


def test_extremes_shares_and_par(results, trials):
    for stat in ("min", "max", "count"):
        assert (
            flat(results, stat=stat)["steps"].tolist()
            == trials.groupby(KEYS)["steps"].agg(stat).tolist()
        )
    solved = trials.assign(
        solved=trials["status"] == "sat",
        par=trials["seconds"].where(trials["status"] == "sat", 100),
    )
    shares = per_instance(solved, "solved").mean().tolist()
    assert 0 < min(shares) < 1
    assert flat(results, stat="solved")["steps"].tolist() == pytest.approx(shares)
    assert flat(results, stat="share", value="status")["sat"].tolist() == pytest.approx(shares)
    assert flat(results, stat="par2", value="seconds")["seconds"].tolist() == pytest.approx(
        per_instance(solved, "par").mean().tolist()
    )
    by_status = flat(results, stat="count", columns="status")
    assert by_status["unknown"].sum() == (trials["status"] == "unknown").sum()


def hall(x, mean):
    """The transformed statistic, as Hall (1992) defines it."""
    t, g = (x.mean() - mean) / stats.sem(x), stats.skew(x) / len(x) ** 0.5
    return t + g * t**2 / 3 + g**2 * t**3 / 27 + g / 6


def test_summary(results, trials):
    summary = results.summary().query("metric == 'steps'").set_index(KEYS).sort_index()
    for key, means in per_instance(trials, "steps"):
        row, t = summary.loc[key], stats.t.ppf(0.975, len(means) - 1)
        assert hall(means, row["ci_low"]) == pytest.approx(t)
        if row["censored"]:
            assert row["ci_high"] == np.inf
        elif stats.skew(means) < 3:  # Beyond that, the long side is capped.
            assert hall(means, row["ci_high"]) == pytest.approx(-t)
    assert set(summary["n"]) == {180} and (summary["solved"] + summary["censored"] == 180).all()
    assert (summary["mean_bound"] == ">").tolist() == (summary["censored"] > 0).tolist()


def test_censored_means_and_pooling_are_declared(results):
    text = render(table(results), "text")
    assert [line.split()[1] for line in text.splitlines() if re.search(r"≥ \d", line)] == [
        "random-search"
    ] * 2
    assert "/180" in text and "pools" not in text
    assert "pools different values of clauses" in render(table(results, rows="algorithm"), "text")
    assert "pools" not in render(table(results, rows="algorithm", pool=True), "text")


def test_a_single_row_that_is_too_wide_lists_its_algorithms_downwards(results):
    wide = table(
        results, rows=[], columns="algorithm", value=["steps", "seconds"], where={"clauses": 30}
    )
    across, down = (render(wide, "text", width).splitlines() for width in (200, 80))
    first = next(number for number, line in enumerate(down) if line.startswith("--")) + 1
    labels = [line.split()[0] for line in down[first : first + 3]]
    assert labels == ["local-search", "gsat", "random-search"]
    figures = (
        re.findall(r"[\d.]+ ± [\d.]+|[\d.]+ \[.*?]|> [\d.]+", "\n".join(text))
        for text in (across, down)
    )
    assert sorted(next(figures)) == sorted(next(figures)) != []


def test_baseline(results, trials):
    ours = flat(results, baseline="local-search").dropna(subset="steps ratio")
    means = trials.groupby([*KEYS, "instance"])["steps"].mean()
    pairs = [(means[key], means[key[0], "local-search"]) for key in ours.index]
    assert ours["steps ratio"].tolist() == pytest.approx([x.mean() / y.mean() for x, y in pairs])
    raw = np.array([stats.ttest_rel(x, y).pvalue for x, y in pairs])
    holm = [min(1, max((raw >= q).sum() * q for q in raw[raw <= p])) for p in raw]
    assert len(ours) == 4 and ours["steps p"].tolist() == pytest.approx(holm)
    assert ours.equals(flat(results, baseline="local-search").dropna(subset="steps ratio"))


def sample(values, runs=1, censored=0):
    status = np.where(np.arange(len(values)) >= len(values) - censored, 5, 0).astype(np.int8)
    return Sample(np.arange(len(values)) // runs, status, np.asarray(values, float), status > 0)


def test_a_sum_is_of_the_instances_means_and_exact():
    assert estimate(sample([1, 3, 10, 20], runs=2), "steps", "sum").value == 17
    assert estimate(sample([1, 3], runs=2), "steps", "sum").value == 2
    assert estimate(sample([2**53, 1, 2]), "cost", "sum").exact == 2**53 + 3
    assert estimate(sample([1, 2], censored=1), "steps", "sum").mark == ">"


def test_the_mode_is_the_commonest_text_and_the_first_of_equals():
    letters = sample(np.zeros(5))._replace(values=np.array(list("cbcba"), object))
    found = estimate(letters, "decided_by", "mode")
    assert (found.text, found.value) == ("b", 0.4)


def test_over_runs_a_quantile_is_of_all_runs():
    runs = sample([1, 1, 100, 2, 2, 200], runs=3)
    assert estimate(runs, "steps", "median").value == 51
    assert estimate(runs._replace(over_runs=True), "steps", "median").value == 2


def test_a_bound_keeps_the_interval_of_the_values_reached():
    cut, whole = (estimate(sample(range(50), censored=c), "steps", "mean") for c in (2, 0))
    assert cut.high == np.inf and cut.reached == (whole.low, whole.high)


def test_wilson_interval():
    found = share(sample(np.zeros(40)), "status", np.arange(40) < 3)
    assert (found.low, found.high) == pytest.approx(
        tuple(stats.binomtest(3, 40).proportion_ci(method="wilson"))
    )


def test_a_median_is_exact_until_censoring_reaches_it():
    assert [estimate(sample(range(9), censored=c), "steps", "median").mark for c in (0, 4, 5)] == [
        "",
        "",
        ">",
    ]


@pytest.mark.parametrize(
    ("stat", "draw", "truth", "least", "most"),
    [
        (
            "mean",
            lambda rng: rng.normal(size=100).repeat(3) + rng.normal(size=300) / 9,
            0,
            0.935,
            0.965,
        ),
        ("mean", lambda rng: rng.exponential(size=100), 1, 0.925, 0.975),
        # A tail this heavy is beyond the method, as docs/statistics.md says.
        ("mean", lambda rng: rng.lognormal(0, 2, 100), np.e**2, 0.8, 0.9),
        ("geomean", lambda rng: rng.lognormal(0, 2, 100), 1, 0.935, 0.965),
        ("median", lambda rng: rng.lognormal(0, 2, 100), 1, 0.945, 0.98),
    ],
)
def test_coverage(stat, draw, truth, least, most):
    rng = np.random.default_rng(1)
    found = [estimate(sample(x := draw(rng), len(x) // 100), "steps", stat) for _ in range(3000)]
    assert least < np.mean([e.low <= truth <= e.high for e in found]) < most


@pytest.mark.parametrize(
    ("stat", "values", "why"),
    [
        ("mean", range(9), "few"),
        ("mean", range(10), ""),
        ("mean", [1] * 20 + [21], "outlier"),
        ("mean", [1] * 20 + [19], ""),
        ("mean", [3], "one_trial"),
        ("mean", [*range(20), np.inf], "infinite"),
        ("geomean", range(20), "zero"),
        ("geomean", range(-1, 20), "negative"),
        ("median", range(5), "quantile"),
        ("median", range(6), ""),
        ("q90", range(35), "quantile"),
        ("q90", range(36), ""),
        ("max", [3], ""),
    ],
)
def test_a_figure_says_why_it_is_absent_or_rough(stat, values, why):
    found = estimate(sample(values), "steps", stat)
    assert found.why == why and found.has_too_few == (why == "few")
    assert np.isnan(found.value) == (why in ("zero", "negative"))
    assert np.isnan(found.low) == (why not in ("", "few", "outlier") or stat == "max")


def test_every_reason_has_its_sentence():
    assert set(typing.get_args(Why)) == {"", *REASONS}


def test_a_geometric_mean_has_students_interval_of_the_logarithms():
    values = np.random.default_rng(3).exponential(size=20)
    found, logs = estimate(sample(values), "steps", "geomean"), stats.ttest_1samp(np.log(values), 0)
    assert (found.low, found.high) == pytest.approx(np.exp(logs.confidence_interval()))


def test_over_runs_the_differences_between_instances_are_no_error():
    levels, noise = np.repeat([10.0, 1000, 9000], 4), np.tile([-3, -1, 1, 3], 3)
    runs = sample(levels + noise, runs=4)._replace(over_runs=True)
    found, half = estimate(runs, "steps", "mean"), stats.t.ppf(0.975, 9) * (20 / 3 / 12) ** 0.5
    assert (found.low, found.high) == pytest.approx((levels.mean() - half, levels.mean() + half))
    assert found.instances == 3 and not found.why
    assert estimate(runs.take(slice(9)), "steps", "mean").why == "one_run"


def test_over_runs_on_one_instance_is_the_usual_interval():
    runs = sample(np.random.default_rng(4).exponential(size=30), runs=30)
    usual, over = (estimate(runs._replace(over_runs=x), "steps", "mean") for x in (False, True))
    assert (over.low, over.high) == pytest.approx((usual.low, usual.high))


def test_a_share_over_runs_covers_and_is_narrower_than_a_binomial_one():
    rng, chances = np.random.default_rng(5), np.repeat([0, 0.02, 0.1, 0.95, 1, 1], 50)
    runs = sample(chances, runs=50)._replace(over_runs=True)
    found = [share(runs, "status", rng.random(300) < chances) for _ in range(1000)]
    assert np.mean([e.low <= chances.mean() <= e.high for e in found]) > 0.94
    assert np.median([e.high - e.low for e in found]) < 1.96 * (0.25 / 300) ** 0.5 * 1.2


@pytest.mark.parametrize("count", [5, 8, 12, 24, 100, 1000])
def test_one_more_outlier_never_lowers_the_upper_end(count):
    highs = [estimate(sample(np.arange(count) < k), "ratio", "mean").high for k in range(count + 1)]
    assert np.diff(highs).min() > -1e-12


@pytest.mark.parametrize(
    ("name", "values", "low", "high"),
    [
        ("steps", [1, 1000], 0, None),
        ("ratio", [0.5, 1, 1], 0, 1),
        ("level_trend", [-0.9, 0.9], -1, 1),
    ],
)
def test_no_interval_passes_the_bounds_of_its_metric(name, values, low, high):
    found = estimate(sample(values), name, "mean")
    assert found.low == low and (high is None or found.high == high)


def test_infinite_values():
    found = {s: estimate(sample([1, np.inf, np.inf]), "gap", s) for s in ("median", "mean", "q25")}
    assert [e.value for e in found.values()] == [np.inf] * 3
    assert estimate(sample([1, 2, np.inf]), "gap", "median").value == 2


def test_coverage_of_shares_and_paired_ratios():
    rng = np.random.default_rng(2)
    shares = [share(sample(np.zeros(100)), "status", rng.random(100) < 0.2) for _ in range(3000)]
    assert 0.92 < np.mean([e.low <= 0.2 <= e.high for e in shares]) < 0.97
    bases = rng.exponential(size=(500, 100))
    ratios = [
        compare(sample(x * rng.uniform(0, 1.6, 100)), sample(x), "steps", "mean", 0).ratio
        for x in bases
    ]
    assert 0.92 < np.mean([e.low <= 0.8 <= e.high for e in ratios]) < 0.99


@pytest.mark.parametrize(
    ("figure", "mark", "verdict"),
    [
        ("104", "", "agrees"),
        ("106", "", "differs"),
        (">50", "", "agrees"),
        (">200", "", "differs"),
        ("50", ">", "differs"),
        ("200", ">", "inconclusive"),
        ("n.a.", "", ""),
        ("100", "*", "inconclusive"),
        ("900", "*", "inconclusive"),
    ],
)
def test_published_figures(figure, mark, verdict):
    ours = Estimate(100, 100, 0, 0, 100, 100.0, sd=10.0, mark=mark)
    assert judge(PublishedFigure("t", {}, figure, 100), ours, "mean").verdict == verdict


def test_a_heavy_tail_does_not_make_a_distant_figure_agree():
    ours = Estimate(100, 100, 0, 0, 100, 2300.0, sd=6500.0)
    assert judge(PublishedFigure("t", {}, "66.66", 100), ours, "mean").verdict == "inconclusive"


def test_ratios_are_to_the_optimum_or_marked_as_bounds(tmp_path):
    job = """
    instances:
      - {family: random-ksat, count: 2, params: {variables: [12, 300], ratio: 8}}
    algorithms: [johnson, exact]
    limits: {seconds: 1}
    tables: [{rows: variables, value: ratio, where: {algorithm: johnson}}]
    """
    results = run_here(tmp_path, job)
    johnson, exact = (results.trials().iloc[start::2].reset_index() for start in (0, 1))
    assert exact["status"].tolist() == ["optimum"] * 2 + ["timeout"] * 2 and set(
        exact["family.ratio"]
    ) == {8}
    assert johnson["ratio"].tolist() == pytest.approx((johnson["weight"] / exact["bound"]).tolist())
    assert results.table()["johnson bound"].fillna("").tolist() == ["", ">"]


@pytest.mark.slow
def test_the_main_job_agrees_with_the_paper(tmp_path, data):
    """Within three standard errors of its 100-instance means, but for three known cells."""
    summary = (
        pipeline.run("local-vs-random", tmp_path, workers=0).summary().query("metric == 'steps'")
    )
    ours, different = summary.set_index(["variables", "p", "clauses", "algorithm"]), set()
    for row in csv.DictReader(
        (data.parent / "published/local-vs-random.csv").read_text().splitlines()
    ):
        for algorithm in ("random-search", "local-search"):
            key = int(row["variables"]), float(row["p"]), int(row["clauses"]), algorithm
            figure, found = row[algorithm.replace("-", "_")], ours.loc[key]
            assert found["solved"] == 1000
            if figure != "n.a.":
                excess = (found["mean"] - float(figure.lstrip(">"))) / (found["sd"] * 0.011**0.5)
                if excess < -3 or (excess > 3 and figure[0] != ">"):
                    different.add(key)
    explained = {(20, 0.3, 200, "local-search"), (20, 0.2, 400, "local-search")}
    # Printed as ">20000", where we measure 10,600. docs/reproduction.md reports all three.
    assert different <= explained | {(20, 0.4, 800, "random-search")}
