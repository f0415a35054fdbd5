"""The semidefinite algorithm of Goemans and Williamson (1995)."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from sat.formula import Formula
from sat.maxsat.instance import MaxSatInstance, instance_of, merged
from sat.maxsat.johnson import fair_coins
from sat.maxsat.rounding import Proposal, Rounding, best_of, independent
from sat.maxsat.semidefinite.hyperplanes import by_hyperplanes
from sat.maxsat.semidefinite.program import TRUE, SemidefiniteProgram
from sat.outcome import Outcome

Tolerance = Annotated[float, Ge(1e-9), Le(0.1)]
Hyperplanes = Annotated[int, Ge(1), Le(10**6)]


def sdp(
    formula: Formula,
    seed: int,
    *,
    rounding: Rounding = "greedy",
    tolerance: Tolerance = 1e-3,
    hyperplanes: Hyperplanes = 500,
) -> Outcome:
    """The best of fair coins, the vectors' own probabilities, and random hyperplanes.

    Guarantee: 0.7584, and 0.878 on MAX 2-SAT, less the solver's `tolerance`. `bound` is certified
    whatever the tolerance. The hyperplanes' expectation is their mean.
    """
    instance = merged(instance_of(formula, "sdp"))
    if (solved := by_vectors(instance, "sdp", rounding, tolerance, hyperplanes, seed)) is None:
        return Outcome("timeout")
    proposals, bound = solved
    return best_of(instance, proposals, [bound])


def relaxation(instance: MaxSatInstance, name: str) -> SemidefiniteProgram:
    """Build Goemans and Williamson's program. `name` is the algorithm's, for messages."""
    program = SemidefiniteProgram(instance, name)
    for k in np.unique(instance.lengths).tolist():
        clauses, literals = program.literals(k)
        # z is at most the sum of its literals' values, and the scaled sum of its pairs' values.
        program.limit(clauses, k / 2, (1 / 2, literals, TRUE))
        if k > 1:
            first, second = np.triu_indices(k, 1)
            pairs = (-1 / (4 * (k - 1)), literals[:, first], literals[:, second])
            program.limit(clauses, 3 * k / 8, (1 / 4, literals, TRUE), pairs)
    return program


def by_vectors(
    instance: MaxSatInstance,
    name: str,
    rounding: Rounding,
    tolerance: float,
    hyperplanes: int,
    seed: int,
) -> tuple[list[Proposal], float] | None:
    """Solve the relaxation. Returns its three roundings and its bound, or None out of time."""
    if (solution := relaxation(instance, name).solve(tolerance)) is None:
        return None
    vectors = solution.vectors
    proposals = [
        fair_coins(instance, rounding, seed),
        independent(instance, (1 + vectors[1:] @ vectors[0]) / 2, rounding, seed),
        by_hyperplanes(instance, vectors, hyperplanes, rounding, seed),
    ]
    return proposals, solution.bound
