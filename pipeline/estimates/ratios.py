"""The ratio of two settings' figures, with a 95% interval and the test that it inverts.

So `p` is under 0.05 exactly when the interval leaves out 1. Each function takes two samples on the
same instances: one value for each instance, or with `over_runs` all the runs, which are not paired.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates import resampling
from pipeline.estimates.intervals import Moments, moments, moments_over_runs, student, t_interval
from pipeline.estimates.unfinished import Observations
from sat.arrays import Floats, Int64s

_MOST_SIGNS = 32  # An exact test counts all ways of giving signs to at most so many gaps.
_FEWEST_FOR_T = 3
_ROUNDING = 1e-12  # Sums of gaps that cancel come out within this of 0.


class Inference(NamedTuple):
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


def of_means(ours: Observations, theirs: Observations) -> Inference:
    """Return Fieller's interval: the ratios r at which the t-test allows x - r·y a mean of 0."""
    scale = max(np.abs(ours.values).max(), np.abs(theirs.values).max())  # Or squares overflow.
    x, y = ours.values / scale, theirs.values / scale
    if ours.over_runs:
        top, bottom = moments_over_runs(ours.units, x), moments_over_runs(theirs.units, y)
        gap = _difference(top, bottom)
    else:
        top, bottom, gap = moments(x), moments(y), moments(x - y)
    p = _t_test(gap, len(x))
    if not bottom.mean:
        return Inference(p=p)
    ratio = top.mean / bottom.mean
    # Of the mean of x - ratio·y: its variance, and its covariance with the mean of y.
    if ours.over_runs:
        variance, covariance = top.error**2 + (ratio * bottom.error) ** 2, -ratio * bottom.error**2
    else:
        rest, pairs = x - ratio * y, len(x) * (len(x) - 1)
        variance, covariance = rest @ rest / pairs, rest @ (y - bottom.mean) / pairs
    t2 = student(gap.freedom) ** 2
    a, b, c = bottom.mean**2 - t2 * bottom.error**2, t2 * covariance, t2 * variance
    low, high = _fieller(ratio, a, float(b), float(c), is_rejected=p < 0.05)
    return Inference(max(low, 0.0) if min(x.min(), y.min()) >= 0 else low, high, p)


def _fieller(ratio: float, a: float, b: float, c: float, is_rejected: bool) -> tuple[float, float]:
    """Return the ends of the ratios `ratio` + d for which a·d² + 2b·d ≤ c.

    Where the baseline's mean may be 0, `a` is not positive, and they are all but a gap. The side
    of the gap on which the ratio lies is given only if the other is of no account: it holds only
    negative ratios, or a ratio of 1 lies in the gap.
    """
    if (discriminant := b * b + a * c) < 0 or a == 0:
        return -math.inf, math.inf
    first, last = sorted(ratio + (side * math.sqrt(discriminant) - b) / a for side in (-1, 1))
    if a > 0:
        return first, last
    if first < last <= ratio and (is_rejected or first < 0):
        return last, math.inf
    return (-math.inf, first) if is_rejected else (-math.inf, math.inf)


def of_geometric_means(ours: Observations, theirs: Observations) -> Inference:
    """Return Student's interval and test, on logarithms."""
    x, y = np.log(ours.values), np.log(theirs.values)
    if ours.over_runs:
        top = moments_over_runs(ours.units, x, by_runs=True)
        gap = _difference(top, moments_over_runs(theirs.units, y, by_runs=True))
    else:
        gap = moments(x - y)
    low, high = np.exp(t_interval(gap)).tolist()
    return Inference(low, high, _t_test(gap, len(x)))


def of_quantiles(
    ours: Observations, theirs: Observations, point: Callable[[Floats], Any], seed: int
) -> Inference:
    """Use the percentile bootstrap: of instances, or with `over_runs` of each instance's runs."""
    from scipy.special import ndtri, stdtr

    x, y, rng = ours.values, theirs.values, resampling.generator(seed)
    count = min(len(x), len(y))
    resamples = min(2000, max(400, 10**5 // count))
    if ours.over_runs:
        tops, bottoms = (
            np.concatenate(
                [point(k.values[at]) for at in resampling.draws_within(k.units, rng, resamples)]
            )
            for k in (ours, theirs)
        )
    else:
        tops, bottoms = resampling.resampled(
            lambda at: np.array([point(x[at]), point(y[at])]), count, rng, resamples
        )
    ratios = tops / bottoms  # One that has no value may lie on either side.
    lows, highs = (np.sort(np.where(np.isnan(ratios), e, ratios)) for e in (-math.inf, math.inf))
    rank = max(0, math.ceil(resampling.widened_tail(count) * (resamples + 1)) - 2)
    beyond_one = min(np.count_nonzero(lows <= 1), np.count_nonzero(highs >= 1))
    z = -ndtri(min(0.5, (beyond_one + 1) / (resamples + 1)))
    if not beyond_one and np.isfinite(logs := np.log(ratios)).all():
        # Resamples resolve no smaller p, and Holm's correction may need one.
        z = max(z, abs(logs.mean()) / logs.std())
    p = 2 * stdtr(count - 1, -z * math.sqrt((count - 1) / count))  # It undoes `widened_tail`.
    return Inference(float(lows[rank]), float(highs[-1 - rank]), max(float(p), _all_agree(count)))


def _difference(first: Moments, second: Moments) -> Moments:
    """Return the moments of a difference of independent means, with Welch's degrees of freedom."""
    error, freedom = math.hypot(first.error, second.error), first.freedom + second.freedom
    if error:
        freedom = 1 / sum((each.error / error) ** 4 / each.freedom for each in (first, second))
    return Moments(first.mean - second.mean, error, 0.0, freedom)


def _t_test(gap: Moments, count: int) -> float:
    """Return the two-sided p. If all gaps are equal t has no value, so the sign test stands in."""
    from scipy.special import stdtr

    if gap.error <= 1e-12 * abs(gap.mean):
        return _all_agree(count) if gap.mean else 1.0
    return float(2 * stdtr(gap.freedom, -abs(gap.mean) / gap.error))


def _all_agree(count: int) -> float:
    """Return the chance that `count` fair coins all fall alike."""
    return 0.5 ** (count - 1)


def sign_test(more: int, fewer: int) -> float:
    """Return the chance that a fair coin would put `more` or more of these instances on one side.

    >>> sign_test(more=5, fewer=0)
    0.03125
    """
    from scipy.special import bdtrc

    return float(bdtrc(more - 1, more + fewer, 0.5)) if more else 1.0


def randomisation_test(gaps: Floats, order: Int64s) -> float:
    """Return the chance of so large a sum of `gaps` if their signs were random (Fisher's test).

    Raising any gap can only lower this p. That is not so for the t-test, where one large gap adds
    more to the spread than to the mean. All the ways of giving signs are counted, so more than 32
    gaps are first added up into 32 groups, which they join in turn, in the given `order`.

    >>> randomisation_test(np.array([3.0, 2.0, -1.0]), np.arange(3))
    0.25
    """
    if len(gaps) > _MOST_SIGNS:
        groups = np.unique(order, return_inverse=True)[1] % _MOST_SIGNS
        gaps = np.bincount(groups, gaps).astype(np.float64)
    gaps = gaps[gaps != 0]
    # Turning some signs gives as large a sum exactly if those gaps add up to 0 or less.
    left, right = (np.sort(_subset_sums(gaps[half::2])) for half in (0, 1))
    ways = np.searchsorted(left, _ROUNDING - right[::-1], side="right").sum()
    return float(ways / 2 ** len(gaps))


def t_test_with_bounds(gaps: Floats, bounds: Floats) -> float:
    """Return the one-sided p of the t-test that gaps of 0 or more have a mean above 0.

    Further gaps are only known to be at most their `bounds`. Each takes the value that gives the
    least p, or is left out, so that putting a bound in place of a gap never raises p.
    """
    from scipy.special import stdtr

    if np.count_nonzero(gaps) + len(bounds) > _MOST_SIGNS:  # Their signs alone are enough.
        return 0.5**_MOST_SIGNS
    least_p, bounds, total, squares = 1.0, np.sort(bounds)[::-1], gaps.sum(), gaps @ gaps
    for taken in range(len(bounds) + 1):
        if (count := len(gaps) + taken) < _FEWEST_FOR_T:
            continue
        # The least p comes from capping the highest bounds at one value. Try each number of them.
        for capped in range(taken + 1):
            uncapped = bounds[capped:taken]
            rest = total + uncapped.sum()
            cap = (squares + uncapped @ uncapped) / rest if rest else bounds[:taken].min(initial=1)
            chosen = np.minimum(bounds[:taken], cap)
            mean = (total + chosen.sum()) / count
            variance = max(0.0, (squares + chosen @ chosen) / count - mean**2) / (count - 1)
            if mean > 0:
                t = mean / math.sqrt(variance) if variance else math.inf
                least_p = min(least_p, float(stdtr(count - 1, -t)))
    return least_p


def _subset_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
