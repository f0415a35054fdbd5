"""One figure of a table, with all that qualifies it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from pipeline.common.rows import CODE, FIRST_CENSORED, FIRST_FAILED
from pipeline.estimates.unfinished import Sample

Why = Literal[
    "",
    "zero",
    "negative",
    "zero_baseline",
    "infinite",
    "one_trial",
    "one_instance",
    "one_run",
    "quantile",
    "unbounded",
    "few",
    "outlier",
]
REASONS: dict[Why, str] = {
    "zero": "A geometric mean has no value where one of the values is zero.",
    "negative": "A geometric mean has no value where one of the values is negative.",
    "zero_baseline": "A ratio to a baseline of zero has no finite value, and no interval.",
    "infinite": "A figure has no interval where one of the values is infinite.",
    "one_trial": "A figure from a single trial has no interval.",
    "one_instance": "A ratio on one instance has an interval only over several runs of each side.",
    "one_run": "An interval over runs needs at least two runs on every instance.",
    "quantile": "A median or quantile has no interval where the values are too few: "
    "a median needs 6, and a 90% quantile 36.",
    "unbounded": "A ratio's interval is unbounded where the baseline is too uncertain "
    "to be told from zero.",
    "few": "An interval from fewer than ten instances or runs is only a rough guide.",
    "outlier": "Where one instance or run makes up over half of the total, a mean and its "
    "interval are only a rough guide.",
}


@dataclass
class Estimate:
    """A figure, with its interval and the counts of the trials behind it.

    `mark` is ">" or "<" if the true value lies on that side, or "*" if trials are left out.
    """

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
    why: Why = ""  # Why its value or interval is absent, or not to be trusted. See REASONS.
    # For a mean that is a bound: the interval of the values reached, before one end was opened.
    reached: tuple[float, float] = (math.nan, math.nan)

    @property
    def reach(self) -> float:
        """How far the interval's farther end lies from the value. NaN if there is no interval."""
        return max(self.value - self.low, self.high - self.value)

    @property
    def for_comparing(self) -> float | Fraction:
        return self.value if self.exact is None else self.exact


def figure(value: float = math.nan, **details: Any) -> Estimate:
    """Make an estimate that is worked out from others, and so counts no trials."""
    return Estimate(0, 0, 0, 0, value=float(value), **details)


def counted(sample: Sample) -> Estimate:
    """Return an estimate with the sample's counts of trials, and no value yet."""
    solved = int(np.count_nonzero(sample.status < FIRST_CENSORED))
    failed = int(np.count_nonzero(sample.status >= FIRST_FAILED))
    feasible = int(np.count_nonzero(sample.status == CODE["feasible"]))
    trials = len(sample.status)
    return Estimate(trials, solved, trials - solved - failed, failed, feasible=feasible)
