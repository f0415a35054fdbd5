"""Random clauses, drawn in three steps: lengths, then distinct variables, then signs."""

import functools

import numpy as np

from sat.arrays import Floats, Int32s, Int64s, Model
from sat.errors import ParameterError
from sat.formula import MAX_LITERALS
from sat.kernel import index, inline, kernel, signed, word
from sat.streams import Stream, next_below, next_bit, next_unit, next_word

_SHORT = 8


def check_size(clauses: float, mean_length: float) -> None:
    """Raise ParameterError if a formula of this size would have too many literals."""
    literals = clauses * max(1.0, mean_length)
    if literals > MAX_LITERALS:
        raise ParameterError(
            f"the formula would have about {literals:.3g} literals; the limit is {MAX_LITERALS:,}"
        )


def check_length(name: str, length: int, variables: int) -> None:
    """Raise ParameterError if the parameter `name` asks for more variables than there are."""
    if length > variables:
        raise ParameterError(f"{name} is {length}, but there are only {variables} variables", name)


def fixed_offsets(clauses: int, length: int) -> Int64s:
    """Return the offsets of clauses that all have one length.

    >>> fixed_offsets(clauses=3, length=2)
    array([0, 2, 4, 6])
    """
    return np.arange(0, (clauses + 1) * length, length, dtype=np.int64)


def binomial_offsets(
    stream: Stream, count: int, trials: int, p: float, least: int = 1, satisfied: bool = False
) -> Int64s:
    """Draw offsets of `count` lengths from Binomial(trials, p), given that each is >= `least`.

    With `satisfied`, also given that fair signs make a clause of that length true. Conditioning
    the distribution equals redrawing, and cannot spin when p is tiny.
    """
    offsets = np.zeros(count + 1, np.int64)
    _draw_lengths(stream, *length_distribution(trials, p, least, satisfied), offsets)
    return offsets


@functools.lru_cache(maxsize=256)
def length_distribution(trials: int, p: float, least: int, satisfied: bool) -> tuple[int, Floats]:
    """Return the shortest length of `binomial_offsets`, and the cumulative chances from there on.

    >>> shortest, cumulative = length_distribution(2, 0.5, least=0, satisfied=False)
    >>> shortest, cumulative.tolist()
    (0, [0.25, 0.75, 1.0])
    """
    # Outwards from the mode by products alone: exp and pow differ between maths libraries.
    mode = min(trials, max(least, int((trials + 1) * p)))
    above, below = [1.0], [1.0]
    while (length := mode + len(above)) <= trials and above[-1] > 1e-20:
        above.append(above[-1] * (trials - length + 1) / length * p / (1 - p))
    while (length := mode - len(below)) >= least and below[-1] > 1e-20:
        below.append(below[-1] * (length + 1) / (trials - length) * (1 - p) / p)
    shortest = mode - len(below) + 1
    mass = np.array(below[:0:-1] + above)
    if satisfied:
        mass *= 1 - np.ldexp(1.0, -np.arange(shortest, shortest + len(mass)))
    cumulative = np.cumsum(mass)
    return shortest, cumulative / cumulative[-1]


@kernel
def _draw_lengths(stream: Stream, shortest: int, cumulative: Floats, offsets: Int64s) -> None:
    for clause in range(len(offsets) - 1):
        target, low, high = next_unit(stream), 0, len(cumulative) - 1
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if cumulative[middle] <= target else (low, middle)
        offsets[clause + 1] = offsets[clause] + shortest + low


def draw_subsets(stream: Stream, population: int, offsets: Int64s) -> Int32s:
    """Draw distinct numbers from 1..population for each clause, in random order."""
    members = np.empty(offsets[-1], np.int32)
    _draw_subsets(stream, offsets, np.arange(1, population + 1, dtype=np.int32), members)
    return members


@kernel
def _draw_subsets(stream: Stream, offsets: Int64s, pool: Int32s, members: Int32s) -> None:
    for clause in range(len(offsets) - 1):
        subset = members[offsets[clause] : offsets[clause + 1]]
        # Redrawing repeats touches no large array; shuffling the pool stays fast when dense.
        if len(subset) <= _SHORT and _SHORT * len(subset) <= len(pool):
            _redraw_repeats(stream, len(pool), subset)
        else:
            for taken in range(len(subset)):
                pick = index(taken + next_below(stream, len(pool) - taken))
                pool[taken], pool[pick] = pool[pick], pool[taken]
                subset[taken] = pool[taken]


@inline
def _redraw_repeats(stream: Stream, population: int, subset: Int32s) -> None:
    taken = 0
    while taken < len(subset):
        subset[taken] = 1 + next_below(stream, population)
        fresh = True
        for earlier in range(taken):
            fresh &= subset[earlier] != subset[taken]
        taken += fresh


@kernel
def draw_signs(stream: Stream, literals: Int32s) -> None:
    """Negate each literal with probability 1/2."""
    bits = word(0)
    for position in range(len(literals)):
        bits = next_word(stream) if position % 64 == 0 else bits >> word(1)
        literals[position] *= 1 - 2 * signed(bits & word(1))


@kernel
def make_satisfied(
    stream: Stream, literals: Int32s, offsets: Int64s, model: Model, flip_one: bool
) -> None:
    """Repair each clause that `model` falsifies: negate one literal, or redraw all its signs."""
    for number in range(len(offsets) - 1):
        clause = literals[offsets[number] : offsets[number + 1]]
        while not _holds(clause, model):
            if flip_one:
                clause[next_below(stream, len(clause))] *= -1
            else:
                for position in range(len(clause)):
                    clause[position] *= 1 - 2 * next_bit(stream)


@inline
def _holds(clause: Int32s, model: Model) -> bool:
    holds = False
    for literal in clause:
        holds |= model[index(abs(literal) - 1)] == (literal > 0)
    return holds


def draw_literals(stream: Stream, variables: int, offsets: Int64s) -> Int32s:
    """Draw distinct variables with fair signs for each clause."""
    literals = draw_subsets(stream, variables, offsets)
    draw_signs(stream, literals)
    return literals
