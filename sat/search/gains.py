"""The gain of flipping each variable, kept sorted, for the greedy searches.

A gain only ever moves by one, so a swap with the edge of its bucket keeps the order. The best
variables are then the last bucket, whatever the size of the formula.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Indices
from sat.kernel import index, inline, signed
from sat.search.truth import (
    FALSIFIED,
    Truth,
    change_tally,
    count_of,
    recount,
    sole_variable,
    true_code,
)
from sat.streams import next_below


class Gains(NamedTuple):
    """The variables ranked by gain: how many more clauses would hold after a flip.

    A variable's level is its gain plus an offset, which keeps it usable as an index.
    """

    levels: Indices
    ranked: Indices
    rank_of: Indices
    bucket_starts: Indices


def new_gains(truth: Truth) -> Gains:
    # No gain exceeds the occurrences of its variable, not even in the middle of a flip.
    most = int((truth.holder_starts[2::2] - truth.holder_starts[:-1:2]).max(initial=0))
    levels, ranked, rank_of = np.empty((3, len(truth.values)), np.uint32)
    return Gains(levels, ranked, rank_of, np.empty(2 * most + 2, np.uint32))


@inline
def _offset(gains: Gains) -> int:
    return len(gains.bucket_starts) // 2 - 1


@inline
def rescore(truth: Truth, gains: Gains) -> None:
    """Compute everything anew from the assignment."""
    recount(truth)
    gains.levels[:] = _offset(gains)
    falsified = 0
    for clause in range(len(truth.tallies)):
        tally = truth.tallies[clause]
        critical = count_of(tally) == 1
        gains.levels[sole_variable(tally) * critical] -= critical
        if count_of(tally) == 0:
            falsified += 1
            for position in range(truth.starts[clause], truth.starts[clause + 1]):
                gains.levels[truth.codes[position] >> 1] += 1
    truth.counters[FALSIFIED] = falsified
    _sort(gains)


@inline
def _sort(gains: Gains) -> None:
    """Rank the variables by level, with a counting sort."""
    starts = gains.bucket_starts
    starts[:] = 0
    for level in gains.levels:
        starts[level] += 1
    for level in range(1, len(starts)):
        starts[level] += starts[level - 1]
    for variable in range(len(gains.levels)):
        starts[gains.levels[variable]] -= 1
        gains.rank_of[variable] = starts[gains.levels[variable]]
        gains.ranked[gains.rank_of[variable]] = variable


@inline
def _swap_to(gains: Gains, variable: int, rank: int) -> None:
    other, old_rank = gains.ranked[rank], gains.rank_of[variable]
    gains.ranked[old_rank], gains.rank_of[other] = other, old_rank
    gains.ranked[rank], gains.rank_of[variable] = variable, rank


@inline
def _raise(gains: Gains, variable: int) -> None:
    level = gains.levels[variable] + 1
    gains.levels[variable] = level
    gains.bucket_starts[level] -= 1
    _swap_to(gains, variable, gains.bucket_starts[level])


@inline
def _lower(gains: Gains, variable: int) -> None:
    level = gains.levels[variable]
    gains.levels[variable] = level - 1
    _swap_to(gains, variable, gains.bucket_starts[level])
    gains.bucket_starts[level] += 1


@inline
def best_gain(gains: Gains) -> int:
    return signed(gains.levels[gains.ranked[-1]]) - _offset(gains)


@inline
def best_variable(truth: Truth, gains: Gains) -> int:
    """Pick uniformly among the variables of highest gain."""
    first = signed(gains.bucket_starts[gains.levels[gains.ranked[-1]]])
    return index(gains.ranked[first + next_below(truth.stream, len(gains.ranked) - first)])


@inline
def flip(truth: Truth, gains: Gains, variable: int) -> None:
    """Flip a variable, and update the gains and the count of falsified clauses."""
    lost = true_code(truth, variable)
    truth.values[variable] = not truth.values[variable]
    for position in range(truth.holder_starts[lost ^ 1], truth.holder_starts[(lost ^ 1) + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, 1)
        if count_of(old) == 1:
            _raise(gains, sole_variable(old))
        elif count_of(old) == 0:
            truth.counters[FALSIFIED] -= 1
            _lower(gains, variable)
            for member in range(truth.starts[clause], truth.starts[clause + 1]):
                _lower(gains, index(truth.codes[member] >> 1))
    for position in range(truth.holder_starts[lost], truth.holder_starts[lost + 1]):
        clause = truth.holders[position]
        old = change_tally(truth, clause, variable, -1)
        if count_of(old) == 2:
            _lower(gains, sole_variable(truth.tallies[clause]))
        elif count_of(old) == 1:
            truth.counters[FALSIFIED] += 1
            _raise(gains, variable)
            for member in range(truth.starts[clause], truth.starts[clause + 1]):
                _raise(gains, index(truth.codes[member] >> 1))
