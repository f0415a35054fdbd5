"""What the built-in metrics mean to a table."""

import math
from decimal import Decimal
from typing import Literal, NamedTuple


class Metric(NamedTuple):
    better: Literal["lower", "higher"] | None
    # How the value of a trial that was cut short relates to the value it would have reached.
    when_censored: Literal[">", "<"] | None
    least: float = 0.0
    most: float = math.inf


_EFFORT = Metric("lower", ">")
_QUALITY = Metric("higher", ">")
_RATIO = Metric("higher", ">", most=1.0)
_DESCRIPTIVE = Metric(None, None)

METRICS = {
    "seconds": _EFFORT,
    "steps": _EFFORT,
    "restarts": _EFFORT,
    "descents": _EFFORT,
    "conflicts": _EFFORT,
    "decisions": _EFFORT,
    "propagations": _EFFORT,
    "models": _DESCRIPTIVE,
    "decided_by": _DESCRIPTIVE,
    "level_trend": Metric(None, None, least=-1.0, most=1.0),
    "level_slope": Metric(None, None, least=-math.inf),
    "clauses_left": _DESCRIPTIVE,
    "weight": _QUALITY,
    "cost": Metric("lower", "<"),
    "expected": _QUALITY,
    "bound": Metric("lower", "<"),
    "ratio": _RATIO,
    "expected_ratio": _RATIO,
    "mean_length": _DESCRIPTIVE,
    "sd_length": _DESCRIPTIVE,
    "unit_share": Metric(None, None, most=1.0),
    "rarest": _DESCRIPTIVE,
    "commonest": _DESCRIPTIVE,
    "against_planted": _DESCRIPTIVE,
    "tied": _DESCRIPTIVE,
    "with_planted": _DESCRIPTIVE,
    "num_variables": _DESCRIPTIVE,
    "num_clauses": _DESCRIPTIVE,
    # Under these names a user's metric of the plain name is not taken for one of them.
    "trial.wall_seconds": _EFFORT,
    "trial.peak_memory": _EFFORT,
    "trial.score": Metric("higher", None, most=1.0),
    "trial.verified": Metric(None, None, most=1.0),
}


def metric(name: str) -> Metric:
    """A user's metric has no known direction, and is taken to grow as the trial runs."""
    return METRICS.get(name, Metric(None, ">", least=-math.inf))


def exact_text(value: object) -> str:
    """str() alone refuses a count of models with more than 4,300 digits."""
    return str(Decimal(value) if type(value) is int else value)
