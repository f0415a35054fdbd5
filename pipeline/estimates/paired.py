"""Comparing a setting with a baseline on the same instances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.estimates.estimate import Estimate, Why, counted
from pipeline.estimates.intervals import FEW
from pipeline.estimates.ratios import Inference
from pipeline.estimates.statistics import Statistic, statistic
from pipeline.estimates.unfinished import PARTIAL, Observations, Sample, by_instance
from sat.arrays import Floats

_OPPOSITE = {">": "<", "<": ">"}

_MOST_ENUMERATED = 13  # Gaps whose every choice of signs is tried, as in SciPy.


@dataclass
class Comparison:
    """A figure's ratio to the baseline's, with its test."""

    ratio: Estimate
    p: float = math.nan  # Of the test that the ratio is 1.
    has_bounds: bool = False  # Trials are left out, or the test takes bounds for values.
    is_reversed: bool = False  # The baseline is negative, so a ratio above 1 is a lower figure.
    wilcoxon: float = math.nan  # The p of the signed-rank test, if it was asked for.


def compare(
    sample: Sample, baseline: Sample, name: str, stat: str, seed: int, with_wilcoxon: bool = False
) -> Comparison:
    """Compare `sample` with `baseline` on the instances that both have. No other one counts."""
    method, ratio = statistic(stat), counted(sample)
    comparison = Comparison(ratio)
    if baseline.lacks_trials or not np.array_equal(sample.units, baseline.units):
        baseline = _on_instances_of(sample, baseline)
        sample = sample.take(np.isin(sample.units, baseline.units))
    ours, theirs = method.observations_of(sample, name), method.observations_of(baseline, name)
    x, y = _matched(ours, theirs)
    if not len(x.values):
        return comparison
    ratio.instances = len(by_instance(x.units, x.values)[0])
    sides = {ours.side, _OPPOSITE.get(theirs.side, "")} - {""}
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        ratio.value, (ratio.low, ratio.high, comparison.p), ratio.why = _ratio(method, x, y, seed)
        moved = _allow_for_bounds(ratio, method, ours, theirs, seed) if sides else set()
        comparison.is_reversed = bool(
            y.values.min() < 0 and method.point(method.observed(y, y.values)) < 0
        )
        if with_wilcoxon:
            comparison.wilcoxon = _signed_rank_test(*pairs(ours, theirs))
    is_partial = ours.is_partial or theirs.is_partial
    ratio.mark = PARTIAL if is_partial or len(moved) > 1 else "".join(moved)
    ratio.has_too_few, comparison.has_bounds = ratio.why == "few", is_partial or bool(sides)
    return comparison


def _matched(ours: Observations, theirs: Observations) -> tuple[Observations, Observations]:
    """Keep the instances that both have: their means, or all runs if those are what varies."""
    are_alike = np.array_equal(ours.units, theirs.units)
    shared = ours.units if are_alike else np.intersect1d(ours.units, theirs.units)
    over_runs = ours.over_runs or bool(len(shared) and shared[0] == shared[-1])

    def on_shared(kept: Observations) -> Observations:
        chosen = slice(None) if are_alike else np.isin(kept.units, shared)
        units, values = kept.units[chosen], kept.values[chosen]
        units, values = (units, values) if over_runs else by_instance(units, values)
        return kept._replace(units=units, values=values, over_runs=over_runs)

    return on_shared(ours), on_shared(theirs)


def _ratio(
    method: Statistic, x: Observations, y: Observations, seed: int
) -> tuple[float, Inference, Why]:
    """Return the ratio, its interval and test, and why those are absent or not to be trusted."""
    if why := method.why_no_value(x.values) or method.why_no_value(y.values):
        return math.nan, Inference(), why
    observed = [method.observed(kept, kept.values) for kept in (x, y)]
    top, bottom = map(method.point, observed)
    value = float(np.float64(top) / bottom)
    if why := method.why_no_interval(x, observed[0]) or method.why_no_interval(y, observed[1]):
        is_alone = x.units[0] == x.units[-1] and why in ("one_trial", "one_run")
        return value, Inference(), "one_instance" if is_alone else why
    if not x.over_runs and np.array_equal(x.values, y.values):
        inference = Inference(value, value, 1.0)
    else:
        inference = method.ratio(x, y, seed)
    if not bottom:
        return value, Inference(p=inference.p), "zero_baseline"
    if math.isinf(inference.low) or math.isinf(inference.high):
        return value, inference, "unbounded"
    if min(len(x.values), len(y.values)) < FEW:
        return value, inference, "few" if inference.p < 1 or inference.low < inference.high else ""
    return value, inference, method.warning(x, observed[0]) or method.warning(y, observed[1])


def _on_instances_of(sample: Sample, baseline: Sample) -> Sample:
    """Cut the baseline down to the sample's instances, and see whether it lacks trials there."""
    shared = baseline.take(np.isin(baseline.units, sample.units))
    if not baseline.lacks_trials:
        return shared
    ours, theirs = (np.unique(each.units, return_counts=True)[1] for each in (sample, baseline))
    is_whole = len(shared.units) == len(ours) * max(ours.max(), theirs.max())
    return shared._replace(lacks_trials=not is_whole)


def _allow_for_bounds(
    ratio: Estimate, method: Statistic, ours: Observations, theirs: Observations, seed: int
) -> set[str]:
    """Open the ends that censored values could move. Return the ways that the ratio could go."""
    moved = set()
    if not method.is_order_statistic:
        ratio.reached = ratio.low, ratio.high
    for side, is_ours in ((ours.side, True), (_OPPOSITE.get(theirs.side, ""), False)):
        if not side:
            continue
        value, low, high = math.nan, 0.0 if ratio.low >= 0 else -math.inf, math.inf
        if method.is_order_statistic:
            farthest = [
                k._replace(values=k.farthest()) if (k is ours) == is_ours else k
                for k in (ours, theirs)
            ]
            value, far, _ = _ratio(method, *_matched(*farthest), seed)
            if not math.isnan(far.low):
                low, high = max(low, min(far.low, ratio.low)), max(far.high, ratio.high)
        if value != ratio.value:
            moved.add(side)
        if not math.isnan(ratio.low):
            ratio.low, ratio.high = (low, ratio.high) if side == "<" else (ratio.low, high)
    return moved


def _signed_rank_test(x: Floats, y: Floats) -> float:
    import scipy.stats  # Slow to import, and few tables need it.

    if len(x) < 2 or np.array_equal(x, y):
        return 1.0 if len(x) > 1 else math.nan
    if len(gaps := (x - y)[x != y]) > _MOST_ENUMERATED:
        return float(scipy.stats.wilcoxon(gaps).pvalue)
    # SciPy too would try all signs here if ranks are tied, but one at a time, which takes a second.
    ranks, sums = scipy.stats.rankdata(np.abs(gaps)), np.zeros(1)
    for rank in ranks:
        sums = np.concatenate([sums - rank, sums + rank])
    return float(np.mean(np.abs(sums) >= abs(np.sign(gaps) @ ranks)))


def pairs(first: Observations, second: Observations) -> tuple[Floats, Floats]:
    """Return both samples' means on the instances that both have."""
    (units, x), (others, y) = (by_instance(s.units, s.values) for s in (first, second))
    _, mine, theirs = np.intersect1d(units, others, assume_unique=True, return_indices=True)
    return x[mine], y[theirs]


def correct_by_holm(comparisons: Sequence[Comparison]) -> None:
    """Raise each `p`, in place, to allow for the number of tests (Holm, 1979)."""
    tested = sorted((c for c in comparisons if not math.isnan(c.p)), key=lambda c: c.p)
    highest = 0.0
    for rank, comparison in enumerate(tested):
        highest = comparison.p = min(1.0, max(highest, (len(tested) - rank) * comparison.p))
