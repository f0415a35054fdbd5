"""95% intervals of a mean, and of the ratio of two, that allow for what a sample has not met."""

import math

import numpy as np

from pipeline.estimates import intervals, tails
from pipeline.estimates.unfinished import Usable
from sat.arrays import Floats

Ends = tuple[float, float]
_SKEWED = 0.3  # A sample with less skew shows no sign of a tail.
_WORTH_WIDENING = 1.5
_WITHIN_REACH = 5  # A cut-off more than so many times the largest value says nothing of the tail.
_LARGE = 20_000


def of_a_mean(observed: Floats, kept: Usable) -> Ends:
    count, mean, (sd, skew) = len(observed), float(observed.mean()), intervals.spread(observed)
    low, high = intervals.mean_interval(mean, sd, skew, count)
    if kept.worst is not None:
        return _allowing_for_the_worst(observed, kept.worst, low, high)
    has_tail = skew > _SKEWED if count < _LARGE else intervals.is_too_skewed(skew, count)
    if has_tail and kept.most == math.inf and not kept.side:
        reach = tails.heavy_tail_reach(observed, is_stopped=kept.is_stopped)
        high = mean + reach if reach > _WORTH_WIDENING * (high - mean) else high
    if sd and kept.cut_off and is_cut_off_near(observed, kept):
        high += tails.unmet_share(count) * (kept.cut_off - mean)
    return low, high


def is_cut_off_near(observed: Floats, kept: Usable) -> bool:
    """Then a sample without time-outs is one that happens to lack the slowest instances."""
    return bool(kept.cut_off and observed.max() <= kept.cut_off <= _WITHIN_REACH * observed.max())


def of_a_ratio(x: Floats, y: Floats, kept: Usable) -> Ends:
    """From the interval of the mean of x - ratio·y, which is 0 at the true ratio (Fieller)."""
    count, (top, bottom) = len(x), (float(x.mean()), float(y.mean()))
    if not bottom:
        return math.nan, math.nan
    rest = x - (ratio := top / bottom) * y
    left_out = rest * (count - 1) / count / np.abs(bottom - y / count) * abs(bottom)  # Jackknife.
    sd, skew = intervals.spread(left_out if np.isfinite(left_out).all() else rest)
    down, up = map(abs, intervals.mean_interval(0.0, sd, skew, count))
    if kept.worst is not None:
        unmet = tails.unmet_share(count)
        ours, theirs = unmet * abs(kept.worst - top), unmet * abs((kept.worst - bottom) * ratio)
        more_down, more_up = (theirs, ours) if kept.worst > top else (ours, theirs)
        down, up = math.hypot(down, more_down), math.hypot(up, more_up)
    elif kept.most == math.inf and count < _LARGE:
        reaches = (tails.heavy_tail_reach(side * rest, False) for side in (-1, 1))
        down, up = (r if r > _WORTH_WIDENING * own else own for r, own in zip(reaches, (down, up)))
    if top <= 0 or bottom < 0 or min(x.min(), y.min()) < 0:
        ends = ratio - down / bottom, ratio + up / bottom
        return min(ends), max(ends)
    return ratio / _factor(down / top), ratio * _factor(up / top)


def _factor(share: float) -> float:
    """By how much a ratio may be off: exp(share) while that is small, and then growing evenly."""
    return share + math.hypot(1, share)


def _allowing_for_the_worst(observed: Floats, worst: float, low: float, high: float) -> Ends:
    """More trials may go wrong than the sample has met, and each would count as `worst`."""
    share, mean = float(np.mean(observed == worst)), float(observed.mean())
    if share == 1:
        return low, high
    usual = (mean - share * worst) / (1 - share)
    ends = [usual + end * (worst - usual) for end in intervals.share_interval(share, len(observed))]
    return min(low, *ends), max(high, *ends)
