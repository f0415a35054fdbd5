"""Comparing a setting with a baseline on the same instances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.estimates.estimate import Estimate, counted
from pipeline.estimates.statistics import Statistic, statistic
from pipeline.estimates.unfinished import PARTIAL, Sample, Usable, by_instance
from sat.arrays import Floats

_OPPOSITE = {">": "<", "<": ">"}


@dataclass
class Comparison:
    ratio: Estimate
    p: float = math.nan
    has_bounds: bool = False  # The test takes those for values.
    is_at_odds: bool = False  # The test, which goes by ranks, leans the other way than the ratio.


def compare(sample: Sample, baseline: Sample, name: str, stat: str, seed: int) -> Comparison:
    """On the instances that both have. What happened on any other does not touch it."""
    method, ratio = statistic(stat), counted(sample)
    theirs = method.usable(_on_instances_of(sample, baseline), name)
    ours = method.usable(sample.take(np.isin(sample.units, baseline.units)), name)
    x, y = pairs(ours, theirs)
    if not len(x):
        return Comparison(ratio)
    sides = {ours.side, _OPPOSITE.get(theirs.side, "")} - {""}
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        ratio.instances, ratio.value = len(x), float(method.point(x) / method.point(y))
        if len(x) > 1:
            ends = (
                (ratio.value,) * 2
                if np.array_equal(x, y)
                else method.ratio_interval(x, y, ours, seed)
            )
            ratio.low, ratio.high = ends
            ratio.has_too_few = method.has_too_few(len(x)) and ratio.low < ratio.high
        moved = _allow_for_bounds(ratio, method, ours, theirs, seed) if sides else set()
    is_partial = ours.is_partial or theirs.is_partial
    ratio.mark = PARTIAL if is_partial or len(moved) > 1 else "".join(moved)
    return Comparison(ratio, *_signed_ranks(x, y, ratio.value, is_partial or bool(sides)))


def _on_instances_of(sample: Sample, baseline: Sample) -> Sample:
    """The baseline lacks trials only if it lacks them there."""
    shared = baseline.take(np.isin(baseline.units, sample.units))
    if not baseline.lacks_trials:
        return shared
    ours, theirs = (np.unique(each.units, return_counts=True)[1] for each in (sample, baseline))
    is_whole = len(shared.units) == len(ours) * max(ours.max(), theirs.max())
    return shared._replace(lacks_trials=not is_whole)


def _allow_for_bounds(
    ratio: Estimate, method: Statistic, ours: Usable, theirs: Usable, seed: int
) -> set[str]:
    """Opens the ends that censored values could move. Returns the ways that the ratio could go."""
    moved = set()
    for side, is_ours in ((ours.side, True), (_OPPOSITE.get(theirs.side, ""), False)):
        if not side:
            continue
        value, low, high = math.nan, 0.0 if ratio.low >= 0 else -math.inf, math.inf
        if method.is_order_statistic:
            farthest = [
                k._replace(values=k.farthest()) if (k is ours) == is_ours else k
                for k in (ours, theirs)
            ]
            x, y = pairs(*farthest)
            value = float(method.point(x) / method.point(y))
            far_low, far_high = method.ratio_interval(x, y, ours, seed)
            low, high = max(low, min(far_low, ratio.low)), max(far_high, ratio.high)
        if value != ratio.value:
            moved.add(side)
        if not math.isnan(ratio.low):
            ratio.low, ratio.high = (low, ratio.high) if side == "<" else (ratio.low, high)
    return moved


def _signed_ranks(x: Floats, y: Floats, ratio: float, has_bounds: bool) -> tuple[float, bool, bool]:
    import scipy.stats  # Slow to import, and only tables with a baseline need it.

    if len(x) < 2 or np.array_equal(x, y):
        return 1.0 if len(x) > 1 else math.nan, has_bounds, False
    with np.errstate(invalid="ignore"):
        differences = (x - y)[x != y]
    lean = float(np.sign(differences) @ scipy.stats.rankdata(np.abs(differences)))
    is_at_odds = lean * (ratio - 1) < 0 and min(x.min(), y.min()) >= 0
    return float(scipy.stats.wilcoxon(differences).pvalue), has_bounds, bool(is_at_odds)


def pairs(first: Usable, second: Usable) -> tuple[Floats, Floats]:
    """Both samples' means on the instances that both have."""
    (units, x), (others, y) = (by_instance(s.units, s.values) for s in (first, second))
    _, mine, theirs = np.intersect1d(units, others, assume_unique=True, return_indices=True)
    return x[mine], y[theirs]


def correct_by_holm(comparisons: Sequence[Comparison]) -> None:
    tested = sorted((c for c in comparisons if not math.isnan(c.p)), key=lambda c: c.p)
    highest = 0.0
    for rank, comparison in enumerate(tested):
        highest = comparison.p = min(1.0, max(highest, (len(tested) - rank) * comparison.p))
