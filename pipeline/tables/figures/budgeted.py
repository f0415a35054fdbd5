"""Figures under a `budget`, where the job's own algorithms have run on a sample only."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.estimates import sampled
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.unfinished import PARTIAL
from pipeline.tables.figures.field import Field, Rival
from sat.arrays import Floats


class Budgeted:
    """Estimates what a figure would be on all of a field's instances.

    `matrix` has each rival's value on each instance, from 0 to `scale`. The figure is their mean,
    or with `is_sum` their sum.
    """

    def __init__(
        self, field: Field, matrix: Floats, *, scale: float = 1.0, is_sum: bool = False
    ) -> None:
        assert field.chances is not None
        self._field, self._chances = field, field.chances[field.all_units]
        self._values = np.full((len(matrix), len(field.all_units)), np.nan)
        self._values[:, np.searchsorted(field.all_units, field.units)] = matrix / scale
        self._count = float(len(field.all_units))
        if field.population is None and not field.is_whole.any():
            self._count = float((1 / self._chances).sum())  # Only their trials could tell.
        self._unit = self._count if is_sum else scale

    def of(self, rival: Rival) -> Estimate:
        place = next(number for number, other in enumerate(self._field.rivals) if other is rival)
        others = _without_gaps(self._values[self._field.is_whole])
        return self._estimate(self._values[place], others, None, rival.trials.lacks_trials)

    def of_the_best(self, best: np.ufunc) -> Estimate:
        """Estimate the virtual best's figure.

        `best` is `np.fmin` or `np.fmax`, whichever is better.

        It is no worse than any rival's figure, as that is certain to hold in the full run.
        """
        field, values = self._field, self._values
        others, floor = _without_gaps(values[field.is_eligible & field.is_whole]), None
        is_in_sample = ~np.isnan(values[field.is_eligible & ~field.is_whole]).all(axis=0)
        best_values = np.where(is_in_sample, best.reduce(values[field.is_eligible]), np.nan)
        known = [self.of(r) for r in field.rivals if r.is_eligible and not r.is_whole]
        if len(others):
            floor = best.reduce(others)
            known.append(figure(end := floor.mean() * self._unit, low=end, high=end))
        estimate = self._estimate(best_values, others, floor, field.lacks_trials)
        if floor is not None:
            self._allow_for_rare_gains(estimate, best.reduce([0, 1]) - floor)
        ends = [(each.value, each.low, each.high) for each in (estimate, *known)]
        estimate.value, estimate.low, estimate.high = best.reduce(np.array(ends)).tolist()
        return estimate

    def _allow_for_rare_gains(self, estimate: Estimate, room: Floats) -> None:
        """Widen the better end. `room` is the most by which each instance's best could improve.

        What nobody else solves is rare and costly, so a sample often meets none of it. By the rule
        of three, it may have missed three such instances, each of which stands for several.
        """
        if room.any():
            missed = 3 * np.average(room * (1 / self._chances - 1), weights=np.abs(room))
            end = estimate.low if missed < 0 else estimate.high
            reach = math.hypot(end - estimate.value, missed * self._unit / self._count)
            if missed < 0:
                estimate.low = max(0.0, estimate.value - reach)
            else:
                estimate.high = min(self._unit, estimate.value + reach)

    def _estimate(
        self, values: Floats, others: Floats, usual: Floats | None, lacks_trials: bool
    ) -> Estimate:
        if not (seen := ~np.isnan(values)).any():
            return figure()
        if len(others):
            mean = sampled.mean_of_all(values, others, self._chances, usual)
        else:
            mean = sampled.mean_without_others(values[seen], self._chances[seen], self._count)
        value, low, high = (end * self._unit for end in mean)
        mark, is_few = PARTIAL if lacks_trials else "", seen.sum() < FEW
        return figure(value, low=low, high=high, mark=mark, why="few" if is_few else "")


def _without_gaps(others: Floats) -> Floats:
    """Fill each rival's gaps with the others' mean on that instance, or else the overall mean."""
    if (gaps := np.isnan(others)).all():
        return others[:0]
    met = (~gaps).sum(axis=0)
    usual = np.where(met, np.nansum(others, axis=0) / np.maximum(1, met), np.nanmean(others))
    return np.where(gaps, usual, others)


class Span(NamedTuple):
    """A figure as a loss, with the least and the most that the full run could make of it."""

    value: float
    least: float
    most: float

    @classmethod
    def of(cls, estimate: Estimate | None, sign: int) -> "Span":
        """Turn an estimate into a loss. `sign` is -1 if higher is better."""
        if estimate is None or math.isnan(estimate.value):
            return cls(math.inf, -math.inf, math.inf)
        ends = [estimate.value] if math.isnan(estimate.low) else [estimate.low, estimate.high]
        losses = [sign * end for end in ends]
        return cls(sign * estimate.value, min(losses), max(losses))

    def is_surely_ahead_of(self, other: "Span") -> bool:
        return self.most < other.least

    def overlaps(self, other: "Span") -> bool:
        return not (self.is_surely_ahead_of(other) or other.is_surely_ahead_of(self))
