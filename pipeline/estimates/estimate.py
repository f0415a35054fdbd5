"""One figure of a table, with all that qualifies it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pipeline.estimates.unfinished import Sample
from pipeline.rows import CODE, FIRST_CENSORED, FIRST_FAILED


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
    has_too_few: bool = False  # For its interval to be trusted.
    feasible: int = 0  # Of the solved trials, those that ended with a solution and no verdict.
    exact: Fraction | None = None  # The value, where a float would round it.
    text: str | None = None  # In place of a value, for a figure that is a word.
    decimals: int | None = None  # How many to print, where no interval tells.

    @property
    def for_comparing(self) -> float | Fraction:
        return self.value if self.exact is None else self.exact


def figure(value: float = math.nan, **details: Any) -> Estimate:
    """One that is worked out from other estimates, and so counts no trials."""
    return Estimate(0, 0, 0, 0, value=float(value), **details)


def counted(sample: Sample) -> Estimate:
    solved = int(np.count_nonzero(sample.status < FIRST_CENSORED))
    failed = int(np.count_nonzero(sample.status >= FIRST_FAILED))
    feasible = int(np.count_nonzero(sample.status == CODE["feasible"]))
    trials = len(sample.status)
    return Estimate(trials, solved, trials - solved - failed, failed, feasible=feasible)
