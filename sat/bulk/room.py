"""What a search's kernel works in: a record for each trial, and arrays that all trials share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sat.arrays import Floats, Indices, Int8s, Int64s, Words
from sat.formula import Formula, Pack, pack
from sat.streams import Stream

RANDOM, LOCAL, GSAT, WALKSAT, PROBSAT = range(5)
NEW, RUNNING, FOUND, GAVE_UP = range(4)


class Formulas(NamedTuple):
    """Formulas packed for a kernel, with the answers that are known."""

    packed: Pack
    satisfiable: Int8s  # 1 or 0 where that is known by construction, and else -1.


def formulas_of(formulas: Sequence[Formula]) -> Formulas:
    known = [-1 if formula.satisfiable is None else formula.satisfiable for formula in formulas]
    return Formulas(pack(formulas), np.array(known, np.int8))


class Trial:
    """The record of one trial: its settings, how far it has come, and its times."""

    method: int
    max_steps: int
    option: int  # Restarts at the complement, flips per try, or where its odds begin.
    noise: float
    formula: int
    seed: int
    state: int
    clauses: int  # With the next three, what setting up has found.
    literals: int
    buckets: int
    longest: int
    steps: int
    restarts: int  # -1 if it has no such thing.
    cpu: int  # Nanoseconds.
    wall: int


class Room(NamedTuple):
    """The working arrays, which one trial after another uses.

    Each is long enough for any of the formulas. Only the pages in use take memory.
    """

    codes: Indices
    holders: Indices
    starts: Indices
    order: Indices
    falsified: Indices
    slot_of: Indices
    repaired: Indices
    by_code: Indices
    levels: Indices
    ranked: Indices
    rank_of: Indices
    break_counts: Indices
    bucket_starts: Indices
    tallies: Int64s
    counters: Int64s
    lanes: Words
    stream: Stream
    odds: Floats


def new_room(packed: Pack, odds: Floats) -> Room:
    """Allocate a room that fits the largest of the packed formulas."""
    codes = 2 * int(packed.variables.max()) + 2
    literals, clauses = (
        int((starts[1:] - starts[:-1]).max())
        for starts in (packed.literal_starts, packed.offset_starts)
    )

    def indices(size: int) -> Indices:
        return np.empty(size, np.uint32)

    return Room(
        codes=indices(literals),
        holders=indices(literals),
        starts=indices(clauses),
        order=indices(clauses),
        falsified=indices(clauses),
        slot_of=indices(clauses),
        repaired=indices(clauses),
        by_code=indices(codes),
        levels=indices(codes),
        ranked=indices(codes),
        rank_of=indices(codes),
        break_counts=indices(codes),
        bucket_starts=indices(max(2 * clauses, codes)),
        tallies=np.empty(clauses, np.int64),
        counters=np.empty(3, np.int64),
        lanes=np.empty(codes, np.uint64),
        stream=np.empty(4, np.uint64),
        odds=odds,
    )
