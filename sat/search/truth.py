"""What every flipping search keeps: an assignment, and each clause's true literals.

A clause's tally holds their count in its low half and the XOR of their variables in its high
half. When the count is 1, the XOR is the variable on which the clause depends.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int64s
from sat.budget import why_stopped
from sat.coded import encode, occurrences
from sat.formula import Formula
from sat.kernel import index, inline, signed
from sat.outcome import Outcome
from sat.streams import Stream, next_bit, solver_stream

# Slots of `Truth.counters`. A record would add a tenth to the time of a tiny trial.
STEPS, RESTARTS, FALSIFIED = range(3)


class Truth(NamedTuple):
    """The coded clauses, each literal's clauses (`holders`), an assignment and its tallies."""

    codes: Indices
    starts: Indices
    holders: Indices
    holder_starts: Indices
    values: Bools
    tallies: Int64s
    counters: Int64s
    stream: Stream


def new_truth(formula: Formula, seed: int) -> Truth | None:
    """Set up a search of a formula, or return None if an empty clause makes that pointless."""
    clauses, has_empty = encode(formula)
    if has_empty:
        return None
    return truth_of(clauses.codes, clauses.starts, formula.num_variables, seed)


def truth_of(codes: Indices, starts: Indices, variables: int, seed: int) -> Truth:
    return Truth(
        codes,
        starts,
        *occurrences(codes, starts, variables),
        np.empty(variables, np.bool_),
        np.empty(len(starts) - 1, np.int64),
        np.array([0, 0, -1]),
        solver_stream(seed),
    )


def conclude(model: Bools | None, max_steps: int, metrics: dict[str, int]) -> Outcome:
    """Return a search's outcome: `sat` with its model, or else why it stopped."""
    if model is not None:
        return Outcome("sat", model, metrics)
    return Outcome(why_stopped(metrics["steps"], max_steps), None, metrics)


def hopeless() -> Outcome:
    """Return the outcome for a formula with an empty clause, since a search never says unsat."""
    return Outcome("unknown", None, {"steps": 0})


@inline
def randomise(truth: Truth) -> None:
    for variable in range(len(truth.values)):
        truth.values[variable] = next_bit(truth.stream)


@inline
def true_code(truth: Truth, variable: int) -> int:
    """Return the code of the variable's literal that is true now."""
    return index(2 * variable + 1 - truth.values[index(variable)])


@inline
def count_of(tally: int) -> int:
    """Return how many true literals a clause with this tally has."""
    return tally & 0xFFFFFFFF


@inline
def sole_variable(tally: int) -> int:
    """Return the variable of a clause's only true literal. The tally's count must be 1."""
    return index(tally >> 32)


@inline
def recount(truth: Truth) -> None:
    """Set every tally from the assignment, visiting the true literals only."""
    truth.tallies[:] = 0
    for variable in range(len(truth.values)):
        code = true_code(truth, variable)
        for position in range(truth.holder_starts[code], truth.holder_starts[code + 1]):
            change_tally(truth, truth.holders[position], variable, 1)


@inline
def change_tally(truth: Truth, clause: int, variable: int, change: int) -> int:
    """Record that the clause gained (+1) or lost (-1) a true literal. Returns the old tally."""
    old = signed(truth.tallies[clause])
    truth.tallies[clause] = (old ^ (signed(variable) << 32)) + change
    return old
