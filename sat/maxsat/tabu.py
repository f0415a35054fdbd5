"""Tabu search for weighted MAX SAT, guided by penalties on clauses that stay falsified."""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int64s
from sat.budget import slices
from sat.formula import Formula
from sat.improvements import Improvements
from sat.kernel import index, inline, kernel, new_record
from sat.maxsat.instance import WEIGHT_LIMIT, MaxSatInstance, instance_of, merged, refuse_beyond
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

_BARRED = -(2**63)
_PENALTY = 1024  # One penalty presses as hard as a clause of average weight.
_FADE_EVERY = 100
TENURE = 3


class _Progress:
    steps: int
    cost: int
    best_cost: int
    falsified: int
    penalties_given: int


class _Search(NamedTuple):
    weights: Int64s
    pressures: Int64s  # What steers the search: a clause's scaled weight plus its penalties.
    penalties: Int64s
    gains: Int64s  # In pressure.
    free_at: Int64s  # The step from which each variable may flip again.
    falsified: Indices
    slot_of: Indices
    best_values: Bools
    progress: _Progress


def tabu(
    formula: Formula, seed: int, *, tenure: PositiveInt = TENURE, max_steps: PositiveInt = 30_000
) -> Outcome:
    """Flip the best variable that was not flipped lately, and keep the best assignment seen.

    A flip is barred from being undone for 1 to 2·`tenure` steps, at random. The long-term memory is
    that of guided local search (Mills and Tsang): where no flip improves, the falsified clause with
    the most weight per penalty gets another penalty, and penalties fade. `steps` counts flips.
    """
    improvements = Improvements()
    instance = merged(instance_of(formula, "tabu", WEIGHT_LIMIT))
    refuse_beyond(WEIGHT_LIMIT, instance.soft_total + instance.hard_total, "tabu")
    values, steps, finished = search(instance, seed, tenure, max_steps, improvements)
    outcome = instance.outcome(values, steps=steps)
    outcome.trace = improvements.trace(outcome.metrics.get("cost"))
    if not finished:
        outcome.status = "timeout"
    return outcome


def search(
    instance: MaxSatInstance, seed: int, tenure: int, max_steps: int, improvements: Improvements
) -> tuple[Bools, int, bool]:
    """Return the best assignment, the steps taken, and whether it ended before time ran out."""
    variables, clauses = instance.variables, len(instance.soft)
    truth = truth_of(instance.codes, instance.starts, variables, seed)
    typical = instance.soft_total / max(1, int(np.count_nonzero(instance.soft))) or 1
    scaled = np.ceil(instance.soft * (_PENALTY / typical)).astype(np.int64)
    state = _Search(
        weights=np.where(instance.hard, instance.soft_total + 1, instance.soft),
        pressures=np.where(instance.hard, 2 * scaled.max(initial=_PENALTY), scaled),
        penalties=np.zeros(clauses, np.int64),
        gains=np.zeros(variables, np.int64),
        free_at=np.zeros(variables, np.int64),
        falsified=np.empty(clauses, np.uint32),
        slot_of=np.empty(clauses, np.uint32),
        best_values=np.empty(variables, np.bool_),
        progress=new_record(_Progress),
    )
    _start(truth, state)
    for target in slices(max_steps, first=16):
        _advance(truth, state, min(2 * tenure, 2**31), target)
        if state.progress.best_cost <= instance.soft_total:
            improvements.note(instance.never + int(state.progress.best_cost))
        if finished := state.progress.best_cost == 0 or target == max_steps:
            break
    return state.best_values, int(state.progress.steps), finished


@kernel
def _start(truth: Truth, state: _Search) -> None:
    randomise(truth)
    recount(truth)
    for clause in range(len(truth.tallies)):
        _press(truth, state, clause, state.pressures[clause])
        if count_of(truth.tallies[clause]) == 0:
            _note_falsified(state, clause)
    _keep(truth, state)


@kernel
def _advance(truth: Truth, state: _Search, longest_bar: int, max_steps: int) -> None:
    progress = state.progress
    while progress.best_cost > 0 and progress.steps < max_steps:
        variable = _best_free_variable(truth, state)
        if state.gains[variable] <= 0:
            _penalise(truth, state)
            variable = _best_free_variable(truth, state)
        _flip(truth, state, variable)
        progress.steps += 1
        state.free_at[variable] = progress.steps + 1 + next_below(truth.stream, longest_bar)
        if progress.cost < progress.best_cost:
            _keep(truth, state)


@inline
def _keep(truth: Truth, state: _Search) -> None:
    """Save the present assignment as the best."""
    state.progress.best_cost = state.progress.cost
    for variable in range(len(truth.values)):
        state.best_values[variable] = truth.values[variable]


@inline
def _best_free_variable(truth: Truth, state: _Search) -> int:
    """Return a variable of highest gain that is not barred, or a random one if all are."""
    gains, free_at, step = state.gains, state.free_at, state.progress.steps
    best, first = _BARRED, next_below(truth.stream, len(gains))
    for variable in range(len(gains)):
        best = max(best, gains[variable] if free_at[variable] <= step else _BARRED)
    # Scanning on from a random place breaks ties.
    for variable in range(index(first), len(gains) * (best != _BARRED)):
        if gains[variable] == best and free_at[variable] <= step:
            return index(variable)
    for variable in range(first * (best != _BARRED)):
        if gains[variable] == best and free_at[variable] <= step:
            return index(variable)
    return index(first)


@inline
def _penalise(truth: Truth, state: _Search) -> None:
    """Penalise the falsified clause with the most weight per penalty. At times, fade them all."""
    chosen, most = state.falsified[0], 0.0
    for clause in state.falsified[: state.progress.falsified]:
        weight = state.pressures[clause] - state.penalties[clause]
        utility = weight / (_PENALTY + state.penalties[clause])
        chosen, most = (clause, utility) if utility > most else (chosen, most)
    _change_penalty(truth, state, chosen, _PENALTY)
    state.progress.penalties_given += 1
    if state.progress.penalties_given % _FADE_EVERY == 0:
        for number in range(len(state.penalties)):
            if state.penalties[number]:
                _change_penalty(truth, state, number, -((state.penalties[number] + 4) // 5))


@inline
def _change_penalty(truth: Truth, state: _Search, clause: int, change: int) -> None:
    state.penalties[clause] += change
    state.pressures[clause] += change
    _press(truth, state, clause, change)


@inline
def _press(truth: Truth, state: _Search, clause: int, pressure: int) -> None:
    """Add that much of the clause, as it stands, to the gains."""
    if count_of(truth.tallies[clause]) == 0:
        _add_to_members(truth, state, clause, pressure)
    elif count_of(truth.tallies[clause]) == 1:
        state.gains[sole_variable(truth.tallies[clause])] -= pressure


@inline
def _add_to_members(truth: Truth, state: _Search, clause: int, gain: int) -> None:
    for position in range(truth.starts[clause], truth.starts[clause + 1]):
        state.gains[truth.codes[position] >> 1] += gain


@inline
def _note_falsified(state: _Search, clause: int) -> None:
    slot = state.progress.falsified
    state.falsified[slot], state.slot_of[clause] = clause, slot
    state.progress.falsified += 1
    state.progress.cost += state.weights[clause]


@inline
def _note_satisfied(state: _Search, clause: int) -> None:
    state.progress.falsified -= 1
    state.progress.cost -= state.weights[clause]
    last = state.falsified[state.progress.falsified]
    state.falsified[state.slot_of[clause]], state.slot_of[last] = last, state.slot_of[clause]


@inline
def _flip(truth: Truth, state: _Search, variable: int) -> None:
    lost, old_gain = true_code(truth, variable), state.gains[variable]
    truth.values[variable] = not truth.values[variable]
    for position in range(truth.holder_starts[lost ^ 1], truth.holder_starts[(lost ^ 1) + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, 1)
        critical = count_of(old) == 1
        state.gains[sole_variable(old) * critical] += state.pressures[clause] * critical
        if count_of(old) == 0:
            _note_satisfied(state, clause)
            _add_to_members(truth, state, clause, -state.pressures[clause])
    for position in range(truth.holder_starts[lost], truth.holder_starts[lost + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, -1)
        critical = count_of(old) == 2
        holder = sole_variable(truth.tallies[clause]) * critical
        state.gains[holder] -= state.pressures[clause] * critical
        if count_of(old) == 1:
            _note_falsified(state, clause)
            _add_to_members(truth, state, clause, state.pressures[clause])
    state.gains[variable] = -old_gain
