"""The method of conditional expectations, in index order or greedily.

A variable's slope is the expected weight with it true, less that with it false. Fixing a variable
changes only the slopes of its neighbours, and a tournament tree keeps the best gain on top.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Floats, Indices
from sat.coded import occurrences
from sat.kernel import index, inline, kernel
from sat.maxsat.instance import Instance

# A long clause's chance of failing underflows, so it is kept as a number times _TINY ** scale.
_TINY = 2.0**-300
_FIXED = -1.0

# The columns of a clause's row, side by side so that one cache line serves them all.
_WEIGHT, _FAILURE, _SCALE, _CERTAIN = range(4)


class _Rounding(NamedTuple):
    codes: Indices
    starts: Indices
    holders: Indices
    holder_starts: Indices
    misses: Floats  # By literal: the chance that it is false, or _FIXED.
    rows: Floats  # _FAILURE leaves out the _CERTAIN literals, whose chance of being false is 0.
    slopes: Floats
    gains: Floats  # The tournament: node i has children 2i and 2i + 1, and leaves are variables.
    values: Bools


def expectation(instance: Instance, probabilities: Floats) -> float:
    """The expected weight when each variable is true with its probability, independently."""
    if not len(instance.soft):
        return 0.0
    failures = np.multiply.reduceat(_misses(probabilities)[instance.codes], instance.starts[:-1])
    return float((instance.weights * (1 - failures)).sum())


def derandomise(instance: Instance, probabilities: Floats, greedy: bool) -> Bools:
    """An assignment whose weight is at least the expectation."""
    rows = np.zeros((len(instance.soft), 4))
    rows[:, _WEIGHT], rows[:, _FAILURE] = instance.weights, 1.0
    leaves = 2 ** max(0, instance.variables - 1).bit_length()
    state = _Rounding(
        instance.codes,
        instance.starts,
        *occurrences(instance.codes, instance.starts, instance.variables),
        _misses(probabilities),
        rows.ravel(),
        np.zeros(instance.variables),
        np.full(2 * leaves, _FIXED),
        np.empty(instance.variables, np.bool_),
    )
    _round(state, greedy)
    return state.values


def _misses(probabilities: Floats) -> Floats:
    return np.stack([1 - probabilities, probabilities], axis=1).ravel()


@kernel
def _round(state: _Rounding, greedy: bool) -> None:
    for clause in range(len(state.starts) - 1):
        for position in range(state.starts[clause], state.starts[clause + 1]):
            _include(state, clause, state.misses[state.codes[position]])
        _add_to_slopes(state, clause, 1.0, False)
    for variable in range(len(state.values) * greedy):
        _rank(state, variable, _gain(state, variable))
    for step in range(len(state.values)):
        _fix(state, _winner(state) if greedy else step, greedy)


@inline
def _include(state: _Rounding, clause: int, miss: float) -> None:
    row = index(clause) * 4
    if miss == 0:
        state.rows[row + _CERTAIN] += 1
        return
    state.rows[row + _FAILURE] *= miss
    if state.rows[row + _FAILURE] < _TINY:
        state.rows[row + _FAILURE] /= _TINY
        state.rows[row + _SCALE] += 1


@inline
def _exclude(state: _Rounding, clause: int, miss: float) -> None:
    row = index(clause) * 4
    if miss == 0:
        state.rows[row + _CERTAIN] -= 1
        return
    state.rows[row + _FAILURE] /= miss
    if state.rows[row + _SCALE] and state.rows[row + _FAILURE] >= 1:
        state.rows[row + _FAILURE] *= _TINY
        state.rows[row + _SCALE] -= 1


@inline
def _stake(state: _Rounding, clause: int, miss: float) -> float:
    """The clause's weight times the chance that all its other literals are false."""
    row = index(clause) * 4
    if state.rows[row + _SCALE] or state.rows[row + _CERTAIN] > (miss == 0):
        return 0.0
    return float(state.rows[row + _WEIGHT] * state.rows[row + _FAILURE] / (miss + (miss == 0)))


@inline
def _add_to_slopes(state: _Rounding, clause: int, sign: float, rerank: bool) -> None:
    if state.rows[index(clause) * 4 + _SCALE]:
        return
    for position in range(state.starts[clause], state.starts[clause + 1]):
        code = state.codes[position]
        if state.misses[code] != _FIXED:
            change = sign * _stake(state, clause, state.misses[code])
            state.slopes[code >> 1] += -change if code & 1 else change
            if rerank:
                _rank(state, code >> 1, _gain(state, code >> 1))


@inline
def _gain(state: _Rounding, variable: int) -> float:
    slope = state.slopes[variable]
    return float(max(state.misses[2 * variable] * slope, -state.misses[2 * variable + 1] * slope))


@inline
def _rank(state: _Rounding, variable: int, gain: float) -> None:
    node = index(len(state.gains) // 2 + variable)
    while node and state.gains[node] != gain:
        state.gains[node] = gain
        gain, node = max(gain, state.gains[node ^ 1]), index(node >> 1)


@inline
def _winner(state: _Rounding) -> int:
    node = 1
    while node < len(state.gains) // 2:
        node = 2 * node + (state.gains[2 * node] < state.gains[2 * node + 1])
    return node - len(state.gains) // 2


@inline
def _fix(state: _Rounding, variable: int, greedy: bool) -> None:
    # Summed afresh, so that rounding errors in the running slope cannot choose the worse value.
    slope, positive = 0.0, 2 * variable
    for code in (positive, positive + 1):
        for clause in state.holders[state.holder_starts[code] : state.holder_starts[code + 1]]:
            slope += _stake(state, clause, state.misses[code]) * (1 - 2 * (code & 1))
    value = slope > 0 or (slope == 0 and state.misses[positive] < 0.5)
    state.values[variable] = value
    _rank(state, variable, _FIXED)
    for code in (positive, positive + 1):
        miss, state.misses[code] = state.misses[code], _FIXED
        for clause in state.holders[state.holder_starts[code] : state.holder_starts[code + 1]]:
            if state.rows[clause * 4 + _WEIGHT]:
                satisfied = value != code & 1
                if satisfied:
                    _add_to_slopes(state, clause, -1.0, greedy)
                    state.rows[clause * 4 + _WEIGHT] = 0
                else:
                    _add_to_slopes(state, clause, -1.0, False)
                    _exclude(state, clause, miss)
                    _add_to_slopes(state, clause, 1.0, greedy)
