"""Uniform random k-SAT."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated

from annotated_types import Ge, Le

from sat.families.clauses import check_length, check_size, draw_literals, fixed_offsets
from sat.formula import Formula, trusted
from sat.parameters import Count, PositiveInt, Variables, checked_by, exactly_one
from sat.streams import new_stream


def clause_count(variables: int, clauses: int | None, ratio: float | None) -> int:
    """Return `clauses`, or else `ratio` times `variables`, with halves rounded up.

    >>> clause_count(25, clauses=None, ratio=4.26)
    107
    """
    if clauses is not None:
        return clauses
    return int((Decimal(str(ratio)) * variables).to_integral_value(ROUND_HALF_UP))


def _check(variables: int, clauses: int | None, ratio: float | None, k: int) -> None:
    exactly_one(clauses=clauses, ratio=ratio)
    check_length("k", k, variables)
    check_size(clause_count(variables, clauses, ratio), k)


@checked_by(_check)
def random_ksat(
    seed: int,
    *,
    variables: Variables,
    clauses: Count | None = None,
    ratio: Annotated[float, Ge(0), Le(10**9)] | None = None,
    k: PositiveInt = 3,
) -> Formula:
    """Independent clauses of k distinct variables with fair signs.

    Give `clauses`, or `ratio`: clauses per variable, rounded to the nearest count.
    """
    offsets = fixed_offsets(clause_count(variables, clauses, ratio), k)
    return trusted(variables, draw_literals(new_stream(seed), variables, offsets), offsets)
