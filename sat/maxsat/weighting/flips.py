"""The local search of `clause-weighting`.

A variable's score is the pressure that its flip relieves, plus a factor times the cost it saves.
No step visits the whole formula: improving variables are kept in a set and sampled, the best
assignment is brought up to date from the flips since, and a new factor is applied lazily.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices
from sat.kernel import Index, Records, index, inline, kernel, new_record, new_records, signed
from sat.maxsat.instance import MaxSatInstance
from sat.search.truth import Truth, change_tally, count_of, recount, sole_variable, true_code
from sat.streams import next_below

NONE_YET = 2**63 - 1
_SAMPLE = 64
_WALK_ODDS = 100
_CREDIT_PER_FLIP = 16


class WeightingProgress:
    """The search's counters and settings."""

    steps: int
    cost: int
    best_cost: int
    try_cost: int  # The least since the last start.
    improved_at: int
    hard_falsified: int  # They fill `falsified` from the front, and the soft ones from the back.
    soft_falsified: int
    improving: int
    changed: int
    factor: float
    applied_factor: float
    credit: int  # Work done since the factor was last applied, which pays for applying it.
    # Settings.
    increment: float
    growth: float
    max_factor: float
    soft_push: float


class _Variable:
    relief: int
    saving: int
    flipped_at: int
    is_listed: bool
    is_changed: bool


class _Clause:
    weight: int  # 0 if it is hard.
    pressure: int
    slot: Index
    is_hard: bool


class WeightingSearch(NamedTuple):
    """What the search keeps beside the assignment and the clauses' tallies."""

    variables: Records[_Variable]
    clauses: Records[_Clause]
    falsified: Indices
    improving: Indices  # Every improving variable, and some that no longer are.
    changed: Indices  # Those flipped since the best assignment was saved.
    best_values: Bools
    progress: WeightingProgress


def new_search(instance: MaxSatInstance) -> WeightingSearch:
    variables, clauses = instance.variables, len(instance.soft)
    progress = new_record(WeightingProgress)
    progress.best_cost = NONE_YET
    return WeightingSearch(
        new_records(_Variable, variables),
        new_records(_Clause, clauses, weight=instance.soft, is_hard=instance.hard),
        np.empty(clauses, np.uint32),
        np.empty(variables, np.uint32),
        np.empty(variables, np.uint32),
        np.zeros(variables, np.bool_),
        progress,
    )


@kernel
def start(truth: Truth, search: WeightingSearch) -> None:
    """Begin a try from the assignment in `truth`, with all pressures reset."""
    progress = search.progress
    progress.cost = progress.hard_falsified = progress.soft_falsified = 0
    progress.improving = progress.changed = 0
    progress.factor = progress.applied_factor = 0.0
    progress.try_cost, progress.improved_at = NONE_YET, progress.steps
    for number in range(len(search.variables)):
        variable = search.variables[number]
        variable.relief = variable.saving = 0
        variable.is_listed = variable.is_changed = False
        _note_changed(search, number)
    recount(truth)
    for number in range(len(search.clauses)):
        clause = search.clauses[number]
        clause.pressure = clause.is_hard
        if count_of(truth.tallies[number]) == 0:
            _falsify(truth, search, number)
        elif count_of(truth.tallies[number]) == 1:
            _gain(search, sole_variable(truth.tallies[number]), -clause.pressure, -clause.weight)
    _keep_if_best(truth, search)


@kernel
def advance(truth: Truth, search: WeightingSearch, max_steps: int, patience: int) -> None:
    """Flip until `max_steps`, a cost of 0, or the end of the try.

    A try ends after `patience` flips with no improvement, or when the factor passes its limit.
    """
    progress = search.progress
    while progress.best_cost > 0 and progress.steps < max_steps:
        if (
            progress.steps >= progress.improved_at + patience
            or progress.factor > progress.max_factor
        ):
            return
        variable = _sampled_improvement(truth, search)
        if variable < 0:
            _reweigh(truth, search)
            variable = _way_out(truth, search)
        _flip(truth, search, index(variable))
        progress.steps += 1
        search.variables[variable].flipped_at = progress.steps
        _keep_if_best(truth, search)


@inline
def _score(search: WeightingSearch, number: int) -> float:
    variable = search.variables[index(number)]
    return variable.relief + search.progress.applied_factor * variable.saving


@inline
def _is_better(search: WeightingSearch, one: int, other: int) -> bool:
    """Whether `one` has the higher score, or the same score and has gone longer without a flip."""
    ours, theirs = _score(search, one), _score(search, other)
    is_older = search.variables[index(one)].flipped_at < search.variables[index(other)].flipped_at
    return bool((ours > theirs) | ((ours == theirs) & is_older))


@inline
def _list_if_improving(search: WeightingSearch, number: int) -> None:
    if _score(search, number) > 0 and not search.variables[number].is_listed:
        search.variables[number].is_listed = True
        search.improving[search.progress.improving] = number
        search.progress.improving += 1


@inline
def _sampled_improvement(truth: Truth, search: WeightingSearch) -> int:
    """Return the best of a sample of the improving variables (Cai), or -1 at a local optimum."""
    progress, best, seen = search.progress, -1, 0
    is_whole = progress.improving <= _SAMPLE
    while seen < (progress.improving if is_whole else _SAMPLE) and progress.improving:
        slot = seen if is_whole else next_below(truth.stream, progress.improving)
        variable = signed(search.improving[slot])
        if _score(search, variable) > 0:
            seen += 1
            best = variable if best < 0 or _is_better(search, variable, best) else best
        else:
            progress.improving -= 1
            search.improving[slot] = search.improving[progress.improving]
            search.variables[variable].is_listed = False
    return best


@inline
def _reweigh(truth: Truth, search: WeightingSearch) -> None:
    """Press on each broken hard clause, and on the soft ones unless they beat the best cost."""
    progress = search.progress
    for clause in search.falsified[: progress.hard_falsified]:
        search.clauses[clause].pressure += 1
        _gain_for_members(truth, search, clause, 1, 0)
    if progress.cost >= progress.best_cost:
        progress.factor = progress.growth * (progress.factor + progress.increment)
    if progress.factor > progress.applied_factor and progress.credit > progress.soft_falsified:
        progress.applied_factor, progress.credit = progress.factor, 0
        for clause in search.falsified[len(search.falsified) - progress.soft_falsified :]:
            _gain_for_members(truth, search, clause, 0, 0)


@inline
def _way_out(truth: Truth, search: WeightingSearch) -> int:
    """Pick the best variable of a random falsified clause, which is a hard one if there is any.

    A soft one is pressed in proportion to the factor, so that older pressure fades as that grows.
    """
    progress = search.progress
    if progress.hard_falsified:
        clause = search.falsified[next_below(truth.stream, progress.hard_falsified)]
    else:
        slot = next_below(truth.stream, progress.soft_falsified)
        clause = search.falsified[len(search.falsified) - 1 - slot]
        bump = 1 + signed(
            progress.soft_push * progress.applied_factor * search.clauses[clause].weight
        )
        search.clauses[clause].pressure += bump
        _gain_for_members(truth, search, clause, bump, 0)
    codes = truth.codes[truth.starts[clause] : truth.starts[clause + 1]]
    best = signed(codes[next_below(truth.stream, len(codes))] >> 1)
    if next_below(truth.stream, _WALK_ODDS):
        for code in codes:
            best = signed(code >> 1) if _is_better(search, signed(code >> 1), best) else best
    return best


@inline
def _gain(search: WeightingSearch, number: int, relief: int, saving: int) -> None:
    search.variables[number].relief += relief
    search.variables[number].saving += saving


@inline
def _gain_for_members(
    truth: Truth, search: WeightingSearch, clause: int, relief: int, saving: int
) -> None:
    for position in range(truth.starts[clause], truth.starts[clause + 1]):
        _gain(search, index(truth.codes[position] >> 1), relief, saving)
        if relief + saving >= 0:
            _list_if_improving(search, index(truth.codes[position] >> 1))


@inline
def _falsify(truth: Truth, search: WeightingSearch, number: int) -> None:
    progress, clause = search.progress, search.clauses[number]
    if clause.is_hard:
        clause.slot = progress.hard_falsified
        progress.hard_falsified += 1
    else:
        progress.soft_falsified += 1
        progress.cost += clause.weight
        clause.slot = len(search.falsified) - progress.soft_falsified
    search.falsified[clause.slot] = number
    _gain_for_members(truth, search, number, clause.pressure, clause.weight)


@inline
def _satisfy(truth: Truth, search: WeightingSearch, number: int) -> None:
    progress, clause = search.progress, search.clauses[number]
    if clause.is_hard:
        progress.hard_falsified -= 1
        last = search.falsified[progress.hard_falsified]
    else:
        last = search.falsified[len(search.falsified) - progress.soft_falsified]
        progress.soft_falsified -= 1
        progress.cost -= clause.weight
    search.falsified[clause.slot], search.clauses[last].slot = last, clause.slot
    _gain_for_members(truth, search, number, -clause.pressure, -clause.weight)


@inline
def _flip(truth: Truth, search: WeightingSearch, number: int) -> None:
    variable, lost = search.variables[number], true_code(truth, number)
    relief, saving = variable.relief, variable.saving
    truth.values[number] = not truth.values[number]
    for position in range(truth.holder_starts[lost ^ 1], truth.holder_starts[(lost ^ 1) + 1]):
        holder = truth.holders[position]
        old, clause = change_tally(truth, holder, number, 1), search.clauses[holder]
        if count_of(old) == 0:
            _satisfy(truth, search, holder)
        elif count_of(old) == 1:
            _gain(search, sole_variable(old), clause.pressure, clause.weight)
            _list_if_improving(search, sole_variable(old))
    for position in range(truth.holder_starts[lost], truth.holder_starts[lost + 1]):
        holder = truth.holders[position]
        old, clause = change_tally(truth, holder, number, -1), search.clauses[holder]
        if count_of(old) == 1:
            _falsify(truth, search, holder)
        elif count_of(old) == 2:
            _gain(search, sole_variable(truth.tallies[holder]), -clause.pressure, -clause.weight)
    variable.relief, variable.saving = -relief, -saving
    _list_if_improving(search, number)
    _note_changed(search, number)
    search.progress.credit += _CREDIT_PER_FLIP


@inline
def _note_changed(search: WeightingSearch, number: int) -> None:
    if not search.variables[number].is_changed:
        search.variables[number].is_changed = True
        search.changed[search.progress.changed] = number
        search.progress.changed += 1


@inline
def _keep_if_best(truth: Truth, search: WeightingSearch) -> None:
    """Note a feasible assignment that is the try's best, and save it if it is the best of all."""
    progress = search.progress
    if progress.hard_falsified or progress.cost >= progress.try_cost:
        return
    progress.try_cost, progress.improved_at = progress.cost, progress.steps
    if progress.cost < progress.best_cost:
        for number in search.changed[: progress.changed]:
            search.best_values[number] = truth.values[number]
            search.variables[number].is_changed = False
        progress.best_cost, progress.changed = progress.cost, 0
