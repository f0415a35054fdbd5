"""Clauses as the solvers want them: literals coded for indexing, and occurrence lists.

Variable v (from 0) has codes 2v (positive) and 2v + 1 (negative), so `code ^ 1` negates.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Indices, Literals, Offsets
from sat.formula import Formula
from sat.kernel import index, kernel


class Clauses(NamedTuple):
    """The clauses less repeated literals and tautologies. `origin` is each one's old position."""

    codes: Indices
    starts: Indices
    origin: Indices


class Occurrences(NamedTuple):
    """Literal `code` occurs in `clauses[starts[code]:starts[code + 1]]`."""

    clauses: Indices
    starts: Indices


def encode(formula: Formula) -> tuple[Clauses, bool]:
    """Return the formula's clauses in codes, and whether one of them is empty."""
    codes = np.empty(len(formula.literals), np.uint32)
    starts = np.empty(formula.num_clauses + 1, np.uint32)
    origin = np.empty(formula.num_clauses, np.uint32)
    seen_in = np.zeros(2 * formula.num_variables, np.uint32)
    kept, size, empty = encode_into(
        formula.literals, formula.offsets, codes, starts, origin, seen_in
    )
    return Clauses(codes[:size], starts[: kept + 1], origin[:kept]), empty


def occurrences(codes: Indices, bounds: Indices, num_variables: int) -> Occurrences:
    """List the clauses that hold each literal. Clause `i` is `codes[bounds[i]:bounds[i + 1]]`."""
    holders, starts = np.empty(len(codes), np.uint32), np.zeros(2 * num_variables + 1, np.uint32)
    list_occurrences(codes, bounds, holders, starts)
    return Occurrences(holders, starts)


@kernel
def encode_into(
    literals: Literals,
    offsets: Offsets,
    codes: Indices,
    starts: Indices,
    origin: Indices,
    seen_in: Indices,
) -> tuple[int, int, bool]:
    """Fill the arrays of `Clauses`. Returns the clauses and codes kept, and whether one is empty.

    `seen_in` is scratch space with an entry for each code, and must start as zeros.
    """
    kept, size, empty = 0, 0, False
    for clause in range(len(origin)):
        start, tautology = size, False
        for position in range(index(offsets[clause]), index(offsets[clause + 1])):
            literal = literals[position]
            code = index(2 * abs(literal) - 2 + (literal < 0))
            tautology |= seen_in[code ^ 1] == clause + 1
            codes[index(size)] = code
            size += seen_in[code] != clause + 1
            seen_in[code] = clause + 1
        if tautology:
            size = start
        else:
            empty |= size == start
            starts[kept], origin[kept] = start, clause
            kept += 1
    starts[kept] = size
    return kept, size, empty


@kernel
def list_occurrences(codes: Indices, bounds: Indices, holders: Indices, starts: Indices) -> None:
    """Fill the arrays of `Occurrences`. `starts` must start as zeros."""
    for code in codes:
        starts[code] += 1
    for code in range(1, len(starts)):
        starts[code] += starts[code - 1]
    # Each entry now marks the end of its list, and filling backwards moves it to the start.
    for clause in range(len(bounds) - 2, -1, -1):
        for position in range(bounds[clause], bounds[clause + 1]):
            starts[codes[position]] -= 1
            holders[starts[codes[position]]] = clause
