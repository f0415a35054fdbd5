"""Stored trials under the job's limits as they are now, whatever limits they ran under."""

import math
from functools import cached_property

import numpy as np

from pipeline.rows import CODE, FIRST_FAILED, extra_column
from pipeline.store.lookup import Rows
from sat.arrays import Bools, Floats, Int8s


class Limited:
    """`is_late` and `is_large` are the trials that a lower limit would now have stopped."""

    def __init__(self, rows: Rows, reported: Int8s) -> None:
        self._rows, self._reported, limits = rows, reported, rows.plan.limits
        self.is_late = self._past("seconds", limits.seconds, "limit_seconds")
        self.is_late |= self._past(extra_column("wall_seconds"), limits.wall_seconds)
        self.is_large = self._past(extra_column("peak_memory"), limits.memory, "limit_memory")
        self.is_large &= ~self.is_late & (reported != CODE["memout"])
        self.status = reported.copy()
        self.status[self.is_late], self.status[self.is_large] = CODE["timeout"], CODE["memout"]

    def _past(self, column: str, limit: float | None, ran_under: str | None = None) -> Bools:
        past = np.full(len(self._rows), limit is not None)
        if limit and ran_under and past.any():
            past &= ~(self._rows.numbers(ran_under) <= limit)  # NaN stands for no limit.
        if limit and past.any():
            past &= (self._rows.numbers(column) > limit) & (self._reported < FIRST_FAILED)
        return past

    def time(self, column: str, limit: float | None) -> Floats:
        seconds = self._rows.numbers(column)
        return np.where(self.is_late, np.minimum(seconds, limit or math.inf), seconds)

    @cached_property
    def cut_short_since(self) -> Bools:
        """The late trials that had ended by themselves."""
        ended: Bools = self._reported != CODE["timeout"]
        return self.is_late & ended

    @cached_property
    def hit_a_lower_limit(self) -> Bools:
        limits, hit = self._rows.plan.limits, np.zeros(len(self._rows), np.bool_)
        for status, column, limit in (
            ("timeout", "limit_seconds", limits.seconds),
            ("timeout", extra_column("limit_wall"), limits.wall_seconds or limits.seconds),
            ("memout", "limit_memory", limits.memory),
        ):
            if (stopped := self.status == CODE[status]).any():
                hit |= stopped & (self._rows.numbers(column) < (limit or math.inf))
        return hit
