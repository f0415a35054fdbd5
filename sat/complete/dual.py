"""Tanaka's dual algorithm: bounds on the share of assignments that the clauses rule out."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from sat.budget import UNLIMITED, out_of_time
from sat.complete.clause_sets import Clause, GaveUpError, assume, find_model, proper_clauses, weight
from sat.formula import Formula
from sat.outcome import Outcome
from sat.parameters import PositiveInt

_MAX_TRACE = 256


def dual(
    formula: Formula,
    seed: int,
    *,
    rules: bool = True,
    max_cubes: PositiveInt = 10**6,
    trace: bool = False,
) -> Outcome:
    """Decide by the share of assignments that the negated clauses cover (Tanaka).

    If their weights sum to less than 1, `decided_by` is `weight-bound`. Otherwise the unit and
    pure-literal `rules` may decide (`rules-sat`, `rules-unsat`). Otherwise each `iteration` makes
    one more cube disjoint from those before it, until the upper bound on the share is below 1 or
    the lower bound is 1. `steps` counts iterations, and `clauses_left` the clauses that they began
    with. `trace` records both bounds.
    """
    clauses = proper_clauses(formula)
    history: list[tuple[Fraction, Fraction]] = []
    metrics: dict[str, Any] = {}
    try:
        satisfiable, metrics["decided_by"], left = _decide(clauses, rules, max_cubes, history)
        metrics["clauses_left"] = left
        outcome = Outcome("sat" if satisfiable else "unsat", None, metrics)
        if satisfiable:
            outcome.model = find_model(clauses, formula.num_variables, _is_satisfiable)
    except GaveUpError:
        outcome = Outcome("timeout" if out_of_time() else "unknown", None, metrics)
    metrics["steps"] = len(history)
    if trace and history:
        stride = -(-len(history) // _MAX_TRACE)
        shown = range(len(history), 0, -stride)[::-1]
        lower, upper = ([float(history[k - 1][side]) for k in shown] for side in (0, 1))
        outcome.trace = {"iteration": list(shown), "lower": lower, "upper": upper}
    return outcome


def _is_satisfiable(clauses: list[Clause]) -> bool:
    return _decide(clauses, rules=True, max_cubes=UNLIMITED, history=[])[0]


def _decide(
    clauses: list[Clause], rules: bool, max_cubes: int, history: list[tuple[Fraction, Fraction]]
) -> tuple[bool, str, int | None]:
    """Return the answer, the stage that gave it, and how many clauses the iterations began with."""
    if weight(clauses) < 1:
        return True, "weight-bound", None
    if rules:
        clauses = _apply_rules(clauses)
        if not clauses or not all(clauses):
            return not clauses, "rules-unsat" if clauses else "rules-sat", None
    for lower, upper in bounds(clauses, max_cubes):
        history.append((lower, upper))
        if upper < 1 or lower == 1:
            break
    return upper < 1, "iteration", len(clauses)


def _apply_rules(clauses: list[Clause]) -> list[Clause]:
    """Apply the unit and pure-literal rules until neither applies, or a clause is empty."""
    while clauses and all(clauses):
        if out_of_time():
            raise GaveUpError
        if unit := next((clause for clause in clauses if len(clause) == 1), None):
            clauses = assume(clauses, *unit)
            continue
        present = frozenset().union(*clauses)
        pure = {literal for literal in present if -literal not in present}
        if not pure:
            break
        clauses = [clause for clause in clauses if clause.isdisjoint(pure)]
    return clauses


def bounds(clauses: list[Clause], max_cubes: int) -> Iterator[tuple[Fraction, Fraction]]:
    """Yield lower and upper bounds on the share of assignments that the clauses rule out.

    There is a pair after each clause, shortest first. The bounds of the last pair are equal.

    >>> clauses = [frozenset({1}), frozenset({2})]
    >>> [(float(lower), float(upper)) for lower, upper in bounds(clauses, max_cubes=10)]
    [(0.5, 1.0), (0.75, 0.75)]
    """
    ordered = sorted(clauses, key=len)
    lower, upper = Fraction(0), weight(ordered)
    for position, clause in enumerate(ordered):
        opposite = {-literal for literal in clause}
        overlaps = [other - clause for other in ordered[:position] if other.isdisjoint(opposite)]
        pieces: Counter[int] = Counter()
        for length in _uncovered_cubes(overlaps):
            max_cubes -= 1
            if max_cubes < 0 or out_of_time():
                raise GaveUpError
            if length is not None:
                pieces[len(clause) + length] += 1
        fresh = sum(Fraction(count, 2**length) for length, count in pieces.items())
        lower, upper = lower + fresh, upper - weight([clause]) + fresh
        yield lower, upper


def _uncovered_cubes(clauses: list[Clause]) -> Iterator[int | None]:
    """Split the space into disjoint cubes, and yield each one's length, or None if covered."""
    pending = [(clauses, 0)]
    while pending:
        rest, length = pending.pop()
        if rest and all(rest):
            shortest = min(rest, key=len)
            literal = min(shortest)
            pending += [(assume(rest, side), length + 1) for side in (literal, -literal)]
        else:
            yield None if rest else length
