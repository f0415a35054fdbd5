"""Weighted tabu search."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Int64s
from sat.budget import slices
from sat.formula import Formula
from sat.kernel import index, inline, kernel, new_record
from sat.maxsat.instance import Instance, instance_of, merged, refuse_beyond
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.truth import (
    Truth,
    change_tally,
    count_of,
    randomise,
    recount,
    sole_variable,
    true_code,
    truth_of,
)
from sat.streams import next_below

WEIGHT_LIMIT = 2**62
_BARRED = -(2**63)
_STALE_SWEEPS = 10


class _Progress:
    steps: int
    cost: int
    best_cost: int


class _Search(NamedTuple):
    weights: Int64s
    gains: Int64s
    free_at: Int64s  # The step from which each variable may flip again.
    best_values: Bools
    progress: _Progress


def tabu(
    formula: Formula,
    seed: int,
    *,
    tenure: PositiveInt | None = None,
    max_steps: PositiveInt = 10**5,
) -> Outcome:
    """Flip the best variable that was not flipped lately, and keep the best assignment seen.

    A flip is barred from being undone for 1 to 2·`tenure` steps, at random, unless that would beat
    the best so far; `tenure` defaults to 4 plus a tenth of the variables. As in Taillard's robust
    tabu search, a variable left alone for ten steps per variable is flipped anyway.
    """
    instance = merged(instance_of(formula, "tabu", WEIGHT_LIMIT))
    refuse_beyond(WEIGHT_LIMIT, instance.soft_total + instance.hard_total, "tabu")
    values, steps, finished = search(instance, seed, tenure, max_steps)
    outcome = instance.outcome(values, steps=steps)
    if not finished:
        outcome.status = "timeout"
    return outcome


def search(
    instance: Instance, seed: int, tenure: int | None, max_steps: int
) -> tuple[Bools, int, bool]:
    """The best assignment, the steps taken, and whether it ended before time ran out."""
    variables = instance.variables
    truth = truth_of(instance.codes, instance.starts, variables, seed)
    weights = np.where(instance.hard, instance.soft_total + 1, instance.soft)
    gains, free_at = np.zeros((2, variables), np.int64)
    state = _Search(weights, gains, free_at, np.empty(variables, np.bool_), new_record(_Progress))
    _start(truth, state)
    # Some variable must always be free to flip.
    longest = max(1, min(2 * (tenure or 4 + variables // 10), variables - 1))
    for target in slices(max_steps, first=16):
        _advance(truth, state, longest, target)
        if finished := state.progress.best_cost == 0 or target == max_steps:
            break
    return state.best_values, int(state.progress.steps), finished


@inline
def _shift(truth: Truth, state: _Search, clause: int, weight: int) -> None:
    """The clause becomes falsified (weight > 0) or satisfied (weight < 0)."""
    state.progress.cost += weight
    for position in range(truth.starts[clause], truth.starts[clause + 1]):
        state.gains[truth.codes[position] >> 1] += weight


@kernel
def _start(truth: Truth, state: _Search) -> None:
    randomise(truth)
    recount(truth)
    for clause, tally in enumerate(truth.tallies):
        if count_of(tally) == 0:
            _shift(truth, state, clause, state.weights[clause])
        elif count_of(tally) == 1:
            state.gains[sole_variable(tally)] -= state.weights[clause]
    _keep(truth, state)


@inline
def _keep(truth: Truth, state: _Search) -> None:
    state.progress.best_cost = state.progress.cost
    for variable in range(len(truth.values)):
        state.best_values[variable] = truth.values[variable]


@kernel
def _advance(truth: Truth, state: _Search, longest_bar: int, max_steps: int) -> None:
    progress = state.progress
    while progress.best_cost > 0 and progress.steps < max_steps:
        variable = _pick(truth, state)
        _flip(truth, state, variable)
        progress.steps += 1
        state.free_at[variable] = progress.steps + 1 + next_below(truth.stream, longest_bar)
        if progress.cost < progress.best_cost:
            _keep(truth, state)


@inline
def _pick(truth: Truth, state: _Search) -> int:
    gains, free_at, step = state.gains, state.free_at, state.progress.steps
    aspiring = state.progress.cost - state.progress.best_cost
    best = _BARRED
    for variable in range(len(gains)):
        allowed = (free_at[variable] <= step) | (gains[variable] > aspiring)
        best = max(best, gains[variable] if allowed else _BARRED)
    candidate = next_below(truth.stream, len(gains))
    is_stale = step - free_at[candidate] > _STALE_SWEEPS * len(gains)
    if best == _BARRED or (is_stale and best <= aspiring):
        return index(candidate)
    # Scanning on from a random place breaks ties.
    while gains[index(candidate)] != best or (free_at[candidate] > step and best <= aspiring):
        candidate = candidate + 1 if candidate + 1 < len(gains) else 0
    return index(candidate)


@inline
def _flip(truth: Truth, state: _Search, variable: int) -> None:
    lost, old_gain = true_code(truth, variable), state.gains[variable]
    truth.values[variable] = not truth.values[variable]
    for position in range(truth.holder_starts[lost ^ 1], truth.holder_starts[(lost ^ 1) + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, 1)
        critical = count_of(old) == 1
        state.gains[sole_variable(old) * critical] += state.weights[clause] * critical
        if count_of(old) == 0:
            _shift(truth, state, clause, -state.weights[clause])
    for position in range(truth.holder_starts[lost], truth.holder_starts[lost + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, -1)
        critical = count_of(old) == 2
        state.gains[sole_variable(truth.tallies[clause]) * critical] -= (
            state.weights[clause] * critical
        )
        if count_of(old) == 1:
            _shift(truth, state, clause, state.weights[clause])
    state.gains[variable] = -old_gain
