"""Comparing a setting with a baseline on the same instances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.reduce.estimates.intervals import CONFIDENCE
from pipeline.reduce.estimates.statistics import Estimate, by_instance, counted, point_function
from pipeline.reduce.unfinished import PARTIAL, Sample, Usable, usable
from sat.arrays import Floats

_RESAMPLES = 2000
_MIN_RESAMPLES = 200
_DRAWS = 2 * 10**7
_OPPOSITE = {">": "<", "<": ">"}


@dataclass
class Comparison:
    ratio: Estimate
    p: float = math.nan


def compare(sample: Sample, baseline: Sample, name: str, stat: str, seed: int) -> Comparison:
    import scipy.stats  # Slow to import, and only tables with a baseline need it.

    ours, theirs = usable(sample, name, stat), usable(baseline, name, stat)
    x, y = pairs(ours, theirs)
    sides = {ours.side, _OPPOSITE.get(theirs.side, "")} - {""}
    is_partial = ours.is_partial or theirs.is_partial or len(sides) > 1
    ratio = replace(counted(sample), instances=len(x))
    if not len(x):
        return Comparison(ratio)
    point, ratio.mark = point_function(stat), PARTIAL if is_partial else "".join(sides)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio.value = float(point(x) / point(y))
        if len(x) < 2:
            return Comparison(ratio)
        if np.array_equal(x, y):
            equal = replace(ratio, low=ratio.value, high=ratio.value)
            return Comparison(_opened(equal, sides), 1.0)
        interval = scipy.stats.bootstrap(
            (x, y),
            lambda a, b, axis: point(a) / point(b),
            paired=True,
            vectorized=True,
            method="percentile",
            confidence_level=CONFIDENCE,
            n_resamples=min(_RESAMPLES, max(_MIN_RESAMPLES, _DRAWS // len(x))),
            batch=max(1, 10**6 // len(x)),
            rng=np.random.default_rng(seed % 2**64),
        ).confidence_interval
    ratio.low, ratio.high = map(float, interval)
    return Comparison(_opened(ratio, sides), float(scipy.stats.wilcoxon(x, y).pvalue))


def _opened(ratio: Estimate, sides: set[str]) -> Estimate:
    least = 0.0 if ratio.low >= 0 else -math.inf
    return replace(
        ratio,
        low=least if "<" in sides else ratio.low,
        high=math.inf if ">" in sides else ratio.high,
    )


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
