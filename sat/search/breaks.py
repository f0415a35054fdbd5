"""The falsified clauses and each variable's break count, for the focused walks.

Whether a clause becomes critical cannot be predicted, so the updates are arithmetic, not branches.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from sat.arrays import Indices
from sat.budget import slices
from sat.formula import Formula
from sat.kernel import index, inline, kernel
from sat.outcome import Outcome
from sat.search.truth import (
    FALSIFIED,
    STEPS,
    Truth,
    change_tally,
    conclude,
    count_of,
    hopeless,
    new_truth,
    randomise,
    recount,
    sole_variable,
    true_code,
)
from sat.streams import next_below

Rule = TypeVar("Rule")


class Breaks(NamedTuple):
    counts: Indices  # Clauses that flipping each variable would falsify.
    falsified: Indices
    slot_of: Indices  # Where a falsified clause is in that list.
    repaired: Indices


def walk(
    formula: Formula,
    seed: int,
    max_steps: int,
    advance: Callable[[Truth, Breaks, int, Rule], None],
    rule: Rule,
) -> Outcome:
    """From a random assignment, let `advance` flip by `rule` until a model or the budget."""
    truth = new_truth(formula, seed)
    if truth is None:
        return hopeless()
    # The XOR of several variables is used as an index too, with nothing added there.
    counts = np.zeros(2 ** formula.num_variables.bit_length(), np.uint32)
    breaks = Breaks(counts, *np.empty((3, len(truth.tallies) + 1), np.uint32))
    start_walk(truth, breaks)
    for target in slices(max_steps):
        advance(truth, breaks, target, rule)
        if has_model := truth.counters[FALSIFIED] == 0:
            break
    metrics = {"steps": int(truth.counters[STEPS])}
    return conclude(truth.values if has_model else None, max_steps, metrics)


@kernel
def start_walk(truth: Truth, breaks: Breaks) -> None:
    """Draw an assignment, and find its falsified clauses and break counts."""
    randomise(truth)
    recount(truth)
    size = 0
    for clause in range(len(truth.tallies)):
        tally = truth.tallies[clause]
        breaks.counts[sole_variable(tally)] += count_of(tally) == 1
        breaks.falsified[size], breaks.slot_of[clause] = clause, size
        size += count_of(tally) == 0
    truth.counters[FALSIFIED] = size


@inline
def falsified_clause(truth: Truth, breaks: Breaks) -> tuple[int, int]:
    """Pick a falsified clause uniformly, and return where its literals start and end."""
    clause = breaks.falsified[index(next_below(truth.stream, truth.counters[FALSIFIED]))]
    return truth.starts[clause], truth.starts[clause + 1]


@inline
def flip(truth: Truth, breaks: Breaks, variable: int) -> None:
    """Flip a variable, update the break counts and the falsified clauses, and count the step."""
    lost = true_code(truth, variable)
    truth.values[variable] = not truth.values[variable]
    size = index(truth.counters[FALSIFIED])
    repaired = index(0)
    for position in range(truth.holder_starts[lost ^ 1], truth.holder_starts[(lost ^ 1) + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, 1)
        breaks.counts[sole_variable(old)] -= count_of(old) == 1
        breaks.repaired[repaired] = clause
        repaired = index(repaired + (count_of(old) == 0))
    for position in range(truth.holder_starts[lost], truth.holder_starts[lost + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, -1)
        breaks.counts[index(sole_variable(old) ^ variable)] += count_of(old) == 2
        breaks.falsified[size], breaks.slot_of[clause] = clause, size
        size = index(size + (count_of(old) == 1))
    for position in range(repaired):
        size = index(size - 1)
        slot, last = breaks.slot_of[breaks.repaired[position]], breaks.falsified[size]
        breaks.falsified[slot], breaks.slot_of[last] = last, slot
    breaks.counts[variable] = repaired
    truth.counters[FALSIFIED] = size
    truth.counters[STEPS] += 1
