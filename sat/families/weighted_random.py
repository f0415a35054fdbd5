"""Random weighted MAX SAT."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from sat.errors import ParameterError
from sat.families.clauses import binomial_offsets, check_length, check_size, draw_literals
from sat.formula import MAX_WEIGHT, Formula, offsets_of, trusted
from sat.parameters import Count, Density, PositiveInt, Share, Variables, checked_by, exactly_one
from sat.streams import integers, new_stream, permutation


def _check(
    variables: int,
    clauses: int,
    p: float | None,
    k: int | None,
    min_length: int,
    unit_share: float,
    binary_share: float,
) -> None:
    exactly_one(p=p, k=k)
    check_length("k" if k else "min_length", k or min_length, variables)
    if unit_share + binary_share > 1 + 1e-12:
        raise ParameterError("unit_share and binary_share add up to more than 1", "binary_share")
    if binary_share and variables < 2:
        raise ParameterError("binary clauses need two variables", "binary_share")
    check_size(clauses, k or max(min_length, variables * (p or 0)))


@checked_by(_check)
def weighted_random(
    seed: int,
    *,
    variables: Variables,
    clauses: Count,
    p: Density | None = None,
    k: PositiveInt | None = None,
    min_length: PositiveInt = 2,
    unit_share: Share = 0.0,
    binary_share: Share = 0.0,
    max_weight: Annotated[int, Ge(1), Le(MAX_WEIGHT)] = 1000,
) -> Formula:
    """The model of the jnh instances, with weights uniform in 1..max_weight.

    Each variable enters a clause with probability `p`, and clauses shorter than `min_length` are
    redrawn; or every clause has `k` variables. The two shares replace that part of the clauses by
    ones of length 1 and 2.
    """
    stream = new_stream(seed)
    if p is None:
        lengths = np.full(clauses, k)
    else:
        lengths = np.diff(binomial_offsets(stream, clauses, variables, p, least=min_length))
    order = permutation(stream, clauses)
    lengths[order[: round((unit_share + binary_share) * clauses)]] = 2
    lengths[order[: round(unit_share * clauses)]] = 1
    offsets = offsets_of(lengths)
    literals = draw_literals(stream, variables, offsets)
    return trusted(variables, literals, offsets, weights=1 + integers(stream, max_weight, clauses))
