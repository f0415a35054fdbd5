"""Satisfiable instances built around a hidden assignment."""

from typing import Literal

from sat.families.clauses import (
    binomial_offsets,
    check_length,
    check_size,
    draw_literals,
    fixed_offsets,
    make_satisfied,
)
from sat.formula import Formula, trusted
from sat.parameters import Count, Density, PositiveInt, Variables, checked_by, exactly_one
from sat.streams import coins, new_stream


def _check(variables: int, clauses: int, p: float | None, k: int | None) -> None:
    exactly_one(p=p, k=k)
    check_length("k", k or 0, variables)
    check_size(clauses, k or variables * (p or 0))


@checked_by(_check)
def planted(
    seed: int,
    *,
    variables: Variables,
    clauses: Count,
    p: Density | None = None,
    k: PositiveInt | None = None,
    method: Literal["reject", "flip"] = "reject",
) -> Formula:
    """Random clauses that a hidden assignment satisfies (Miyano, Abeta and Iwama).

    Each variable enters a clause with probability `p`, with a fair sign; or every clause has `k`
    variables. Empty clauses are redrawn. A clause that the assignment falsifies is redrawn
    (`reject`, POLY-SAT-GEN) or has one random literal negated (`flip`, POLY-SAT-GEN-II).
    """
    stream = new_stream(seed)
    model = coins(stream, variables)
    if p is None:
        offsets = fixed_offsets(clauses, k or 0)
    else:
        offsets = binomial_offsets(stream, clauses, variables, p, satisfied=method == "reject")
    literals = draw_literals(stream, variables, offsets)
    make_satisfied(stream, literals, offsets, model, method == "flip")
    return trusted(variables, literals, offsets, planted=model)
