"""Scaling, thresholds and restarts, against data whose truth is known."""

import numpy as np
import pytest
import scipy.special

from pipeline.estimates.unfinished import Sample, observations_of
from pipeline.tables.entries.table import Fit
from pipeline.tables.kinds import restarts, scaling, threshold
from sat.errors import InputError
from tests.sweeps import cli, fabricate, run_here

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def solved(values, units=None):
    units = np.arange(len(values)) if units is None else units
    return Sample(units, np.zeros(len(values), np.int8), values, np.zeros(len(values), np.bool_))


def fit_growth(rng, law, sizes):
    samples = {n: solved(law(n) * rng.exponential(1, 100)) for n in sizes}
    logs = {n: scaling.measured(s, "steps", "median", rng).logs for n, s in samples.items()}
    return scaling.figures(logs, Fit({}, {}), 100)[0]


@pytest.mark.parametrize(
    ("model", "name", "truth", "law"),
    [
        ("exponential", "base", 1.05, lambda n: 1.05**n),
        ("polynomial", "exponent", 3, lambda n: n**3),
    ],
)
@pytest.mark.slow
def test_simulated_growth_is_recovered(model, name, truth, law):
    rng = np.random.default_rng(0)
    fits = [fit_growth(rng, law, range(20, 161, 20)) for _ in range(200)]
    named = [fit["model"].text for fit in fits]
    coverage = np.mean([fit[name].low <= truth <= fit[name].high for fit in fits])
    narrow = [fit_growth(rng, law, range(100, 108))["model"].text for _ in range(100)]
    assert named.count(model) >= 180 and set(named) <= {model, "undecided"}
    assert coverage >= 0.9 and narrow.count("undecided") >= 95


def test_a_fixed_cost_does_not_make_a_polynomial_exponential():
    rng = np.random.default_rng(0)
    for noise in (0.01, 0.3):
        sizes = {n: (2000 + n**2) * rng.lognormal(0, noise, 100) for n in range(10, 90, 10)}
        logs = {
            n: scaling.measured(solved(x), "steps", "median", rng).logs for n, x in sizes.items()
        }
        found, doubt = scaling.figures(logs, Fit({}, {}), 100)
        assert found["model"].text == "undecided" and "fits" in doubt.text


def test_a_lopsided_curve_is_followed_or_doubted():
    xs, rng = 12.5 * 2.0 ** np.arange(8), np.random.default_rng(0)
    for shares, is_covered in (
        (1 / (1 + (xs / 100) ** 3), True),
        (np.array([9, 1] * 3 + [1, 0]) / 10, False),
    ):
        sat = rng.binomial(400, shares)
        found, fits = threshold.threshold(threshold.Counts(xs, sat, 400 - sat, 0 * xs), Fit({}, {}))
        assert fits == is_covered and (not fits or found.low < 100 < found.high < 110)


GROWTH = """
instances:
  - family: random-ksat
    count: 61
    params: [{variables: 10, clauses: 1}, {variables: 20, clauses: 2}, {variables: 30, clauses: 3},
             {variables: 40, clauses: 4}, {variables: 50, clauses: 5}, {variables: 60, clauses: 6}]
algorithms: [walksat]
tables: [{kind: scaling, against: variables, value: steps}]
"""


@pytest.mark.parametrize(
    ("limit", "model"), [(np.inf, "exponential"), (2e4, "exponential"), (500, "undecided")]
)
def test_scaling_fits_no_bound(tmp_path, limit, model):
    def trial(cell, instance, *_):
        steps = 1.2 ** (10 + 10 * cell) * (1 + (instance - 30) / 100)
        return {
            "status": "sat" if steps < limit else "timeout",
            "metrics": {"steps": min(steps, limit)},
        }

    table = fabricate(tmp_path / "out", GROWTH, trial).table()
    assert list(table)[:5] == ["algorithm", "model", "base", "base ci_low", "base ci_high"]
    (row,) = table.iloc
    assert row["model"] == model and ("left out" in table.attrs["notes"][0]) == (limit < np.inf)
    assert row["base"] == pytest.approx(1.2) if model != "undecided" else np.isnan(row["base"])


def fit_threshold(sat, unsat, undecided=0):
    counts = np.broadcast_arrays(np.linspace(3, 6, len(sat)), sat, unsat, undecided)
    return threshold.threshold(threshold.Counts(*np.array(counts, float)), Fit({}, {}))[0]


@pytest.mark.slow
def test_simulated_thresholds_are_covered():
    rng, shares = np.random.default_rng(0), scipy.special.expit(-5 * (np.linspace(3, 6, 11) - 4.3))
    found = [fit_threshold(sat, 50 - sat) for sat in rng.binomial(50, shares, (400, 11))]
    coverage = np.mean([f.low <= 4.3 <= f.high for f in found])
    assert coverage >= 0.93


@pytest.mark.parametrize(
    "curve",
    [
        lambda x: scipy.special.expit(-16 * x),
        lambda x: scipy.special.ndtr(-9 * x),
        lambda x: 1 - 0.5 ** np.exp(-5 * x),
        lambda x: 0.5 ** np.exp(5 * x),
    ],
)
def test_a_steep_curve_of_any_usual_shape_is_crossed_where_it_should_be(curve):
    sat = np.round(10**6 * curve(np.linspace(3, 6, 11) - 4.3))
    assert (found := fit_threshold(sat, 10**6 - sat)).low <= 4.3 <= found.high
    assert found.value == pytest.approx(4.3, abs=0.001)


def test_thresholds_of_odd_data():
    apart = fit_threshold([20, 20, 0, 0], [0, 0, 20, 20])
    assert (
        apart.value == pytest.approx(4.5, abs=0.05)
        and 3.9 < apart.low < 4.2 < 4.8 < apart.high < 5.1
    )
    assert np.isnan(fit_threshold([20, 19, 15, 11], [0, 1, 5, 9]).value)
    assert np.isnan(fit_threshold([11, 9, 11, 9], [9, 11, 9, 11]).value)
    sat, unsat, undecided = np.array([[50, 30, 10, 0], [0, 10, 30, 50], [0, 10, 10, 0]])
    wide = fit_threshold(sat, unsat, undecided)
    extremes = fit_threshold(sat + undecided, unsat), fit_threshold(sat, unsat + undecided)
    assert wide.mark and (wide.low, wide.high) == (extremes[1].low, extremes[0].high)


@pytest.mark.slow
def test_the_threshold_of_random_3_sat(tmp_path):
    job = """
    instances:
      - family: random-ksat
        count: 200
        params: {variables: 75, ratio: {from: 3.6, to: 5, step: 0.2}}
    algorithms: [cdcl]
    tables:
      - {kind: threshold, against: ratio}
      - {name: low, kind: threshold, against: ratio, where: {ratio: [3.6, 3.8, 4]}}
    """
    results = run_here(tmp_path, job)
    (row,) = results.table().iloc
    assert row["threshold ci_low"] < row["threshold"] < row["threshold ci_high"]
    assert row["threshold"] == pytest.approx(4.3, abs=0.1)  # Crawford and Auton.
    low = results.table("low")
    assert low["threshold"].isna().all() and "no crossing" in " ".join(low.attrs["notes"])
    assert "threshold.pdf" in cli("export", results.folder, "--to", tmp_path / "paper").stdout


def fit_restarts(rng, runs):
    sample = solved(runs.ravel(), np.repeat(np.arange(len(runs)), runs.shape[1]))
    return restarts.figures(observations_of(sample, "steps"), rng, Fit({}, {}))


@pytest.mark.slow
def test_simulated_restarts():
    rng = np.random.default_rng(0)
    hardness = np.array([[1], [3], [10], [30]])  # Pooling them would fake a gain.
    flat = [
        fit_restarts(rng, hardness * rng.exponential(1, (4, 400)))["speedup"] for _ in range(30)
    ]
    mixed = [fit_restarts(rng, rng.choice([10.0, 1000.0], (4, 400))) for _ in range(30)]
    gains = [[found.value for found in flat], [found["speedup"].value for found in mixed]]
    assert np.mean(gains, axis=1) == pytest.approx([1, 505 / 20], rel=0.05)
    assert sum(found.low <= 1 <= found.high for found in flat) >= 27
    assert {found["cutoff"].value for found in mixed} == {10}


def test_runs_that_hardly_vary_are_never_restarted():
    rng = np.random.default_rng(0)
    found = [fit_restarts(rng, rng.normal(10, 1.5, (4, 40)))["cutoff"].value for _ in range(30)]
    assert set(found) == {np.inf}


def test_runs_that_were_cut_off_make_the_speedup_a_bound(tmp_path):
    job = """
    instances: [{family: random-ksat, count: 2, params: {variables: 9, ratio: 1}}]
    algorithms: [walksat]
    runs: 40
    tables: [{kind: restarts}]
    """
    endings = [("sat", 10), ("unknown", 500)]

    def trial(cell, instance, label, run):
        return {"status": endings[run // 2 % 2][0], "metrics": {"steps": endings[run // 2 % 2][1]}}

    results = fabricate(tmp_path / "out", job, trial)
    (row,) = results.table().iloc
    assert row[["cutoff", "speedup", "speedup bound"]].tolist() == [10, 255 / 20, ">"]
    assert "restarts.png" in cli("export", results.folder, "--to", tmp_path / "paper").stdout


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("{kind: scaling}", "needs a numeric parameter"),
        ("{kind: scaling, against: family}", "'family' is not one"),
        ("{kind: scaling, against: variabels}", "did you mean 'variables'"),
        ("{kind: scaling, against: variables}", "needs 4 values of variables, not 2"),
        ("{kind: scaling, against: variables, stat: max}", "with an interval"),
        ("{kind: threshold, against: variables}", "needs 3 values"),
        ("{kind: restarts}", "runs: 10"),
        ("{kind: race}", "needs 'race'"),
        ("{against: variables}", "belongs to scaling"),
    ],
)
def test_mistakes_are_refused_before_the_run(tmp_path, table, cause):
    job = "instances: [{family: random-ksat, params: {variables: [8, 9], ratio: 1}}]\n"
    with pytest.raises(InputError, match=f"job.yaml:3: .*{cause}"):
        run_here(tmp_path, f"{job}algorithms: [cdcl]\ntables: [{table}]")
    assert not (tmp_path / "out").exists()
