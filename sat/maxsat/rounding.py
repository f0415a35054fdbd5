"""From random assignments to an outcome. Each approximator offers one or more proposals."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sat.arrays import Bools, Floats
from sat.maxsat.derandomise import derandomise, expectation
from sat.maxsat.instance import MaxSatInstance
from sat.outcome import Outcome
from sat.streams import solver_stream, units

Rounding = Literal["greedy", "in-order", "sample"]


class Proposal(NamedTuple):
    """A random assignment's expected weight, and the assignment that rounding made of it."""

    expected: float
    values: Bools


def independent(
    instance: MaxSatInstance, probabilities: Floats, rounding: Rounding, seed: int
) -> Proposal:
    """Round the random assignment in which each variable is true with its own probability."""
    # Solvers return 1e-17 for 0, which would only cost the products their precision.
    clean = np.where(
        probabilities < 1e-12, 0.0, np.where(probabilities > 1 - 1e-12, 1, probabilities)
    )
    if rounding == "sample":
        values = units(solver_stream(seed), instance.variables) < clean
    else:
        values = derandomise(instance, clean, greedy=rounding == "greedy")
    return Proposal(expectation(instance, clean), values)


def best_of(
    instance: MaxSatInstance, proposals: Sequence[Proposal], bounds: Sequence[float] = ()
) -> Outcome:
    """Return an outcome with the best assignment, the best expectation and the tightest bound."""
    metrics: dict[str, Any] = {}
    if not instance.hard_total:  # With hard clauses the expectation mixes in their penalty.
        metrics["expected"] = instance.always + max(proposal.expected for proposal in proposals)
    if bounds:
        metrics["bound"] = instance.as_bound(min(bounds))
    return instance.outcome(min((p.values for p in proposals), key=instance.penalty), **metrics)
