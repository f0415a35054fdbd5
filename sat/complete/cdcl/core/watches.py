"""Watch lists. A watch is a clause and a blocker: a literal of it that, if true, spares a visit.

Each list has room for all the clauses that hold its literal, so propagation never has to grow one.
"""

from sat.complete.cdcl.core.state import SIZE, CdclSolver
from sat.kernel import index, inline, word

SPARE_ROOM = 4


@inline
def pack(clause: int, blocker: int) -> int:
    """Make a watch: one word, with the clause in its high half and the blocker in its low half."""
    return word(clause) << word(32) | word(blocker)


@inline
def clause_of(watch: int) -> int:
    return index(watch >> word(32))


@inline
def blocker_of(watch: int) -> int:
    return index(watch)


@inline
def add_watch(solver: CdclSolver, code: int, clause: int, blocker: int) -> None:
    solver.watches[solver.watch_ends[code]] = pack(clause, blocker)
    solver.watch_ends[code] += 1


@inline
def watch_clause(solver: CdclSolver, clause: int) -> None:
    """Watch a clause's first two literals. A unit clause needs no watches."""
    if solver.arena[clause - SIZE] > 1:
        first, second = solver.arena[clause], solver.arena[clause + 1]
        add_watch(solver, first, clause, second)
        add_watch(solver, second, clause, first)


@inline
def _allot(solver: CdclSolver, code: int) -> None:
    """Give the literal an empty list at the end of the pool."""
    solver.watch_starts[code] = solver.watch_ends[code] = solver.counters.watches_used
    solver.watch_room[code] = solver.occurrences[code] * 3 // 2 + SPARE_ROOM
    solver.counters.watches_used += solver.watch_room[code]


@inline
def note_occurrence(solver: CdclSolver, code: int) -> None:
    """Count one more clause that holds a literal, and move its list if that needs more room."""
    solver.occurrences[code] += 1
    if solver.occurrences[code] > solver.watch_room[code]:
        start, end = solver.watch_starts[code], solver.watch_ends[code]
        _allot(solver, code)
        for watch in solver.watches[start:end]:
            add_watch(solver, code, clause_of(watch), blocker_of(watch))


@inline
def clear_watches(solver: CdclSolver) -> None:
    """Count each literal's clauses afresh, and give it an empty list with room for them."""
    solver.occurrences[:] = 0
    for clause in solver.clauses[: solver.counters.clause_count]:
        for position in range(clause, index(clause + solver.arena[clause - SIZE])):
            solver.occurrences[solver.arena[position]] += 1
    solver.counters.watches_used = 0
    for code in range(len(solver.occurrences)):
        _allot(solver, code)


@inline
def rebuild_watches(solver: CdclSolver) -> None:
    clear_watches(solver)
    for clause in solver.clauses[: solver.counters.clause_count]:
        watch_clause(solver, clause)
