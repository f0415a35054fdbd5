"""Unsatisfiable instances grown by steps that preserve unsatisfiability."""

from collections.abc import Collection, Sequence
from typing import Annotated

from annotated_types import Ge, Le

from sat.families.clauses import draw_literals, fixed_offsets
from sat.formula import MAX_VARIABLES, Formula
from sat.streams import Stream, below, choice, new_stream, permutation

_SPLIT, _SHORTEN, _THIRD = range(3)


def unsatisfiable(
    seed: int,
    *,
    variables: Annotated[int, Ge(2), Le(MAX_VARIABLES)],
    operations: Annotated[int, Ge(0), Le(10**5)],
    monotone: bool = False,
) -> Formula:
    """Random rewriting of (x)(¬x) (Miyano, Abeta and Iwama, the unsatisfiable SAT-GEN).

    After one split, each operation picks a clause T and one of: split T into (T ∨ y)(T ∨ ¬y);
    shorten T; shorten T and delete the clauses that it then subsumes. With `monotone` the third
    adds a random clause as long as T. An operation that does not apply is drawn again.
    """
    stream = new_stream(seed)
    first = 1 + below(stream, variables)
    clauses = [frozenset([first]), frozenset([-first])]
    _split(stream, clauses, below(stream, 2), variables)
    done = 0
    while done < operations:
        operation, position = below(stream, 3), below(stream, len(clauses))
        clause = clauses[position]
        if operation == _SPLIT:
            if len(clause) == variables:
                continue
            _split(stream, clauses, position, variables)
        elif operation == _THIRD and monotone:
            added = draw_literals(stream, variables, fixed_offsets(1, len(clause)))
            clauses.append(frozenset(added.tolist()))
        else:
            if len(clause) == 1:
                continue
            shorter = clauses[position] = clause - {choice(stream, sorted(clause))}
            if operation == _THIRD:
                clauses = [other for other in clauses if not shorter <= other] + [shorter]
        done += 1
    return shuffled_refutation(stream, clauses, variables)


def _split(stream: Stream, clauses: list[frozenset[int]], position: int, variables: int) -> None:
    """Replace a clause T by (T ∨ y) and (T ∨ ¬y), for a random variable y that it lacks."""
    clause = clauses[position]
    variable = 1 + below(stream, variables)
    while variable in clause or -variable in clause:
        variable = 1 + below(stream, variables)
    clauses[position] = clause | {variable}
    clauses.append(clause | {-variable})


def shuffled_refutation(
    stream: Stream, clauses: Sequence[Collection[int]], variables: int
) -> Formula:
    """Make an unsatisfiable formula of the clauses, in a random order that hides their origin."""
    ordered = (sorted(clauses[i], key=abs) for i in permutation(stream, len(clauses)))
    return Formula.from_clauses(ordered, num_variables=variables, satisfiable=False)
