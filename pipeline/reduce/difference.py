"""Two sets of results, instance by instance. docs/statistics.md has the rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.intervals import mean_interval, spread
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample, Usable, by_instance
from pipeline.job.conditions import Where
from pipeline.job.limits import TIME_COLUMNS
from pipeline.reduce.counterparts import counterparts
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.result_columns import metric
from pipeline.rows import CODE, FIRST_CENSORED, FIRST_UNDECIDED
from sat.arrays import Bools, Floats, Int8s, Int64s
from sat.errors import InputError, some
from sat.metrics import EFFORT

CHANGES = (
    "contradiction",
    "lost",
    "gained",
    "slower",
    "faster",
    "same",
)  # What matters most first.
_SAME = CHANGES.index("same")
DRIFT = 1.1  # One machine's speed differs about so much from one run to the next.
_LEAST_FACTOR, _MOST_FACTOR = 1.2, 2.0  # For one instance's effort to have changed.
_NOISE_SECONDS = 0.02
_RISK = 0.01  # Of calling NEW worse by chance, over all algorithms.


class Side(NamedTuple):
    """One algorithm's results, by instance."""

    instances: Int64s  # As the new plan numbers them.
    values: Floats  # The mean over its runs.
    solved: Floats  # The share of its runs.
    status: Int8s  # That of its worst run.
    answers: Int8s  # 1 if a run said sat, plus 2 if one said unsat.
    costs: Floats

    def take(self, chosen: Int64s) -> "Side":
        return Side._make(field[chosen] for field in self)


@dataclass
class Difference:
    algorithm: str
    old: Side
    new: Side
    changes: Int8s
    ratio: Estimate
    is_worse: bool = False

    def count(self, change: str) -> int:
        return int((self.changes == CHANGES.index(change)).sum())


@dataclass
class Differences:
    by_algorithm: list[Difference]
    stat: str
    remarks: list[str]

    @property
    def fails(self) -> bool:
        return any(each.is_worse or each.count("contradiction") for each in self.by_algorithm)


def differences(old: JudgedResults, new: JudgedResults, value: str, where: Where) -> Differences:
    theirs = counterparts(new, old)
    ours = np.full(old.plan.first_instances[-1], -1)
    ours[theirs[theirs >= 0]] = np.flatnonzero(theirs >= 0)
    before, now = dict(_sides(old, value, {}, ours)), dict(_sides(new, value, where, None))
    pairs = {name: name for name in now if name in before}
    if not pairs and len(before) == len(now) == 1:
        pairs = dict(zip(now, before))
    if not pairs:
        names = "; ".join(
            f"{which} has {some(list(own)) or 'no trial'}"
            for which, own in (("OLD", before), ("NEW", now))
        )
        raise InputError(f"there is no algorithm to compare on the same instances: {names}")
    measure = metric(new.meaning(value))
    found, remarks = list[Difference](), list[str]()
    for name, old_name in pairs.items():
        _, first, second = np.intersect1d(
            before[old_name].instances, now[name].instances, True, True
        )
        if alone := len(before[old_name].instances) + len(now[name].instances) - 2 * len(first):
            remarks.append(f"{name}: left out {alone:,} instances that only one side has run.")
        if len(first):
            sides = before[old_name].take(first), now[name].take(second)
            found.append(_Rules(old, new, value, _RISK / len(pairs)).apply(name, *sides))
    if not found:
        raise InputError("the two have no instance in common")
    if alone_names := sorted({*before, *now} - {*pairs, *pairs.values()}):
        remarks += (
            [] if old.snapshot is new.snapshot else [f"Only one side has {some(alone_names)}."]
        )
    if old.plan.limits != new.plan.limits:
        remarks.append(
            "The two have different limits, so what is lost or gained may be due to those."
        )
    return Differences(found, "geomean" if measure == EFFORT else "mean", remarks)


def _sides(
    stored: JudgedResults, value: str, where: Where, numbers: Int64s | None
) -> Iterator[tuple[str, Side]]:
    settings = {tuple(s.values()): n for n, s in enumerate(stored.columns.settings)}
    keys, values = (
        stored.columns.of_settings,
        list(dict.fromkeys([value, *["cost"] * stored.has_costs])),
    )
    grouping = Grouping(stored, keys, where, like_with_like=False, variants_apart=True)
    samples: dict[int, dict[str, Sample]] = {}
    for key, name, sample in grouping.samples(values):
        samples.setdefault(settings[key], {})[name] = sample
    for setting, own in sorted(samples.items()):
        side = _by_instance(own[value], own.get("cost"), stored.has_costs and value in TIME_COLUMNS)
        if numbers is not None:
            side = side._replace(instances=numbers[side.instances])
            side = side.take(np.flatnonzero(side.instances >= 0))
        if stored.plan.is_own[setting]:
            yield stored.columns.describe_setting(setting), side


def _by_instance(sample: Sample, costs: Sample | None, needs_a_verdict: bool) -> Side:
    units, status = sample.units, sample.status
    is_decisive = needs_a_verdict and (status < FIRST_UNDECIDED).any()
    solved = (status < (FIRST_UNDECIDED if is_decisive else FIRST_CENSORED)).astype(np.float64)
    answers = ((status == CODE["sat"]) + 2 * (status == CODE["unsat"])).astype(np.int8)
    cost = costs.values if costs else np.full(len(units), np.nan)
    answers |= (cost >= 0).astype(np.int8)
    starts = np.flatnonzero(np.append(True, units[1:] != units[:-1]))
    if len(starts) == len(units):
        return Side(units.astype(np.int64), sample.values, solved, status, answers, cost)
    return Side(
        units[starts].astype(np.int64),
        by_instance(units, sample.values)[1],
        by_instance(units, solved)[1],
        np.maximum.reduceat(status, starts),
        np.bitwise_or.reduceat(answers, starts),
        np.fmin.reduceat(cost, starts),
    )


class _Rules:
    def __init__(self, old: JudgedResults, new: JudgedResults, value: str, risk: float) -> None:
        self._plan, self._risk, measure = new.plan, risk, metric(new.meaning(value))
        self._is_time, self._is_effort = value in TIME_COLUMNS, measure == EFFORT
        self._is_measured = self._is_time or value == "peak_memory"
        self._sign = -1 if measure.better == "higher" else 1
        self._limits = [stored.plan.limits.on(value) or math.inf for stored in (old, new)]

    def apply(self, name: str, old: Side, new: Side) -> Difference:
        has_values = ((old.solved > 0) | (new.solved > 0)) & ~np.isnan(old.values + new.values)
        floor = (1e-6 if self._is_time else 1.0) if self._is_effort else -math.inf
        x, y = np.maximum(new.values, floor), np.maximum(old.values, floor)
        changes = self._changes(old, new, x, y, has_values)
        ratio, is_surely_worse = self._ratio(
            new.instances[has_values], x[has_values], y[has_values]
        )
        found = Difference(name, old, new, changes, ratio)
        has_new_crashes = bool(
            ((new.status == CODE["error"]) & (old.status < FIRST_CENSORED)).any()
        )
        loses_more = _sign_test(found.count("lost"), found.count("gained")) < 3 * self._risk
        found.is_worse = is_surely_worse or has_new_crashes or loses_more
        return found

    def _changes(self, old: Side, new: Side, x: Floats, y: Floats, has_values: Bools) -> Int8s:
        worse, better = self._sign * x > self._sign * y, self._sign * x < self._sign * y
        is_change = has_values.copy()
        if self._is_effort:
            logs = np.log(x / y)
            is_change &= np.abs(logs) > self._noise(logs[has_values])
            is_change &= np.abs(x - y) > _NOISE_SECONDS * self._is_time
        # What was solved just within the limit, and now just is not, is noise too.
        lost, gained = old.solved > new.solved, new.solved > old.solved
        lost &= ~(
            (new.status == CODE["timeout"])
            & ~is_change
            & self._is_time
            & (y * _LEAST_FACTOR > self._limits[1])
        )
        gained &= ~(
            (old.status == CODE["timeout"])
            & ~is_change
            & self._is_time
            & (x * _LEAST_FACTOR > self._limits[0])
        )
        contradicts = ((old.answers | new.answers) == 3) | (new.status == CODE["wrong"])
        for one, other in ((old, new), (new, old)):
            contradicts |= (one.status == CODE["optimum"]) & (other.costs < one.costs)
        conditions = [contradicts, lost, gained, is_change & worse, is_change & better]
        return np.select(conditions, range(_SAME), _SAME).astype(np.int8)

    def _noise(self, logs: Floats) -> float:
        """Four times the usual scatter between the two, which a few real changes do not widen."""
        some_logs = logs[:: 1 + len(logs) // 10**4]
        scatter = (
            1.48 * np.median(np.abs(some_logs - np.median(some_logs))) if len(logs) >= 20 else 0
        )
        return float(np.clip(4 * scatter, math.log(_LEAST_FACTOR), math.log(_MOST_FACTOR)))

    def _ratio(self, instances: Int64s, x: Floats, y: Floats) -> tuple[Estimate, bool]:
        """Variants of an instance are one unit. Also: is NEW worse, beyond chance and drift?"""
        plan, ratio = self._plan, Estimate(len(x), len(x), 0, 0)
        if plan.has_siblings:
            cells = np.searchsorted(plan.first_instances, instances, side="right") - 1
            units = instances + (np.array(plan.first_units) - plan.first_instances[:-1])[cells]
            order = np.argsort(units, kind="stable")
            x, y = (by_instance(units[order], values[order])[1] for values in (x, y))
        if not len(x):
            return ratio, False
        method = statistic("geomean" if self._is_effort else "mean")
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio.instances, ratio.value = len(x), float(method.point(x) / method.point(y))
            if len(x) > 1:
                kept = Usable(np.arange(len(x)), x, x < 0, "", False, -math.inf, math.inf)
                ratio.low, ratio.high = method.ratio_interval(x, y, kept, 0)
        gaps = self._sign * (np.log(x / y) if self._is_effort else x - y)
        return ratio, _is_above(gaps, math.log(DRIFT) * self._is_measured, self._risk)


def _is_above(gaps: Floats, margin: float, risk: float) -> bool:
    if len(gaps) < 2 or gaps.mean() <= margin:
        return False
    return mean_interval(float(gaps.mean()), *spread(gaps), len(gaps), risk)[0] > margin


def _sign_test(lost: int, gained: int) -> float:
    from scipy.special import bdtrc

    return float(bdtrc(lost - 1, lost + gained, 0.5)) if lost else 1.0
