"""The statistics. Each is one object, which tables, races, fits, claims and plots all call.

docs/statistics.md defines each, and has their error rates. To add one, write a class and name it
in `_NAMED`.
"""

import functools
import math
import re
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from pipeline.estimates import intervals, means, resampling, tails
from pipeline.estimates.estimate import Estimate, counted
from pipeline.estimates.race_tests import has_higher_mean, has_higher_quantile
from pipeline.estimates.unfinished import (
    PARTIAL,
    Sample,
    Usable,
    observations,
    penalised,
    share_mark,
    usable,
)
from pipeline.result_columns import metric
from pipeline.rows import FIRST_CENSORED
from sat.arrays import Floats
from sat.errors import unknown_name

Ends = tuple[float, float]
_NONE = math.nan, math.nan
_ENOUGH_FOR_STUDENT = 50  # So many logarithms need no correction for their skew.


class Statistic:
    name: str
    words: str  # For a caption. {} stands for the values.
    has_interval = True
    has_ratios = False  # To a baseline.
    takes_numbers = True  # Or else it counts trials, and any column will do.
    default_value: str | None = None
    needs_cut_off = False
    is_share = False  # It lies between 0 and 1.
    is_by_category = False  # It gives a figure for each value that the column has.
    is_order_statistic = False
    is_mean = False  # So a published figure can be judged by its standard error.

    def better(self, meaning: str) -> Literal["lower", "higher"] | None:
        return metric(meaning).better

    def usable(self, sample: Sample, name: str) -> Usable:
        return usable(sample, name)

    def observed(self, kept: Usable, values: Floats) -> Floats:
        return observations(kept.units, values)

    def point(self, observed: Floats) -> Any:
        """Along the last axis."""
        raise NotImplementedError

    def exactly(self, observed: list[Fraction]) -> Fraction | None:
        return None

    def interval(self, observed: Floats, kept: Usable) -> Ends:
        return _NONE

    def has_too_few(self, count: int) -> bool:
        return False

    def ratio_interval(self, x: Floats, y: Floats, kept: Usable, seed: int) -> Ends:
        """Of `point(x) / point(y)`, for values on the same instances."""
        return _NONE

    def as_losses(self, observed: Floats) -> Floats:
        """The scale on which a race compares instances."""
        return observed

    def race_point(self, losses: Floats, is_negated: bool) -> float:
        return float(losses.mean())

    def is_worse(self, ours: Floats, leaders: Floats, is_negated: bool, risk: float) -> bool:
        """`is_negated` says that higher is better, and that the losses have their signs turned."""
        return has_higher_mean(ours, leaders, risk)

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        return self.of_usable(self.usable(sample, name), counted(sample), with_interval)

    def of_usable(self, kept: Usable, result: Estimate, with_interval: bool = True) -> Estimate:
        """Fills in `result`, which comes with its counts of trials."""
        if not len(kept.values):
            return result
        observed = self.observed(kept, kept.values)
        result.instances, result.mark = len(observed), kept.mark
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            result.value = float(self.point(observed))
            if with_interval and len(observed) > 1:
                result.sd = intervals.spread(observed)[0]
                result.low, result.high = self.interval(observed, kept)
                result.has_too_few = self.has_too_few(_telling(observed))
            if kept.side:
                self._allow_for_bounds(result, kept)
        if kept.exact is not None:
            result.exact = self.exactly(list(self.observed(kept, kept.exact * Fraction(1))))
        if result.low < kept.least:
            result.low = min(kept.least, result.value)
        if result.high > kept.most:
            result.high = max(kept.most, result.value)
        return result

    def _allow_for_bounds(self, result: Estimate, kept: Usable) -> None:
        """Whatever stands wherever the censored values may lie is exact. The rest is open."""
        low, high = -math.inf, math.inf
        if self.is_order_statistic:
            farthest = self.observed(kept, kept.farthest())
            if not kept.is_partial and self.point(farthest) == result.value:
                result.mark = ""
            low, high = self.interval(farthest, kept)
        if not math.isnan(result.low):
            result.high = math.inf if kept.side == ">" and high != result.high else result.high
            result.low = -math.inf if kept.side == "<" and low != result.low else result.low


def _telling(observed: Floats) -> int:
    """How many observations show the distribution's shape. In a small sample, ties do not."""
    distinct = len(np.unique(observed)) if len(observed) < 2 * intervals.FEW else len(observed)
    return distinct if 1 < distinct <= len(observed) / 2 else len(observed)


class Mean(Statistic):
    name, words = "mean", "mean {}"
    has_ratios = is_mean = True

    def point(self, observed: Floats) -> Any:
        return observed.mean(axis=-1)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        return sum(observed, Fraction()) / len(observed)

    def has_too_few(self, count: int) -> bool:
        return count < intervals.FEW

    def interval(self, observed: Floats, kept: Usable) -> Ends:
        return means.of_a_mean(observed, kept)

    def ratio_interval(self, x: Floats, y: Floats, kept: Usable, seed: int) -> Ends:
        return means.of_a_ratio(x, y, kept)


class Par(Mean):
    default_value, needs_cut_off = "seconds", True

    def __init__(self, factor: int) -> None:
        self.name, self.words, self.factor = f"par{factor}", f"PAR-{factor} {{}}", factor

    def usable(self, sample: Sample, name: str) -> Usable:
        return penalised(sample, name, self.factor)


class Geomean(Statistic):
    name, words = "geomean", "geometric mean {}"
    has_ratios = True

    def point(self, observed: Floats) -> Any:
        return np.exp(np.log(observed).mean(axis=-1))

    def has_too_few(self, count: int) -> bool:
        return count < intervals.FEW

    def interval(self, observed: Floats, kept: Usable) -> Ends:
        logs = np.log(observed)
        sd, skew = intervals.spread(logs)
        skew *= len(logs) < _ENOUGH_FOR_STUDENT
        low, high = intervals.mean_interval(mean := float(logs.mean()), sd, skew, len(logs))
        if sd and means.is_cut_off_near(observed, kept):
            high += tails.unmet_share(len(logs)) * (math.log(kept.cut_off or 1) - mean)
        return float(np.exp(low)), float(np.exp(high))

    def ratio_interval(self, x: Floats, y: Floats, kept: Usable, seed: int) -> Ends:
        return self.interval(x / y, kept._replace(cut_off=None))

    def as_losses(self, observed: Floats) -> Floats:
        return np.log(np.maximum(observed, np.finfo(float).tiny))


class Quantile(Statistic):
    is_order_statistic = True

    def __init__(self, name: str, level: float) -> None:
        self.name, self.level, self.has_ratios = name, level, name == "median"
        self.words = "median {}" if name == "median" else f"{name[1:]}% quantile of {{}}"

    def point(self, observed: Floats) -> Any:
        return _quantile(self.level, observed)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        place, ordered = Fraction(str(self.level)) * (len(observed) - 1), sorted(observed)
        below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
        return below + place % 1 * (above - below)

    def interval(self, observed: Floats, kept: Usable) -> Ends:
        low, high = intervals.quantile_interval(observed, self.level)
        if kept.is_stopped and low == high:  # Among ties, `until` waits for just this to happen.
            wary = intervals.quantile_interval(observed, self.level, intervals.STOPPED_TAIL)
            return (low, high) if math.isnan(wary[0]) else wary
        return low, high

    def ratio_interval(self, x: Floats, y: Floats, kept: Usable, seed: int) -> Ends:
        if math.isnan(intervals.quantile_interval(x, self.level)[0]):
            return _NONE
        rng, resamples = resampling.generator(seed), min(2000, max(400, 10**5 // len(x)))
        ratios = resampling.resampled(
            lambda at: self.point(x[at]) / self.point(y[at]), len(x), rng, resamples
        )
        low = resampling.ends(np.where(np.isnan(ratios), -math.inf, ratios), len(x))[0]
        high = resampling.ends(np.where(np.isnan(ratios), math.inf, ratios), len(x))[1]
        return float(low), float(high)

    def race_point(self, losses: Floats, is_negated: bool) -> float:
        return float(_quantile(1 - self.level if is_negated else self.level, losses))

    def is_worse(self, ours: Floats, leaders: Floats, is_negated: bool, risk: float) -> bool:
        return has_higher_quantile(
            ours, leaders, 1 - self.level if is_negated else self.level, risk
        )


def _quantile(level: float, observed: Floats) -> Any:
    """NumPy's own gives NaN beside an infinite value."""
    place = level * (observed.shape[-1] - 1)
    ranks, fraction = [math.floor(place), math.ceil(place)], place % 1
    ordered = np.partition(observed, ranks, axis=-1)
    below, above = ordered[..., ranks[0]], ordered[..., ranks[1]]
    return np.where(below == above, below, (1 - fraction) * below + fraction * above)


class Extreme(Statistic):
    has_interval, is_order_statistic = False, True

    def __init__(self, name: Literal["min", "max"]) -> None:
        self.name, self.words = name, f"{name} {{}}"

    def observed(self, kept: Usable, values: Floats) -> Floats:
        return values

    def point(self, observed: Floats) -> Any:
        return observed.min(axis=-1) if self.name == "min" else observed.max(axis=-1)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        return min(observed) if self.name == "min" else max(observed)


class Deviation(Statistic):
    name, words, has_interval = "sd", "standard deviation of {}", False

    def better(self, meaning: str) -> None:
        return None

    def point(self, observed: Floats) -> Any:
        return observed.std(axis=-1, ddof=1) if observed.shape[-1] > 1 else math.nan

    def _allow_for_bounds(self, result: Estimate, kept: Usable) -> None:
        result.mark = PARTIAL


class _OfTrials(Statistic):
    takes_numbers, default_value = False, "status"

    def better(self, meaning: str) -> Literal["higher"] | None:
        return None


class Count(_OfTrials):
    name, words, has_interval = "count", "number of trials", False

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        result = counted(sample)
        result.value = result.n
        return result


class Share(_OfTrials):
    """Its figures come from `share`, one for each category."""

    name, words, has_interval = "share", "share of {}", False
    is_share = is_by_category = True


class Solved(_OfTrials):
    name, words, is_share = "solved", "share solved", True

    def better(self, meaning: str) -> Literal["higher"]:
        return "higher"

    def usable(self, sample: Sample, name: str) -> Usable:
        values, never = (
            (sample.status < FIRST_CENSORED).astype(np.float64),
            np.zeros_like(sample.is_bound),
        )
        return Usable(sample.units, values, never, "", sample.lacks_trials, 0.0, 1.0)

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        return share(sample, "status", sample.status < FIRST_CENSORED)


def share(sample: Sample, name: str, hits: Any, is_undetermined: bool = False) -> Estimate:
    """`is_undetermined` is for the category that trials are in until they finish, like `open`."""
    result, observed = counted(sample), observations(sample.units, hits.astype(np.float64))
    result.instances, result.value = len(observed), float(observed.mean())
    result.low, result.high = intervals.share_interval(result.value, len(observed))
    result.mark = share_mark(sample, name)
    if result.mark == ">" and is_undetermined:
        result.mark = ""
    elif result.mark == ">" and sample.is_bound[hits].any():
        result.mark = PARTIAL
    elif result.mark == ">":
        result.high = 1.0
    return result


_NAMED = {
    each.name: each
    for each in (
        *(Mean(), Quantile("median", 0.5), Deviation(), Extreme("min"), Extreme("max")),
        *(Geomean(), Solved(), Share(), Count()),
    )
}
NAMES = tuple(_NAMED)


@functools.cache
def statistic(name: str) -> Statistic:
    if re.fullmatch(r"q\d\d?(\.\d+)?", name):
        return Quantile(name, float(name[1:]) / 100)
    if re.fullmatch(r"par[1-9]\d{0,3}", name):
        return Par(int(name[3:]))
    if name not in _NAMED:
        raise ValueError(unknown_name("stat", name, [*NAMES, "q25", "q90", "par2", "par10"]))
    return _NAMED[name]


def estimate(sample: Sample, name: str, stat: str, interval: bool = True) -> Estimate:
    return statistic(stat).estimate(sample, name, interval)
