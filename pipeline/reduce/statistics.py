"""The statistics of one group. docs/statistics.md defines each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.special

from pipeline.reduce.grouping import Sample
from pipeline.reduce.trials import FIRST_CENSORED, FIRST_FAILED
from sat.arrays import Floats, Int64s
from sat.metrics import METRICS, metric

CONFIDENCE = 0.95
PARTIAL = "*"
_UPPER_TAIL = (1 + CONFIDENCE) / 2


@dataclass
class Estimate:
    """`mark` is ">" or "<" if the true value lies on that side, or "*" if trials lack the value."""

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


def counted(sample: Sample) -> Estimate:
    solved = int(np.count_nonzero(sample.status < FIRST_CENSORED))
    failed = int(np.count_nonzero(sample.status >= FIRST_FAILED))
    return Estimate(len(sample.status), solved, len(sample.status) - solved - failed, failed)


def by_instance(units: Int64s, values: Floats) -> tuple[Int64s, Floats]:
    """Each instance's mean over its trials, which are adjacent."""
    is_first = np.append(True, units[1:] != units[:-1])[: len(units)]
    if is_first.all():
        return units, values
    starts = np.flatnonzero(is_first)
    return units[starts], np.add.reduceat(values, starts) / np.diff(starts, append=len(units))


def _observations(units: Int64s, values: Floats) -> Floats:
    """The instance is the unit; on a single instance the runs are all there is."""
    return values if len(units) and units[0] == units[-1] else by_instance(units, values)[1]


def usable(sample: Sample, name: str, stat: str) -> tuple[Sample, str]:
    """The trials that enter the statistic, and the mark that a mean of them would need."""
    values, failed = sample.values, sample.status >= FIRST_FAILED
    if stat.startswith("par"):
        limits = sample.limits if name == "seconds" else values
        values = np.where(sample.status >= FIRST_CENSORED, int(stat[3:]) * limits, values)
        sample = sample._replace(is_bound=np.zeros_like(failed))
        failed = failed & np.isnan(values)
    side, absent = metric(name).when_censored, np.isnan(values)
    if side == ">" and name in METRICS and (~absent & ~failed).any():
        # A trial killed before it could report has still used, or achieved, at least nothing.
        unreported = absent & (sample.status >= FIRST_CENSORED)
        values, absent = np.where(unreported, 0.0, values), absent & ~unreported
    kept = ~failed & ~absent
    if not kept.all():
        sample, values = Sample._make(a[kept] if len(a) else a for a in sample), values[kept]
    mark = PARTIAL if (absent & ~failed).any() else side if side and sample.is_bound.any() else ""
    return sample._replace(values=values), mark


def estimate(sample: Sample, name: str, stat: str, interval: bool = True) -> Estimate:
    result = counted(sample)
    if stat == "solved":
        return share(sample, sample.status < FIRST_CENSORED)
    if stat == "count":
        result.value = result.n
        return result
    kept, mark = usable(sample, name, stat)
    if not len(kept.values):
        return result
    extreme = stat in ("min", "max")
    observed = kept.values if extreme else _observations(kept.units, kept.values)
    result.instances, result.mark = len(observed), mark
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        result.value = float(point_function(stat)(observed))
        if interval and len(observed) > 1:
            result.sd = float(observed.std(ddof=1))
            result.low, result.high = _interval(stat, observed, result)
        if mark in ("<", ">") and (extreme or _quantile_of(stat) is not None):
            # An order statistic is exact if it stands wherever the censored values may lie.
            farthest = np.where(kept.is_bound, 1e300 if mark == ">" else -1e300, kept.values)
            moved = point_function(stat)(
                farthest if extreme else _observations(kept.units, farthest)
            )
            result.mark = "" if moved == result.value else mark
    if stat == "sd" and mark:
        result.mark = PARTIAL
    return result


def _quantile_of(stat: str) -> float | None:
    return 0.5 if stat == "median" else float(stat[1:]) / 100 if stat[0] == "q" else None


def point_function(stat: str) -> Callable[..., Any]:
    """The statistic of an array of observations, along its last axis."""
    if (quantile := _quantile_of(stat)) is not None:
        return lambda x: np.quantile(x, quantile, axis=-1)
    functions: dict[str, Callable[..., Any]] = {
        "min": lambda x: x.min(axis=-1),
        "max": lambda x: x.max(axis=-1),
        "sd": lambda x: x.std(axis=-1, ddof=1) if x.shape[-1] > 1 else math.nan,
        "geomean": lambda x: np.exp(np.log(x).mean(axis=-1)),
    }
    return functions.get(stat, lambda x: x.mean(axis=-1))


def _interval(stat: str, observed: Floats, result: Estimate) -> tuple[float, float]:
    if stat in ("min", "max", "sd"):
        return math.nan, math.nan
    if (quantile := _quantile_of(stat)) is not None:
        return _quantile_interval(observed, quantile)
    spread = scipy.special.stdtrit(len(observed) - 1, _UPPER_TAIL) / math.sqrt(len(observed))
    if stat == "geomean":
        factor = float(np.exp(spread * np.log(observed).std(ddof=1)))
        return result.value / factor, result.value * factor
    return result.value - spread * result.sd, result.value + spread * result.sd


def _quantile_interval(observed: Floats, quantile: float) -> tuple[float, float]:
    """Two order statistics; none if the sample is too small to have them."""
    from scipy.stats import binom  # Half a second to import, which a mean need not pay.

    first, last = binom.ppf([1 - _UPPER_TAIL, _UPPER_TAIL], len(observed), quantile).astype(int)
    if first < 1 or last >= len(observed):
        return math.nan, math.nan
    ordered = np.partition(observed, [first - 1, last])
    return float(ordered[first - 1]), float(ordered[last])


def share(sample: Sample, hits: Any) -> Estimate:
    """With Wilson's interval, written out because scipy's takes no fractional counts."""
    result, observed = counted(sample), _observations(sample.units, hits.astype(np.float64))
    n, z = len(observed), float(scipy.special.ndtri(_UPPER_TAIL))
    result.instances, result.value = n, float(observed.mean())
    centre = (n * result.value + z * z / 2) / (n + z * z)
    half = z * math.sqrt(n * result.value * (1 - result.value) + z * z / 4) / (n + z * z)
    result.low = min(result.value, max(0.0, centre - half))
    result.high = max(result.value, min(1.0, centre + half))
    return result
