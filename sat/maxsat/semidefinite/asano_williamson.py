"""A rounding function applied to the semidefinite solution, after Asano and Williamson (2002)."""

import numpy as np

from sat.arrays import Floats
from sat.formula import Formula
from sat.maxsat.instance import MaxSatInstance, instance_of, merged
from sat.maxsat.lp import FUNCTIONS
from sat.maxsat.rounding import Rounding, best_of, independent
from sat.maxsat.semidefinite.hyperplanes import by_hyperplanes
from sat.maxsat.semidefinite.sdp import Hyperplanes, Tolerance, relaxation
from sat.outcome import Outcome

GUARANTEE = 0.770
_PRODUCTS_AT_ONCE = 10**7


def asano_williamson(
    formula: Formula,
    seed: int,
    *,
    rounding: Rounding = "greedy",
    tolerance: Tolerance = 1e-3,
    hyperplanes: Hyperplanes = 500,
) -> Outcome:
    """The better of two roundings of `sdp`'s vectors: the function f3, and random hyperplanes.

    Guarantee: 0.770, less the solver's `tolerance`, which each run asserts. That is the last ratio
    of Asano's survey, reached by a later route. It is not the survey's algorithm of 1997.
    """
    instance = merged(instance_of(formula, "asano-williamson"))
    if (solution := relaxation(instance, "asano-williamson").solve(tolerance)) is None:
        return Outcome("timeout")
    vectors = solution.vectors
    values = np.clip((1 + vectors[1:] @ vectors[0]) / 2, 0, 1)
    by_function = independent(instance, FUNCTIONS["f3"](values), rounding, seed)
    feasible, by_a_hyperplane = _value_and_sure_gain(instance, vectors)
    expected = max(by_function.expected, by_a_hyperplane)
    assert expected >= GUARANTEE * feasible * (1 - 1e-6), "the guarantee of 0.770 is broken"
    proposals = [by_function, by_hyperplanes(instance, vectors, hyperplanes, rounding, seed)]
    return best_of(instance, proposals, [solution.bound])


def _value_and_sure_gain(instance: MaxSatInstance, vectors: Floats) -> tuple[float, float]:
    """Return the program's value at these vectors, and a lower bound on a hyperplane's mean.

    A clause holds at least as often as its best pair of literals, whose chance is the perimeter of
    the triangle between them and "false", over 2π.
    """
    value = gain = 0.0
    for k in np.unique(instance.lengths).tolist():
        numbers, codes = instance.with_length(k)
        step = max(1, _PRODUCTS_AT_ONCE // (k * max(k, vectors.shape[1])))
        for start in range(0, len(numbers), step):
            batch = codes[start : start + step]
            weights = instance.weights[numbers[start : start + step]]
            literals = vectors[(batch >> 1) + 1] * (1 - 2 * (batch & 1))[:, :, None]
            truth = np.clip(literals @ vectors[0], -1, 1)
            between = np.clip(literals @ literals.transpose(0, 2, 1), -1, 1)
            to_false = np.arccos(-truth)
            perimeters = to_false[:, :, None] + to_false[:, None, :] + np.arccos(between)
            z = np.minimum(1, (1 + truth).sum(axis=1) / 2)
            if k > 1:
                a, b = np.triu_indices(k, 1)
                pairs = (3 + truth[:, a] + truth[:, b] - between[:, a, b]) / 4
                z = np.minimum(z, pairs.sum(axis=1) / (k - 1))
            value += float(weights @ z)
            gain += float(weights @ perimeters.max(axis=(1, 2))) / (2 * np.pi)
    return value, gain
