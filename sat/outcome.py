"""What an algorithm returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["sat", "unsat", "optimum", "feasible", "measured", "unknown", "timeout", "memout"]

SOLVED = ("sat", "unsat", "optimum", "feasible", "measured")
CENSORED = ("unknown", "timeout", "memout")
FAILED = ("wrong", "error")


@dataclass(slots=True)
class Outcome:
    """One run's answer.

    `model` holds one bool per variable; `sat`, `feasible` and `optimum` need one. `metrics` maps
    names to numbers or short texts. `trace` maps names to equally long series, for trace plots.

    >>> Outcome("sat", [True, False], {"steps": 12}).metrics
    {'steps': 12}
    """

    status: Status
    model: Any = None
    metrics: Mapping[str, Any] = field(default_factory=dict)
    trace: Mapping[str, Sequence[float]] | None = None
