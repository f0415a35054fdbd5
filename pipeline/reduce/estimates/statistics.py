"""The statistics of one group. docs/statistics.md defines each."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.reduce.estimates import intervals
from pipeline.reduce.unfinished import PARTIAL, Sample, Usable, share_mark, usable
from pipeline.rows import FIRST_CENSORED, FIRST_FAILED
from sat.arrays import Floats, Int64s

_EXTREMES = ("min", "max")


@dataclass
class Estimate:
    """`mark` is ">" or "<" if the true value lies on that side, or "*" if trials are left out."""

    n: int
    solved: int
    censored: int
    failed: int
    instances: int = 0
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    sd: float = math.nan
    mark: str = ""
    is_skewed: bool = False  # Too much so for the interval of a mean to be trusted.
    text: str | None = None  # In place of a value, for a figure that is a word.
    decimals: int | None = None  # How many to print, where no interval tells.


def figure(value: float = math.nan, **details: Any) -> Estimate:
    """One that is worked out from other estimates, and so counts no trials."""
    return Estimate(0, 0, 0, 0, value=float(value), **details)


def counted(sample: Sample) -> Estimate:
    solved = int(np.count_nonzero(sample.status < FIRST_CENSORED))
    failed = int(np.count_nonzero(sample.status >= FIRST_FAILED))
    return Estimate(len(sample.status), solved, len(sample.status) - solved - failed, failed)


def by_instance(units: Int64s, values: Floats) -> tuple[Int64s, Floats]:
    """Each instance's mean over its trials, which are adjacent."""
    is_new = units[1:] != units[:-1]
    if is_new.all():
        return units, values
    starts = np.flatnonzero(np.append(True, is_new))
    return units[starts], np.add.reduceat(values, starts) / np.diff(starts, append=len(units))


def observations(units: Int64s, values: Floats) -> Floats:
    """The instance is the unit; on a single instance the runs are all there is."""
    return values if len(units) and units[0] == units[-1] else by_instance(units, values)[1]


def estimate(sample: Sample, name: str, stat: str, interval: bool = True) -> Estimate:
    if stat == "solved":
        return share(sample, "status", sample.status < FIRST_CENSORED)
    result = counted(sample)
    if stat == "count":
        result.value = result.n
        return result
    kept = usable(sample, name, stat)
    if not len(kept.values):
        return result

    def observe(values: Floats) -> Floats:
        return values if stat in _EXTREMES else observations(kept.units, values)

    observed, point = observe(kept.values), point_function(stat)
    result.instances, result.mark = len(observed), kept.mark
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        result.value = float(point(observed))
        if interval and len(observed) > 1:
            _add_interval(result, stat, observed)
        if kept.side and stat == "sd":
            result.mark = PARTIAL
        elif kept.side:
            _allow_for_bounds(result, stat, kept, observe(kept.farthest()))
    if result.low < kept.least:
        result.low = min(kept.least, result.value)
    if result.high > kept.most:
        result.high = max(kept.most, result.value)
    return result


def _allow_for_bounds(result: Estimate, stat: str, kept: Usable, farthest: Floats) -> None:
    """Whatever stands wherever the censored values may lie is exact. The rest is open."""
    quantile = quantile_of(stat)
    is_order_statistic = quantile is not None or stat in _EXTREMES
    if (
        is_order_statistic
        and not kept.is_partial
        and point_function(stat)(farthest) == result.value
    ):
        result.mark = ""
    if math.isnan(result.low):
        return
    low, high = -math.inf, math.inf
    if quantile is not None:
        low, high = intervals.quantile_interval(farthest, quantile)
    if kept.side == ">" and high != result.high:
        result.high = math.inf
    if kept.side == "<" and low != result.low:
        result.low = -math.inf


def quantile_of(stat: str) -> float | None:
    return 0.5 if stat == "median" else float(stat[1:]) / 100 if stat[0] == "q" else None


def _quantile(quantile: float, observed: Floats) -> Any:
    """NumPy's own gives NaN beside an infinite value."""
    place = quantile * (observed.shape[-1] - 1)
    ranks, fraction = [math.floor(place), math.ceil(place)], place % 1
    ordered = np.partition(observed, ranks, axis=-1)
    below, above = ordered[..., ranks[0]], ordered[..., ranks[1]]
    return np.where(below == above, below, (1 - fraction) * below + fraction * above)


def point_function(stat: str) -> Callable[..., Any]:
    """The statistic of an array of observations, along its last axis."""
    if (quantile := quantile_of(stat)) is not None:
        return functools.partial(_quantile, quantile)
    functions: dict[str, Callable[..., Any]] = {
        "min": lambda x: x.min(axis=-1),
        "max": lambda x: x.max(axis=-1),
        "sd": lambda x: x.std(axis=-1, ddof=1) if x.shape[-1] > 1 else math.nan,
        "geomean": lambda x: np.exp(np.log(x).mean(axis=-1)),
    }
    return functions.get(stat, lambda x: x.mean(axis=-1))


def _add_interval(result: Estimate, stat: str, observed: Floats) -> None:
    count, (result.sd, skew) = len(observed), intervals.spread(observed)
    if (quantile := quantile_of(stat)) is not None:
        result.low, result.high = intervals.quantile_interval(observed, quantile)
    elif stat == "geomean":
        logs = np.log(observed)
        ends = intervals.mean_interval(logs.mean(), logs.std(ddof=1), 0.0, count)
        result.low, result.high = np.exp(ends).tolist()
    elif stat not in (*_EXTREMES, "sd"):
        result.low, result.high = intervals.mean_interval(result.value, result.sd, skew, count)
        # PAR has no unseen tail: nothing costs more than the penalty.
        result.is_skewed = stat == "mean" and intervals.is_too_skewed(skew, count)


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
