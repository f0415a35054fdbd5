"""The method of conditional expectations, in index order or greedily.

A variable's slope is the expected weight with it true, less that with it false. Fixing a variable
changes only the slopes of its neighbours, and a tournament keeps the best gain on top.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Floats, Indices
from sat.coded import occurrences
from sat.intrinsics import prefetch
from sat.kernel import Index, Records, inline, kernel, new_records
from sat.maxsat.instance import MaxSatInstance
from sat.maxsat.tournament import OUT, Tournament, new_tournament, set_score, winner

_TINY = 2.0**-300
_FIXED = -1.0


class _Clause:
    weight: float  # 0 once it is satisfied.
    # A long clause's chance of failing underflows, so it is kept as `failure * _TINY ** scale`.
    failure: float
    scale: Index
    certain: Index  # The literals that are sure to be true, which `failure` leaves out.
    start: Index
    end: Index


class _Variable:
    probability: float  # Or _FIXED.
    slope: float


class _Rounding(NamedTuple):
    codes: Indices
    holders: Indices
    holder_starts: Indices
    clauses: Records[_Clause]
    variables: Records[_Variable]
    gains: Tournament
    values: Bools


def expectation(instance: MaxSatInstance, probabilities: Floats) -> float:
    """Return the expected weight when each variable is true with its probability, independently."""
    if not len(instance.soft):
        return 0.0
    misses = np.stack([1 - probabilities, probabilities], axis=1).ravel()
    failures = np.multiply.reduceat(misses[instance.codes], instance.starts[:-1])
    return float((instance.weights * (1 - failures)).sum())


def derandomise(instance: MaxSatInstance, probabilities: Floats, greedy: bool) -> Bools:
    """Return an assignment whose weight is at least the expectation."""
    starts, weights = instance.starts, instance.weights
    state = _Rounding(
        instance.codes,
        *occurrences(instance.codes, starts, instance.variables),
        new_records(
            _Clause, len(weights), weight=weights, failure=1, start=starts[:-1], end=starts[1:]
        ),
        new_records(_Variable, instance.variables, probability=probabilities),
        new_tournament(instance.variables),
        np.empty(instance.variables, np.bool_),
    )
    _round(state, greedy)
    return state.values


@kernel
def _round(state: _Rounding, greedy: bool) -> None:
    """Compute every slope, and then fix the variables one by one."""
    for number in range(len(state.clauses)):
        clause = state.clauses[number]
        for position in range(clause.start, clause.end):
            code = state.codes[position]
            _include(clause, _miss(state.variables[code >> 1].probability, code))
        _add_to_slopes(state, clause, 1.0, False)
    if greedy:
        for variable in range(len(state.values)):
            set_score(state.gains, variable, _gain(state.variables[variable]))
    for step in range(len(state.values)):
        _fix(state, winner(state.gains) if greedy else step, greedy)


@inline
def _miss(probability: float, code: int) -> float:
    """Return the chance that a literal is false, given its variable's chance of being true."""
    return probability if code & 1 else 1 - probability


@inline
def _include(clause: _Clause, miss: float) -> None:
    """Multiply a clause's chance of failing by that of one of its literals."""
    if miss == 0:
        clause.certain += 1
        return
    clause.failure *= miss
    if clause.failure < _TINY:
        clause.failure /= _TINY
        clause.scale += 1


@inline
def _exclude(clause: _Clause, miss: float) -> None:
    """Undo `_include`, for a literal whose variable is being fixed."""
    if miss == 0:
        clause.certain -= 1
        return
    clause.failure /= miss
    if clause.scale and clause.failure >= 1:
        clause.failure *= _TINY
        clause.scale -= 1


@inline
def _stake(clause: _Clause, miss: float) -> float:
    """Return the clause's weight times the chance that all its other literals are false."""
    if clause.scale or clause.certain > (miss == 0):
        return 0.0
    return clause.weight * clause.failure / (miss + (miss == 0))


@inline
def _add_to_slopes(state: _Rounding, clause: _Clause, sign: float, rerank: bool) -> None:
    """Add a clause's part to the slopes of its free variables (+1), or take it out (-1)."""
    if clause.scale:
        return
    for position in range(clause.start, clause.end):
        code = state.codes[position]
        variable = state.variables[code >> 1]
        if variable.probability != _FIXED:
            change = sign * _stake(clause, _miss(variable.probability, code))
            variable.slope += -change if code & 1 else change
            if rerank:
                set_score(state.gains, code >> 1, _gain(variable))


@inline
def _gain(variable: _Variable) -> float:
    """Return how much the expectation rises if the variable gets its better value."""
    return max((1 - variable.probability) * variable.slope, -variable.probability * variable.slope)


@inline
def _fetch_neighbours(state: _Rounding, variable: int) -> None:
    """Prefetch a variable's clauses and their variables, so that the cache misses overlap."""
    first, last = state.holder_starts[2 * variable], state.holder_starts[2 * variable + 2]
    holders = state.holders[first:last]
    for number in holders:
        prefetch(state.clauses, number)
    for number in holders:
        prefetch(state.codes, state.clauses[number].start * (state.clauses[number].weight > 0))
    for number in holders:
        clause = state.clauses[number]
        if clause.weight:
            for code in state.codes[clause.start : clause.end]:
                prefetch(state.variables, code >> 1)
                prefetch(state.gains.nodes, state.gains.first_leaf + (code >> 1))


@inline
def _fix(state: _Rounding, variable: int, greedy: bool) -> None:
    """Give a variable its better value, and update its clauses and its neighbours' slopes."""
    _fetch_neighbours(state, variable)
    probability, codes = state.variables[variable].probability, (2 * variable, 2 * variable + 1)
    # Summed afresh, so that rounding errors in the running slope cannot choose the worse value.
    slope = 0.0
    for code in codes:
        for number in state.holders[state.holder_starts[code] : state.holder_starts[code + 1]]:
            slope += _stake(state.clauses[number], _miss(probability, code)) * (1 - 2 * (code & 1))
    value = slope > 0 or (slope == 0 and 1 - probability < 0.5)
    state.values[variable], state.variables[variable].probability = value, _FIXED
    set_score(state.gains, variable, OUT)
    for code in codes:
        for number in state.holders[state.holder_starts[code] : state.holder_starts[code + 1]]:
            clause = state.clauses[number]
            if clause.weight and value != code & 1:
                _add_to_slopes(state, clause, -1.0, greedy)
                clause.weight = 0
            elif clause.weight:
                _add_to_slopes(state, clause, -1.0, False)
                _exclude(clause, _miss(probability, code))
                _add_to_slopes(state, clause, 1.0, greedy)
