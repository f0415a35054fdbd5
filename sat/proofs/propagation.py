"""Unit propagation that prefers core clauses: those that the refutation is known to need.

Each literal has two watch lists, one for the core and one for the rest. Using the core first keeps
it small, and only lemmas in the core are ever checked (Heule, Hunt and Wetzler, 2013).
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int8s, Int64s, Words
from sat.kernel import index, inline, new_record, signed, word
from sat.proofs.clauses import FLAGS, NO_CLAUSE, SIZE, ClauseDatabase

CORE, PRESENT, WATCHED = 1, 2, 4  # A clause's flags.
TRUE, FALSE = 1, -1
_LOW = 2**32 - 1


class _Heads:
    assigned: int
    core: int  # How much of the trail has been through the core's watches.
    rest: int
    within_rest: int  # How far into that literal's list.


class Propagator(NamedTuple):
    """The assignment, its reasons, and the watch lists."""

    arena: Indices
    watches: Words  # A clause, above a literal of it whose truth saves a visit.
    starts: Int64s  # Of list 2·literal + 1 for the core, and 2·literal for the rest.
    ends: Int64s
    values: Int8s  # By literal.
    reasons: Indices  # By variable, as are the next two.
    places: Indices
    is_justified: Bools  # The clauses behind its value are in the core.
    trail: Indices
    pending: Indices
    heads: _Heads


def new_propagator(clauses: ClauseDatabase) -> Propagator:
    room = np.repeat(clauses.most_present, 2).astype(np.int64)
    starts, variables = np.cumsum(room) - room, len(clauses.marks) // 2
    reasons, places, trail, pending = (np.zeros(variables + 1, np.uint32) for _ in range(4))
    return Propagator(
        arena=clauses.arena,
        watches=np.empty(int(room.sum()), np.uint64),
        starts=starts,
        ends=starts.copy(),
        values=np.zeros(2 * variables, np.int8),
        reasons=reasons,
        places=places,
        is_justified=np.zeros(variables, np.bool_),
        trail=trail,
        pending=pending,
        heads=new_record(_Heads),
    )


@inline
def negated(literal: int) -> int:
    return index(literal ^ 1)


@inline
def end_of(state: Propagator, clause: int) -> int:
    return clause + signed(state.arena[word(clause - SIZE)])


@inline
def assign(state: Propagator, literal: int, reason: int) -> None:
    variable, heads = index(literal >> 1), state.heads
    state.values[index(literal)], state.values[negated(literal)] = TRUE, FALSE
    state.reasons[variable], state.places[variable] = reason, heads.assigned
    state.trail[word(heads.assigned)] = literal
    heads.assigned += 1


@inline
def undo(state: Propagator, assigned: int) -> None:
    """Cut the trail back to `assigned` literals, a point at which propagation was complete."""
    heads = state.heads
    for literal in state.trail[assigned : heads.assigned]:
        state.values[literal] = state.values[negated(literal)] = 0
        state.is_justified[index(literal >> 1)] = False
    heads.assigned = heads.core = heads.rest = assigned
    heads.within_rest = 0


@inline
def _push(state: Propagator, which: int, entry: int) -> None:
    state.watches[word(state.ends[word(which)])] = entry
    state.ends[word(which)] += 1


@inline
def _entry(clause: int, blocker: int) -> int:
    return word(clause) << word(32) | word(blocker)


@inline
def _pull(state: Propagator, which: int, clause: int) -> int:
    """Remove a clause's entry from watch list `which`, and return the entry."""
    last = place = state.ends[which] - 1
    while state.watches[word(place)] >> word(32) != word(clause):
        place -= 1
    entry = word(state.watches[place])
    state.watches[place], state.ends[which] = state.watches[last], last
    return entry


@inline
def watch(state: Propagator, clause: int) -> None:
    """Watch two literals of a clause: those that are not false, or else the last to become so."""
    literals = state.arena[clause : end_of(state, clause)]
    if len(literals) < 2:
        return
    for slot in range(2):
        best, latest = slot, -1
        for position in range(slot, len(literals)):
            if state.values[literals[position]] != FALSE:
                best = position
                break
            if state.places[literals[position] >> 1] > latest:
                best, latest = position, signed(state.places[literals[position] >> 1])
        literals[slot], literals[best] = literals[best], literals[slot]
    is_core = state.arena[clause - FLAGS] & CORE
    for slot in range(2):
        _push(state, 2 * literals[slot] + is_core, _entry(clause, literals[1 - slot]))
    state.arena[clause - FLAGS] |= WATCHED


@inline
def unwatch(state: Propagator, clause: int) -> None:
    flags = state.arena[clause - FLAGS]
    for slot in range(2 if flags & WATCHED else 0):
        _pull(state, 2 * state.arena[clause + slot] + (flags & CORE), clause)
    state.arena[clause - FLAGS] = flags & ~WATCHED


@inline
def _add_to_core(state: Propagator, clause: int) -> None:
    flags = state.arena[clause - FLAGS]
    for slot in range(2 if flags & WATCHED and not flags & CORE else 0):
        rest = 2 * state.arena[clause + slot]
        _push(state, rest + 1, _pull(state, rest, clause))
    state.arena[clause - FLAGS] = flags | CORE


@inline
def justify(state: Propagator, clause: int) -> None:
    """Put into the core a clause whose literals all have values, and all that gave them those."""
    state.pending[0], count = clause, 1
    while count:
        count -= 1
        current = signed(state.pending[count])
        _add_to_core(state, current)
        for literal in state.arena[current : end_of(state, current)]:
            variable = index(literal >> 1)
            if not state.is_justified[variable]:
                state.is_justified[variable] = True
                state.pending[count] = state.reasons[variable]
                count += state.reasons[variable] != NO_CLAUSE


@inline
def propagate(state: Propagator) -> int:
    """Assign all that is implied, core first. Returns a falsified clause, or NO_CLAUSE."""
    heads, conflict = state.heads, NO_CLAUSE
    while conflict == NO_CLAUSE and heads.rest < heads.assigned:
        if heads.core < heads.assigned:
            heads.core += 1
            conflict = _visit(state, negated(state.trail[word(heads.core - 1)]), CORE)
        else:
            conflict = _visit(state, negated(state.trail[word(heads.rest)]), 0)
    return conflict


@inline
def _visit(state: Propagator, false: int, is_core: int) -> int:
    """Visit one watch list of a false literal. Returns a falsified clause, or NO_CLAUSE.

    Outside the core it stops at the first unit, to give the core its turn again.
    """
    arena, values, watches, heads = state.arena, state.values, state.watches, state.heads
    which = word(2 * false + is_core)
    start, end = state.starts[which], state.ends[which]
    place, conflict = start + (0 if is_core else heads.within_rest), NO_CLAUSE
    while place < end:
        entry = watches[word(place)]
        place += 1
        if values[entry & word(_LOW)] == TRUE:
            continue
        clause = signed(entry >> word(32))
        other = index(arena[word(clause)] ^ arena[word(clause + 1)] ^ false)
        if values[other] == TRUE:
            watches[word(place - 1)] = _entry(clause, other)
            continue
        position, stop = clause + 2, clause + arena[word(clause - SIZE)]
        while position < stop and values[arena[word(position)]] == FALSE:
            position += 1
        if position < stop:
            free = arena[word(position)]
            if values[free] == TRUE:
                watches[word(place - 1)] = _entry(clause, free)
                continue
            arena[word(clause)], arena[word(clause + 1)], arena[word(position)] = other, free, false
            _push(state, 2 * free + is_core, _entry(clause, other))
            place, end = place - 1, end - 1
            watches[word(place)] = watches[word(end)]
        elif values[other] == FALSE:
            conflict = clause
            break
        else:
            assign(state, other, clause)
            if not is_core:
                break
    state.ends[which] = end
    if not is_core:
        is_done = place >= end
        heads.rest, heads.within_rest = heads.rest + is_done, 0 if is_done else place - start
    return conflict
