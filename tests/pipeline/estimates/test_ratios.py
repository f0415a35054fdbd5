"""Ratios and their tests, against SciPy and against their definitions."""

import numpy as np
import pytest
from scipy import stats

from pipeline.estimates.paired import compare
from pipeline.estimates.unfinished import Sample


def sample(values, runs=1, over_runs=False):
    status = np.zeros(len(values), np.int8)
    units = np.arange(len(values)) // runs
    return Sample(units, status, np.asarray(values, float), status > 0, over_runs=over_runs)


def compared(x, y, stat="mean", with_wilcoxon=True, **layout):
    return compare(sample(x, **layout), sample(y, **layout), "steps", stat, 0, with_wilcoxon)


def paired(rng, count, factor=1.3, spread=0.7):
    hardness = rng.lognormal(0, spread, count)
    return factor * hardness * rng.exponential(size=count), hardness * rng.exponential(size=count)


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
def test_fiellers_ends_are_the_ratios_that_the_paired_t_test_just_allows(scale):
    x, y = paired(np.random.default_rng(0), 40)
    found = compared(scale * x, scale * y)
    assert found.p == pytest.approx(stats.ttest_rel(x, y).pvalue)
    assert found.wilcoxon == pytest.approx(stats.wilcoxon(x, y).pvalue)
    assert found.ratio.low < found.ratio.value < found.ratio.high
    for end in (found.ratio.low, found.ratio.high):
        assert stats.ttest_rel(x, end * y).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize("gaps", [[1, 1, -1, 2, 2, 3, -3, 5], [-4, 1, -7, -2, -9], [1, -1], [3]])
def test_wilcoxons_p_on_a_few_gaps_is_scipys(gaps):
    ours = compared([*(10 + np.array(gaps)), 10], [10] * (len(gaps) + 1)).wilcoxon
    assert ours == pytest.approx(stats.wilcoxon(gaps).pvalue)


def test_geometric_means_are_compared_by_t_on_logarithms():
    x, y = paired(np.random.default_rng(1), 15)
    found, oracle = compared(x, y, "geomean"), stats.ttest_rel(np.log(x), np.log(y))
    assert found.p == pytest.approx(oracle.pvalue)
    assert [found.ratio.low, found.ratio.high] == pytest.approx(
        np.exp(oracle.confidence_interval())
    )


def test_on_one_instance_the_runs_are_compared_by_welchs_test():
    rng = np.random.default_rng(2)
    x, y = rng.exponential(3, 60), rng.exponential(2, 60)
    for stat, scale in (("mean", np.array), ("geomean", np.log)):
        found = compared(x, y, stat, runs=60)
        assert found.p == pytest.approx(stats.ttest_ind(scale(x), scale(y), equal_var=False).pvalue)
        assert found.ratio.low < found.ratio.value < found.ratio.high


@pytest.mark.parametrize("stat", ["mean", "geomean", "median"])
@pytest.mark.parametrize("layout", [{}, {"runs": 4, "over_runs": True}])
def test_p_is_small_exactly_when_the_interval_leaves_out_one(stat, layout):
    rng, seen = np.random.default_rng(3), set()
    for _ in range(300):
        x, y = paired(rng, rng.choice([8, 12, 40]), rng.choice([0.2, 1, 3]), rng.choice([0.3, 2]))
        # On a dozen gaps with ties, Wilcoxon's test takes far longer than all the rest.
        found = compared(np.ceil(5 * x), np.ceil(5 * y), stat, with_wilcoxon=False, **layout)
        assert (found.p < 0.05) != (found.ratio.low <= 1 <= found.ratio.high)
        seen.add(found.p < 0.05)
    assert seen == {False, True}


@pytest.mark.parametrize("stat", ["mean", "geomean", "median"])
def test_over_runs_a_ratio_covers_and_ignores_how_instances_differ(stat):
    rng, levels = np.random.default_rng(4), np.repeat([1.0, 2, 3, 20], 25)
    found = [
        compared(*levels * rng.exponential([[2], [1]], (2, 100)), stat, runs=25, over_runs=True)
        for _ in range(200)
    ]
    assert 0.9 < np.mean([c.ratio.low <= 2 <= c.ratio.high for c in found]) < 0.995
    assert np.mean([c.p < 0.05 for c in found]) > 0.6


def test_a_clear_ratio_of_medians_has_a_p_that_outlasts_holms_correction():
    assert compared(*paired(np.random.default_rng(5), 1000, 10), "median").p < 1e-6


@pytest.mark.parametrize(
    ("stat", "x", "y", "why"),
    [
        ("mean", [2], [1], "one_instance"),
        ("mean", [3, 5, 4], [2, 2.2, 2.1], "few"),
        ("mean", range(1, 21), [1] * 19 + [900], "unbounded"),
        ("mean", [1] * 19 + [900], range(1, 21), "outlier"),
        ("mean", range(20), [0] * 20, "zero_baseline"),
        ("geomean", range(20), range(1, 21), "zero"),
        ("median", range(1, 6), range(2, 7), "quantile"),
    ],
)
def test_a_ratio_says_why_it_is_absent_or_rough(stat, x, y, why):
    ratio = compared(x, y, stat).ratio
    assert ratio.why == why and np.isinf(ratio.high) == (why == "unbounded")
    assert np.isnan(ratio.low) == (why not in ("few", "unbounded", "outlier"))


def test_solved_counts_can_be_tested_as_means_of_zeros_and_ones():
    more, fewer = np.arange(100) < 70, np.arange(100) < 60
    assert compared(more, fewer).p == pytest.approx(stats.ttest_rel(1.0 * more, 1.0 * fewer).pvalue)
    assert compared(more, more).p == compared(0 * more, 0 * more).p == 1
    assert compared(more, 0 * more).p < 1e-9
    # With no spread there is no t, and three instances of three prove little.
    assert compared([1] * 3, [0] * 3).p == stats.binomtest(3, 3).pvalue
