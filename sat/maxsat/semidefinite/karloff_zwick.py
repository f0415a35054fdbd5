"""The semidefinite algorithm of Karloff and Zwick for MAX 3-SAT."""

import numpy as np

from sat.errors import InputError
from sat.formula import Formula
from sat.maxsat.instance import instance_of, merged
from sat.maxsat.rounding import Rounding, best_of
from sat.maxsat.semidefinite.hyperplanes import by_hyperplanes
from sat.maxsat.semidefinite.program import FALSE, TRUE, SemidefiniteProgram
from sat.maxsat.semidefinite.sdp import Hyperplanes, Tolerance
from sat.outcome import Outcome


def karloff_zwick(
    formula: Formula,
    seed: int,
    *,
    rounding: Rounding = "greedy",
    tolerance: Tolerance = 1e-3,
    hyperplanes: Hyperplanes = 500,
) -> Outcome:
    """Random hyperplanes on a stronger program, for clauses of at most three literals.

    Guarantee: 7/8. `expected` is the mean over the hyperplanes. The answer is the best of them,
    or the first under `sample`.
    """
    instance = merged(instance_of(formula, "karloff-zwick"))
    if (longest := instance.lengths.max(initial=0)) > 3:
        raise InputError(f"karloff-zwick takes clauses of at most 3 literals, not {longest}")
    program = SemidefiniteProgram(instance, "karloff-zwick")
    for length in np.unique(instance.lengths).tolist():
        clauses, literals = program.literals(length)
        padded = np.pad(literals, ((0, 0), (0, 3 - length)), constant_values=FALSE)
        for role in range(3):
            # z <= 1 - (a - true)·(b + c) / 4
            a, others = padded[:, [role]], np.delete(padded, role, axis=1)
            program.limit(clauses, 1.0, (-1 / 4, others, a), (1 / 4, others, TRUE))
    if (solution := program.solve(tolerance)) is None:
        return Outcome("timeout")
    proposal = by_hyperplanes(instance, solution.vectors, hyperplanes, rounding, seed)
    return best_of(instance, [proposal], [solution.bound])
