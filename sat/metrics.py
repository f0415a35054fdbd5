"""What the built-in metrics mean to a table."""

import math
from decimal import Decimal
from typing import Literal, NamedTuple


class Metric(NamedTuple):
    """Which direction of a metric is better, and the range of its values."""

    better: Literal["lower", "higher"] | None
    # How the value of a trial that was cut short relates to the value it would have reached.
    when_censored: Literal[">", "<"] | None
    least: float = 0.0
    most: float = math.inf


EFFORT = Metric("lower", ">")
_QUALITY = Metric("higher", ">")
_RATIO = Metric("higher", ">", most=1.0)
DESCRIPTIVE = Metric(None, None)

METRICS = {
    "steps": EFFORT,
    "restarts": EFFORT,
    "descents": EFFORT,
    "conflicts": EFFORT,
    "decisions": EFFORT,
    "propagations": EFFORT,
    "models": DESCRIPTIVE,
    "decided_by": DESCRIPTIVE,
    "level_trend": Metric(None, None, least=-1.0, most=1.0),
    "level_slope": Metric(None, None, least=-math.inf),
    "clauses_left": DESCRIPTIVE,
    "weight": _QUALITY,
    "cost": Metric("lower", "<"),
    "expected": _QUALITY,
    "bound": Metric("lower", "<"),
    "ratio": _RATIO,
    "expected_ratio": _RATIO,
    "mean_length": DESCRIPTIVE,
    "sd_length": DESCRIPTIVE,
    "unit_share": Metric(None, None, most=1.0),
    "rarest": DESCRIPTIVE,
    "commonest": DESCRIPTIVE,
    "against_planted": DESCRIPTIVE,
    "tied": DESCRIPTIVE,
    "with_planted": DESCRIPTIVE,
}


def exact_text(value: object) -> str:
    """Return `str(value)`, even for a count of models beyond Python's limit of 4,300 digits.

    >>> len(exact_text(10**5000))
    5001
    """
    return str(Decimal(value) if type(value) is int else value)
