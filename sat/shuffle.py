"""Scrambling a formula without changing what it asks (Biere and Heule, 2019)."""

import numpy as np

from sat.arrays import Int32s, Int64s, Literals, Offsets
from sat.formula import Formula, offsets_of, trusted
from sat.intrinsics import prefetch
from sat.kernel import kernel
from sat.parameters import PositiveInt
from sat.streams import Stream, coins, new_stream, next_below

_AHEAD = 16


def shuffle(formula: Formula, seed: int, *, copy: PositiveInt = 1) -> Formula:
    """Rename the variables, flip signs and reorder the clauses, all at random.

    Each `copy` is another draw. The answer and the optimum stay the same.
    """
    stream, variables = new_stream(seed + copy - 1), formula.num_variables
    targets, is_flipped = _permutation(stream, variables), coins(stream, variables)
    renamed = np.append(0, np.where(is_flipped, -1, 1) * (targets + 1)).astype(np.int32)
    order = _permutation(stream, formula.num_clauses)
    literals, offsets = np.empty_like(formula.literals), offsets_of(np.diff(formula.offsets)[order])
    _gather(formula.literals, formula.offsets, order, literals)
    _rename(literals, renamed)
    planted = None
    if formula.planted is not None:
        planted = np.empty(variables, np.bool_)
        planted[targets] = formula.planted ^ is_flipped
    return trusted(
        variables,
        literals,
        offsets,
        weights=None if formula.weights is None else formula.weights[order],
        hard=None if formula.hard is None else formula.hard[order],
        satisfiable=formula.satisfiable,
        planted=planted,
    )


def _permutation(stream: Stream, count: int) -> Int64s:
    values = np.arange(count)
    _fisher_yates(stream, values)
    return values


@kernel
def _fisher_yates(stream: Stream, values: Int64s) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = next_below(stream, last + 1)
        values[last], values[other] = values[other], values[last]


@kernel
def _gather(literals: Literals, offsets: Offsets, order: Int64s, result: Int32s) -> None:
    """Copy the clauses to `result` in this order.

    Each clause is a cache miss, so those to come are prefetched.
    """
    end, last = 0, len(order) - 1
    for place in range(len(order)):
        prefetch(offsets, order[min(last, place + 2 * _AHEAD)])
        prefetch(literals, offsets[order[min(last, place + _AHEAD)]])
        for position in range(offsets[order[place]], offsets[order[place] + 1]):
            result[end] = literals[position]
            end += 1


@kernel
def _rename(literals: Int32s, renamed: Int32s) -> None:
    for position in range(len(literals)):
        literal = literals[position]
        literals[position] = renamed[abs(literal)] * (1 - 2 * (literal < 0))
