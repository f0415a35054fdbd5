"""Clauses as sets, for the methods that measure the assignments a formula rules out."""

from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from sat.arrays import Bools
from sat.formula import Formula

Clause = frozenset[int]


class GaveUpError(Exception):
    """The step budget (`unknown`) or the time (`timeout`) ran out."""


def proper_clauses(formula: Formula) -> list[Clause]:
    """Return the formula's clauses as sets, without the tautologies."""
    clauses = map(frozenset, formula.clauses())
    return [clause for clause in clauses if not any(-literal in clause for literal in clause)]


def assume(clauses: list[Clause], literal: int) -> list[Clause]:
    """Return the clauses that are left once `literal` is true.

    >>> assume([frozenset({1, 2}), frozenset({-1, 3})], 1)
    [frozenset({3})]
    """
    return [c - {-literal} if -literal in c else c for c in clauses if literal not in c]


def weight(clauses: Iterable[Clause]) -> Fraction:
    """Sum the shares of all assignments that the clauses rule out, one by one.

    >>> weight([frozenset({1}), frozenset({2, 3})])
    Fraction(3, 4)
    """
    lengths = list(map(len, clauses))
    longest = max(lengths, default=0)
    return Fraction(sum(1 << (longest - length) for length in lengths), 1 << longest)


def find_model(
    clauses: list[Clause], variables: int, is_satisfiable: Callable[[list[Clause]], bool]
) -> Bools:
    """Find a model of satisfiable clauses, by fixing one variable at a time."""
    model = np.zeros(variables, np.bool_)
    while clauses:
        shortest = min(clauses, key=len)
        literal = min(shortest, key=abs)
        sides = [(weight(side := assume(clauses, s)), s, side) for s in (literal, -literal)]
        lighter, heavier = sorted(sides)
        # A weight below 1 cannot cover every assignment, which spares the test.
        _, chosen, clauses = lighter if lighter[0] < 1 or is_satisfiable(lighter[2]) else heavier
        model[abs(chosen) - 1] = chosen > 0
    return model
