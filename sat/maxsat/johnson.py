"""Johnson's algorithm for MAX SAT: a fair coin for each variable, derandomised."""

import numpy as np

from sat.formula import Formula
from sat.maxsat.instance import MaxSatInstance, instance_of
from sat.maxsat.rounding import Proposal, Rounding, best_of, independent
from sat.outcome import Outcome


def johnson(formula: Formula, seed: int, *, rounding: Rounding = "greedy") -> Outcome:
    """Every variable is true with probability 1/2 (Johnson). Guarantee: 1/2."""
    instance = instance_of(formula, "johnson")
    return best_of(instance, [fair_coins(instance, rounding, seed)])


def fair_coins(instance: MaxSatInstance, rounding: Rounding, seed: int) -> Proposal:
    return independent(instance, np.full(instance.variables, 0.5), rounding, seed)
