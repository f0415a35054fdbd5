"""The constant-density model."""

import numpy as np

from sat.families.clauses import binomial_offsets, check_size, draw_subsets
from sat.formula import Formula, trusted
from sat.parameters import Count, Density, Variables, checked_by
from sat.streams import new_stream


@checked_by(lambda variables, clauses, p: check_size(clauses, 2 * variables * p))
def random_density(seed: int, *, variables: Variables, clauses: Count, p: Density) -> Formula:
    """Each literal enters each clause with probability p (Tanaka).

    Tautologies occur. Empty clauses are redrawn.
    """
    stream = new_stream(seed)
    offsets = binomial_offsets(stream, clauses, 2 * variables, p)
    members = draw_subsets(stream, 2 * variables, offsets)
    return trusted(variables, np.where(members > variables, variables - members, members), offsets)
