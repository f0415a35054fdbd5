"""Whether a NEW build is worse than an OLD one, and how each instance has changed.

One rule, `faults`, says in which ways one side is behind the other. It is asked both ways round, so
swapping the sides mirrors the verdict. Each of its tests can only grow surer when the side loses a
trial, so a loss never improves the verdict. docs/statistics.md has the error rates.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.common.rows import CODE, FIRST_CENSORED, FIRST_FAILED, is_decided
from pipeline.estimates.ratios import randomisation_test, sign_test, t_test_with_bounds
from pipeline.estimates.unfinished import Sample, by_instance
from pipeline.tables.entries.wording import listed
from pipeline.tables.verdicts.leads import p_in_words
from pipeline.trials.notes import plural
from sat.arrays import Bools, Floats, Int8s, Int64s

# What matters most first. For a value that is no effort, `slower` is worse and `faster` is better.
CHANGES = ("contradiction", "lost", "gained", "slower", "faster", "same")
DRIFT = 1.1  # One machine's speed differs about so much from one run to the next.
RISK, _RISK_OF_LOSSES = 0.01, 0.03  # Of a false alarm by each test, over all algorithms.
_LEAST_FACTOR, _MOST_FACTOR = 1.2, 2.0  # For one instance's effort to have changed.
_NOISE_SECONDS = 0.02


class Measure(NamedTuple):
    """What kind of value is compared."""

    sign: int = 1  # -1 if higher is better.
    is_effort: bool = True
    is_time: bool = True
    drifts: bool = True  # It depends on the machine, as time and memory do.
    needs_a_verdict: bool = False  # A merely feasible answer counts as unsolved.


class Build:
    """One side's trials. `has_result` is by trial, and its other arrays are by instance."""

    def __init__(self, sample: Sample, measure: Measure, limit: float | None) -> None:
        self._sample, self._limit, status = sample, limit, sample.status
        self._least = -math.inf
        if measure.is_effort:  # It must have a logarithm.
            self._least = 1e-6 if measure.is_time else 1.0
        self.has_result = is_decided(status) if measure.needs_a_verdict else status < FIRST_CENSORED
        if not measure.is_effort:  # An anytime solver's cost at the limit is its result.
            self.has_result |= ~sample.is_bound & ~np.isnan(sample.values) & (status < FIRST_FAILED)
        self.solved = self._mean(self.has_result)  # The share of its runs.

    def _mean(self, by_trial: Floats | Bools) -> Floats:
        return by_instance(self._sample.units, by_trial.astype(np.float64))[1]

    @cached_property
    def has_failed(self) -> Bools:
        return self._mean(self._sample.status >= FIRST_FAILED) > 0

    @cached_property
    def only_lacks_time(self) -> Bools:
        """By instance, whether every run without a result is a time-out."""
        ends_otherwise = ~self.has_result & (self._sample.status != CODE["timeout"])
        return ~(self._mean(ends_otherwise) > 0)

    def values(self, handicap: float = 1.0) -> Floats:
        """Return each instance's mean, where an unsolved run counts as the limit however it ended.

        With no limit, it is the mean of the solved runs.
        """
        values = handicap * np.maximum(self._sample.values, self._least)
        if self._limit:
            return self._mean(np.where(self.has_result, values.clip(max=self._limit), self._limit))
        with np.errstate(invalid="ignore"):
            return self._mean(np.where(self.has_result, values, 0)) / self.solved


class Faults(NamedTuple):
    """The ways in which one side is behind the other. Each is false or None if it is not."""

    failures: int  # Instances on which it crashes or errs, and that the other solves.
    p_of_losses: float | None
    p_of_values: float | None
    is_steady: bool  # It is behind in its values, and ahead nowhere.

    def __bool__(self) -> bool:
        is_tested = (self.p_of_losses, self.p_of_values) != (None, None)
        return bool(self.failures) or is_tested or self.is_steady


class Regression:
    """Compares two samples of one value, on the same instances.

    `units` has a number for each instance, which the variants of one instance share. They count
    once in a test, which takes them in `order`. The risk is shared among `rivals` algorithms.
    """

    def __init__(
        self,
        old: Sample,
        new: Sample,
        measure: Measure,
        units: Int64s,
        order: Int64s,
        rivals: int = 1,
    ) -> None:
        self._measure, self._rivals = measure, rivals
        _, firsts, self._unit_of = np.unique(units, return_index=True, return_inverse=True)
        self._order = order[firsts]
        is_limited = measure.is_effort and old.cut_off == new.cut_off
        self.limit = new.cut_off if is_limited else None
        self.old, self.new = (Build(sample, measure, self.limit) for sample in (old, new))
        self.worse, self.better = self.faults(self.new, self.old), self.faults(self.old, self.new)

    @property
    def has_too_few(self) -> bool:
        """Whether so few instances have a result that no change in values could be significant."""
        with_result = np.count_nonzero(self._by_unit(self.old.solved + self.new.solved))
        return bool(0.5**with_result >= RISK / self._rivals)

    @property
    def without_value(self) -> int:
        """The instances that a side solved without reporting the value."""
        old, new = (np.isnan(side.values()) & (side.solved > 0) for side in (self.old, self.new))
        return int((old | new).sum())

    @property
    def is_unmeasured(self) -> bool:
        """Whether a side solves instances, and reports the value on none of them."""
        solved = (side.values()[side.solved > 0] for side in (self.old, self.new))
        return any(len(values) and np.isnan(values).all() for values in solved)

    @property
    def has_near_misses(self) -> bool:
        """Whether only one side solves some instance, and yet it is neither lost nor gained."""
        is_lost = self._lost(self.new, self.old) | self._lost(self.old, self.new)
        return bool(((self.old.solved != self.new.solved) & ~is_lost).any())

    def sizes(self) -> Floats:
        """Return, by instance, how much its value has changed.

        What was not measured counts as 0.
        """
        sizes: Floats = np.abs(np.nan_to_num(self.new.values()) - np.nan_to_num(self.old.values()))
        return sizes

    def faults(self, one: Build, other: Build) -> Faults:
        """Return in which ways `one` is behind `other`."""
        losses = self._by_unit(1.0 * self._lost(one, other) - self._lost(other, one))
        of_losses = self._rivals * sign_test(int((losses > 0).sum()), int((losses < 0).sum()))
        gaps = self._by_unit(self.gaps(one, other, DRIFT if self._measure.drifts else 1.0))
        of_values = self._rivals * randomisation_test(gaps, self._order) if gaps.sum() > 0 else 1.0
        return Faults(
            int((one.has_failed & (other.solved == 1)).sum()),
            of_losses if of_losses < _RISK_OF_LOSSES else None,
            of_values if of_values < RISK else None,
            self._is_steadily_behind(one, other, gaps),
        )

    def _is_steadily_behind(self, one: Build, other: Build, gaps: Floats) -> bool:
        """Whether `one` is ahead nowhere, and behind by the t-test.

        It is for under seven instances, where no way for their signs to fall is rare enough.
        """
        if gaps.min() < 0 or (one.solved > other.solved).any():
            return False
        is_measured = self._by_unit(one.solved) == 1
        bounds = gaps[~is_measured & (gaps > 0)]
        return self._rivals * t_test_with_bounds(gaps[is_measured], bounds) < RISK

    def _by_unit(self, by_instance: Floats) -> Floats:
        means: Floats = np.bincount(self._unit_of, by_instance) / np.bincount(self._unit_of)
        return means

    def gaps(self, one: Build, other: Build, handicap: float = 1.0) -> Floats:
        """By instance, how far `one` is behind `other`, whose values count `handicap` times.

        Under a limit, that is the logarithm of the ratio. Otherwise it is the difference over the
        sum, which lies from -1 to 1, so that 1 can stand for an instance that was lost.
        """
        x, y = one.values(), other.values(handicap)
        if self.limit:
            return np.nan_to_num(np.log(x / y))
        with np.errstate(invalid="ignore"):
            relative = self._measure.sign * np.nan_to_num((x - y) / (np.abs(x) + np.abs(y)))
        return np.where(one.solved == other.solved, relative, np.sign(other.solved - one.solved))

    def _lost(self, one: Build, other: Build) -> Bools:
        """Return what `other` solves and `one` does not. A near miss of the limit is noise."""
        lost: Bools = one.solved < other.solved
        if self.limit and self._measure.is_time:
            lost &= ~(one.only_lacks_time & (one.values() < _LEAST_FACTOR * other.values()))
        return lost

    def changes(self, is_contradicted: Bools) -> Int8s:
        """Return, by instance, its place in CHANGES."""
        x, y = self.new.values(), self.old.values()
        is_change = ~np.isnan(x + y)
        if self._measure.is_effort:
            logs = np.log(x / y)
            is_change &= np.abs(logs) > _noise(
                logs[is_change & (self.old.solved + self.new.solved > 0)]
            )
            is_change &= np.abs(x - y) > _NOISE_SECONDS * self._measure.is_time
        x, y = self._measure.sign * x, self._measure.sign * y
        lost, gained = self._lost(self.new, self.old), self._lost(self.old, self.new)
        conditions = [is_contradicted, lost, gained, is_change & (x > y), is_change & (x < y)]
        return np.select(conditions, range(len(conditions)), len(conditions)).astype(np.int8)


def _noise(logs: Floats) -> float:
    """Return the log ratio up to which a change is noise.

    It is four times the usual scatter between the two sides, which a few real changes do not widen.
    """
    scatter = 1.48 * np.median(np.abs(logs - np.median(logs))) if len(logs) >= 20 else 0
    return float(np.clip(4 * scatter, math.log(_LEAST_FACTOR), math.log(_MOST_FACTOR)))


def in_words(compared: Sequence[tuple[str, Regression, Int8s]], value: str, solves: str) -> str:
    """Word the verdict from each algorithm's name, comparison and changes.

    `value` is a label, and `solves` is the verb for having a result on an instance.
    """
    sentences, level, unsure = [], list[str](), list[str]()
    for name, regression, changes in compared:
        contradictions, lost, gained = np.bincount(changes, minlength=len(CHANGES))[:3].tolist()
        behind = _reasons(
            regression.worse,
            f"fails on {{}} that OLD {solves}",
            "loses more than it gains",
            f"is behind in {value}",
        )
        ahead = _reasons(
            regression.better,
            f"{solves} {{}} on which OLD fails",
            "gains more than it loses",
            f"is ahead in {value}",
        )
        if contradictions:
            sentences.append(f"{name} has a CONTRADICTION on {plural(contradictions, 'instance')}.")
        if behind and not ahead and regression.new.solved.sum() > regression.old.solved.sum():
            ahead = f"{solves} more instances"
        if behind:
            sentences.append(
                f"{name} is WORSE: it {behind}{f', though it {ahead}' if ahead else ''}."
            )
        elif ahead and not contradictions:
            sentences.append(f"{name} is better: it {ahead}.")
        elif regression.is_unmeasured:
            sentences.append(f"{name} cannot be judged, as a side does not report its {value}.")
        elif not contradictions:
            has_worsened = lost > gained or (
                regression.has_too_few and CHANGES.index("slower") in changes
            )
            (unsure if has_worsened else level).append(name)
    if unsure:
        sentences.append(f"The losses of {listed(unsure)} are too few to tell from chance.")
    if level:
        sentences.append(f"{listed(level)} {'is' if len(level) == 1 else 'are'} no worse.")
    return " ".join(sentences)


def _reasons(faults: Faults, of_failures: str, of_losses: str, of_values: str) -> str:
    reasons = [of_failures.format(plural(faults.failures, "instance"))] if faults.failures else []
    if faults.is_steady and faults.p_of_values is None:
        reasons.append(f"{of_values} wherever the two differ")
    tests = (
        (of_losses, faults.p_of_losses),
        (f"{of_values}, instance by instance", faults.p_of_values),
    )
    return listed(
        [*reasons, *(f"{words} ({p_in_words(p)})" for words, p in tests if p is not None)]
    )
