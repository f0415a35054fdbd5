"""Rounding unit vectors by random hyperplanes."""

from typing import Any

import scipy.special

from sat.arrays import Floats
from sat.maxsat.instance import MaxSatInstance
from sat.maxsat.rounding import Proposal, Rounding
from sat.streams import solver_stream, units


def by_hyperplanes(
    instance: MaxSatInstance, vectors: Floats, count: int, rounding: Rounding, seed: int
) -> Proposal:
    """Make a variable true if it lies on the same side of a random hyperplane as vector 0.

    The expectation has no closed form, so it is the mean over `count` hyperplanes. The assignment
    is the best of them, or the first under `sample`.
    """
    stream, total = solver_stream(seed + 1), 0.0
    best: tuple[float, Any] = (-1.0, None)
    for _ in range(count):
        above = vectors @ scipy.special.ndtri(units(stream, vectors.shape[1]) + 2.0**-54) > 0
        values = above[1:] == above[0]
        weight = float(instance.weights[~instance.falsified(values)].sum())
        total += weight
        if best[1] is None or (weight > best[0] and rounding != "sample"):
            best = weight, values
    return Proposal(total / count, best[1])
