"""Stored trials under the job's limits as they are now, whatever limits they ran under."""

import math
from functools import cached_property

import numpy as np

from pipeline.common.rows import CODE, EXTRAS, FIRST_FAILED, extra_column
from pipeline.job.limits import RESOURCES, Resource
from pipeline.store.lookup import RawRows
from sat.arrays import Bools, Floats, Int8s


class UnderCurrentLimits:
    """A window's statuses and times, as they would be under the job's present limits.

    `is_late` and `is_large` are the trials that a lower limit would now have stopped.
    """

    def __init__(self, rows: RawRows, reported: Int8s) -> None:
        self._rows, self._reported, self._limits = rows, reported, rows.plan.limits
        past = {status: np.zeros(len(rows), np.bool_) for status in ("timeout", "memout")}
        for resource in RESOURCES:
            past[resource.status] |= self._past(resource)
        self.is_late = past["timeout"]
        self.is_large = past["memout"] & ~self.is_late & (reported != CODE["memout"])
        self.status = reported.copy()
        self.status[self.is_late], self.status[self.is_large] = CODE["timeout"], CODE["memout"]

    def _past(self, resource: Resource) -> Bools:
        """The trials that ran under a higher limit, or none, and used more than this one allows."""
        limit = self._limits.on(resource.column)
        past = np.full(len(self._rows), limit is not None)
        if limit and resource.ran_under and past.any():
            past &= ~(self._rows.numbers(resource.ran_under) <= limit)  # NaN stands for no limit.
        if limit and past.any():
            past &= (self._used(resource.column) > limit) & (self._reported < FIRST_FAILED)
        return past

    def _used(self, column: str) -> Floats:
        return self._rows.numbers(extra_column(column) if column in EXTRAS else column)

    def time(self, column: str) -> Floats:
        """`seconds` or `wall_seconds`, cut at the limit for a trial that is now late."""
        seconds, limit = self._used(column), self._limits.on(column) or math.inf
        return np.where(self.is_late, np.minimum(seconds, limit), seconds)

    @cached_property
    def cut_short_since(self) -> Bools:
        """The late trials that had ended by themselves."""
        ended: Bools = self._reported != CODE["timeout"]
        return self.is_late & ended

    @cached_property
    def hit_a_lower_limit(self) -> Bools:
        """The trials that were stopped by a limit that has since been raised."""
        hit = np.zeros(len(self._rows), np.bool_)
        limits = [(r.status, r.ran_under, self._limits.on(r.column)) for r in RESOURCES]
        limits.append(("timeout", extra_column("limit_wall"), self._limits.on_the_clock))
        for status, column, limit in limits:
            if column and (stopped := self.status == CODE[status]).any():
                hit |= stopped & (self._rows.numbers(column) < (limit or math.inf))
        return hit
