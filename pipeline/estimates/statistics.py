"""The statistics. Each is one object, which tables, races, fits, claims and plots all call.

docs/statistics.md defines each, and has their error rates. To add one, write a class and name it
in `_NAMED`.
"""

import functools
import math
import re
from collections import Counter
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from pipeline.common.result_columns import metric
from pipeline.common.rows import FIRST_CENSORED
from pipeline.estimates import intervals, ratios
from pipeline.estimates.estimate import Estimate, Why, counted
from pipeline.estimates.race_tests import has_higher_mean, has_higher_quantile
from pipeline.estimates.unfinished import (
    PARTIAL,
    Observations,
    Sample,
    by_instance,
    observations,
    observations_of,
    penalised,
    share_mark,
)
from sat.arrays import Floats, Int64s
from sat.errors import unknown_name

Ends = tuple[float, float]
_NONE = math.nan, math.nan


class Statistic:
    """How a sample of trials becomes a figure, with its interval, its ratio and its race's test."""

    name: str
    words: str  # For a caption. {} stands for the values.
    has_interval = True
    has_ratios = False  # To a baseline.
    takes_numbers = True  # Or else it counts trials, and any column will do.
    takes_text = False  # Its samples hold each trial's value as text.
    default_value: str | None = None
    needs_cut_off = False
    is_share = False  # It lies between 0 and 1.
    is_by_category = False  # It gives a figure for each value that the column has.
    is_order_statistic = False
    is_mean = False  # So a published figure can be judged by its standard error.

    def better(self, meaning: str) -> Literal["lower", "higher"] | None:
        return metric(meaning).better

    def observations_of(self, sample: Sample, name: str) -> Observations:
        """Return the values that enter it, under the rule for unfinished trials."""
        return observations_of(sample, name)

    def observed(self, kept: Observations, values: Floats) -> Floats:
        """Return what it is taken over: the instances' means, or the runs if those vary."""
        return values if kept.over_runs else observations(kept.units, values)

    def point(self, observed: Floats) -> Any:
        """Compute the statistic along the last axis."""
        raise NotImplementedError

    def exactly(self, observed: list[Fraction]) -> Fraction | None:
        """Compute it in fractions, for values that floats would round. None if it cannot be."""
        return None

    def interval(self, observed: Floats, kept: Observations) -> Ends:
        return _NONE

    def why_no_value(self, values: Floats) -> Why:
        return ""

    def why_no_interval(self, kept: Observations, observed: Floats) -> Why:
        if len(kept.values) == 1:
            return "one_trial"
        if kept.over_runs and _has_a_single_run(kept.units):
            return "one_run"
        return "" if np.isfinite(observed).all() else "infinite"

    def warning(self, kept: Observations, observed: Floats) -> Why:
        """Return why its interval is not to be trusted, if it is not."""
        return "few" if len(kept.values if kept.over_runs else observed) < intervals.FEW else ""

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        """Return the interval and the test of the ratio of two such figures."""
        return ratios.Inference()

    def as_losses(self, observed: Floats, least: float) -> Floats:
        """Put values on the scale of a race's comparisons. `least` is the least positive one."""
        return observed

    def race_point(self, losses: Floats, is_negated: bool) -> float:
        return float(losses.mean())

    def is_worse(self, ours: Floats, leaders: Floats, is_negated: bool, risk: float) -> bool:
        """Whether our losses exceed the leader's, at that risk of being wrong.

        `is_negated` says that higher is better, and that the losses have their signs turned.
        """
        return has_higher_mean(ours, leaders, risk)

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        return self.of_observations(
            self.observations_of(sample, name), counted(sample), with_interval
        )

    def of_observations(
        self, kept: Observations, result: Estimate, with_interval: bool = True
    ) -> Estimate:
        """Fill in `result`, which comes with its counts of trials, and return it."""
        if not len(kept.values):
            return result
        observed = self.observed(kept, kept.values)
        result.instances, result.mark = len(observed), kept.mark
        if kept.over_runs and self.has_interval:
            result.instances = len(observations(kept.units, kept.values))
        if why := self.why_no_value(observed):
            result.why = why
            return result
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            result.value = float(self.point(observed))
            if with_interval and len(observed) > 1:
                shifted = observed if kept.exact is None else self.observed(kept, _shifted(kept))
                result.sd = intervals.spread(shifted)[0]
            if with_interval and self.has_interval:
                self._add_interval(result, kept, observed)
            if kept.side:
                self._allow_for_bounds(result, kept)
        if kept.exact is not None:
            result.exact = self.exactly(list(self.observed(kept, kept.exact * Fraction(1))))
        if result.low < kept.least:
            result.low = min(kept.least, result.value)
        if result.high > kept.most:
            result.high = max(kept.most, result.value)
        return result

    def _add_interval(self, result: Estimate, kept: Observations, observed: Floats) -> None:
        result.why = self.why_no_interval(kept, observed)
        if not result.why:
            result.low, result.high = self.interval(observed, kept)
            result.why = self.warning(kept, observed)
            result.has_too_few = result.why == "few"

    def _allow_for_bounds(self, result: Estimate, kept: Observations) -> None:
        """Open each end that censored values could move. Unmark a value that they could not."""
        low, high = -math.inf, math.inf
        if self.is_order_statistic:
            farthest = self.observed(kept, kept.farthest())
            if not kept.is_partial and self.point(farthest) == result.value:
                result.mark = ""
            low, high = self.interval(farthest, kept)
        else:
            result.reached = max(result.low, kept.least), min(result.high, kept.most)
        if not math.isnan(result.low):
            result.high = math.inf if kept.side == ">" and high != result.high else result.high
            result.low = -math.inf if kept.side == "<" and low != result.low else result.low


def _shifted(kept: Observations) -> Floats:
    """Return values with the same spread, which floats can hold even if the integers are huge."""
    if kept.exact is None or not len(kept.exact):
        return kept.values
    shifted: Floats = (kept.exact - kept.exact[0]).astype(np.float64)
    return shifted


def _has_a_single_run(units: Int64s) -> bool:
    return bool(np.unique(units, return_counts=True)[1].min() < 2)


class Mean(Statistic):
    name, words = "mean", "mean {}"
    has_ratios = is_mean = True

    def observed(self, kept: Observations, values: Floats) -> Floats:
        return observations(kept.units, values)

    def point(self, observed: Floats) -> Any:
        return observed.mean(axis=-1)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        return sum(observed, Fraction()) / len(observed)

    def warning(self, kept: Observations, observed: Floats) -> Why:
        sizes = np.abs(kept.values if kept.over_runs else observed)
        return super().warning(kept, observed) or (
            "outlier" if 2 * sizes.max() > sizes.sum() else ""
        )

    def interval(self, observed: Floats, kept: Observations) -> Ends:
        if kept.over_runs:
            return intervals.mean_interval(intervals.moments_over_runs(kept.units, kept.values))
        return intervals.mean_interval(intervals.moments(observed))

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        return ratios.of_means(ours, theirs)


class PenalisedMean(Mean):
    """PAR-K: the mean in which an unsolved trial counts as K times the limit."""

    default_value, needs_cut_off = "seconds", True

    def __init__(self, factor: int) -> None:
        self.name, self.words, self.factor = f"par{factor}", f"PAR-{factor} {{}}", factor

    def observations_of(self, sample: Sample, name: str) -> Observations:
        return penalised(sample, name, self.factor)


class Sum(Statistic):
    """The sum of the instances' means, so that more runs do not multiply it."""

    name, words, has_interval = "sum", "sum of {}", False

    def observed(self, kept: Observations, values: Floats) -> Floats:
        return by_instance(kept.units, values)[1]

    def point(self, observed: Floats) -> Any:
        return observed.sum(axis=-1)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        return sum(observed, Fraction())

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        return ratios.of_means(ours, theirs)

    def of_observations(
        self, kept: Observations, result: Estimate, with_interval: bool = True
    ) -> Estimate:
        result = super().of_observations(kept, result, with_interval)
        if result.exact is None and 2**53 <= abs(result.value) < math.inf:
            # A float holds each of the values, but would round their sum.
            values = np.array([Fraction(value) for value in kept.values.tolist()])
            result.exact = self.exactly(list(self.observed(kept, values)))
        return result


class Geomean(Statistic):
    name, words = "geomean", "geometric mean {}"
    has_ratios = True

    def point(self, observed: Floats) -> Any:
        return np.exp(np.log(observed).mean(axis=-1))

    def why_no_value(self, values: Floats) -> Why:
        return "" if (least := values.min()) > 0 else "zero" if least == 0 else "negative"

    def interval(self, observed: Floats, kept: Observations) -> Ends:
        logs = np.log(observed)
        if kept.over_runs:
            of_logs = intervals.moments_over_runs(kept.units, logs, by_runs=True)
        else:
            of_logs = intervals.moments(logs)
        low, high = np.exp(intervals.t_interval(of_logs)).tolist()
        return low, high

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        return ratios.of_geometric_means(ours, theirs)

    def as_losses(self, observed: Floats, least: float) -> Floats:
        return np.log(np.maximum(observed, least))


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

    def why_no_interval(self, kept: Observations, observed: Floats) -> Why:
        if len(observed) == 1:
            return "one_trial"
        if kept.over_runs and _has_a_single_run(kept.units):
            return "one_run"
        rarer = min(self.level, 1 - self.level)  # All the values may lie on its other side.
        return "quantile" if (1 - rarer) ** len(observed) >= intervals.TAIL else ""

    def warning(self, kept: Observations, observed: Floats) -> Why:
        return ""  # Order statistics are exact at any size.

    def interval(self, observed: Floats, kept: Observations) -> Ends:
        low, high = intervals.quantile_interval(observed, self.level)
        if kept.is_stopped and low == high:  # Among ties, `until` waits for just this to happen.
            wary = intervals.quantile_interval(observed, self.level, intervals.STOPPED_TAIL)
            return (low, high) if math.isnan(wary[0]) else wary
        return low, high

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        return ratios.of_quantiles(ours, theirs, self.point, seed)

    def race_point(self, losses: Floats, is_negated: bool) -> float:
        return float(_quantile(1 - self.level if is_negated else self.level, losses))

    def is_worse(self, ours: Floats, leaders: Floats, is_negated: bool, risk: float) -> bool:
        return has_higher_quantile(
            ours, leaders, 1 - self.level if is_negated else self.level, risk
        )


def _quantile(level: float, observed: Floats) -> Any:
    """Interpolate a quantile along the last axis. NumPy's gives NaN beside an infinite value."""
    place = level * (observed.shape[-1] - 1)
    ranks, fraction = [math.floor(place), math.ceil(place)], place % 1
    ordered = np.partition(observed, ranks, axis=-1)
    below, above = ordered[..., ranks[0]], ordered[..., ranks[1]]
    return np.where(below == above, below, (1 - fraction) * below + fraction * above)


class Extreme(Statistic):
    has_interval, is_order_statistic = False, True

    def __init__(self, name: Literal["min", "max"]) -> None:
        self.name, self.words = name, f"{name} {{}}"

    def observed(self, kept: Observations, values: Floats) -> Floats:
        return values

    def point(self, observed: Floats) -> Any:
        return observed.min(axis=-1) if self.name == "min" else observed.max(axis=-1)

    def exactly(self, observed: list[Fraction]) -> Fraction:
        return min(observed) if self.name == "min" else max(observed)


class Deviation(Statistic):
    name, words, has_interval = "sd", "standard deviation of {}", False

    def better(self, meaning: str) -> None:
        return None

    def of_observations(
        self, kept: Observations, result: Estimate, with_interval: bool = True
    ) -> Estimate:
        return super().of_observations(kept._replace(values=_shifted(kept)), result, with_interval)

    def point(self, observed: Floats) -> Any:
        return observed.std(axis=-1, ddof=1) if observed.shape[-1] > 1 else math.nan

    def _allow_for_bounds(self, result: Estimate, kept: Observations) -> None:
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
    """The share of the trials in each category. The function `share` gives each figure."""

    name, words, has_interval = "share", "share of {}", False
    is_share = is_by_category = takes_text = True


class Mode(_OfTrials):
    """The commonest value as `text`, and its share as `value`. Of equals, the first in order."""

    name, words, has_interval = "mode", "commonest {}", False
    takes_text = True

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        result, texts = counted(sample), sample.values.astype(str)
        if not len(texts):
            return result
        counts = Counter(texts.tolist())
        result.text = min(counts, key=lambda text: (-counts[text], text))
        result.value = counts[result.text] / len(texts)
        result.instances = len(observations(sample.units, np.zeros(len(texts))))
        result.mark = PARTIAL if share_mark(sample, name) else ""
        return result


class Solved(_OfTrials):
    name, words, is_share = "solved", "share solved", True

    def better(self, meaning: str) -> Literal["higher"]:
        return "higher"

    def observations_of(self, sample: Sample, name: str) -> Observations:
        values = (sample.status < FIRST_CENSORED).astype(np.float64)
        never = np.zeros_like(sample.is_bound)
        kept = Observations(
            sample.units,
            values,
            never,
            side="",
            is_partial=sample.lacks_trials,
            least=0.0,
            most=1.0,
        )
        return kept._replace(over_runs=sample.over_runs)

    def observed(self, kept: Observations, values: Floats) -> Floats:
        return observations(kept.units, values)

    def point(self, observed: Floats) -> Any:
        return observed.mean(axis=-1)

    def ratio(self, ours: Observations, theirs: Observations, seed: int) -> ratios.Inference:
        return ratios.of_means(ours, theirs)

    def estimate(self, sample: Sample, name: str, with_interval: bool = True) -> Estimate:
        return share(sample, "status", sample.status < FIRST_CENSORED)


def share(sample: Sample, name: str, hits: Any, is_undetermined: bool = False) -> Estimate:
    """Estimate the share of the trials that are `hits`.

    `is_undetermined` is for the category that trials are in until they finish, like `open`.
    """
    result, observed = counted(sample), observations(sample.units, hits.astype(np.float64))
    result.instances, result.value = len(observed), float(observed.mean())
    runs = len(sample.units) if sample.over_runs else len(observed)
    result.low, result.high = intervals.share_interval(result.value, runs)
    if sample.over_runs and not _has_a_single_run(sample.units):
        over_runs = intervals.moments_over_runs(sample.units, hits.astype(np.float64))
        result.low, result.high = intervals.share_interval_over_runs(over_runs, runs)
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
        *(Geomean(), Solved(), Share(), Count(), Sum(), Mode()),
    )
}
NAMES = tuple(_NAMED)


@functools.cache
def statistic(name: str) -> Statistic:
    """Return the statistic of that name. Raises ValueError if there is none.

    >>> statistic("par10").words.format("time")
    'PAR-10 time'
    >>> float(statistic("q25").point(np.array([1.0, 2.0, 3.0, 4.0, 5.0])))
    2.0
    """
    if re.fullmatch(r"q\d\d?(\.\d+)?", name):
        return Quantile(name, float(name[1:]) / 100)
    if re.fullmatch(r"par[1-9]\d{0,3}", name):
        return PenalisedMean(int(name[3:]))
    if name not in _NAMED:
        raise ValueError(unknown_name("stat", name, [*NAMES, "q25", "q90", "par2", "par10"]))
    return _NAMED[name]


def estimate(sample: Sample, name: str, stat: str, interval: bool = True) -> Estimate:
    return statistic(stat).estimate(sample, name, interval)
