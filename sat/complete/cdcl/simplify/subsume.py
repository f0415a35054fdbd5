"""Backward subsumption, and strengthening by self-subsuming resolution (Eén and Biere)."""

from sat.complete.cdcl.core.state import DONE, CdclSolver
from sat.complete.cdcl.core.watches import clause_of
from sat.complete.cdcl.simplify.editing import GARBAGE, has_flag, size_of
from sat.complete.cdcl.simplify.occurrences import Simplifier, mark, remove, signature, strengthen
from sat.kernel import index, inline, signed

_MAX_OCCURRENCES = 1000
_SUBSUMED, _UNRELATED = -1, -2


@inline
def subsume_with(solver: CdclSolver, simplifier: Simplifier, clause: int) -> int:
    """Remove the clauses that this one subsumes, and strengthen those that it nearly does.

    They all hold its rarest variable, so only that variable's lists are read.
    """
    size, rarest, fewest = size_of(solver, clause), index(0), _MAX_OCCURRENCES
    for code in solver.arena[clause : clause + size]:
        count = signed(solver.occurrences[code] + solver.occurrences[code ^ 1])
        if count < fewest:
            rarest, fewest = code, count
    if fewest == _MAX_OCCURRENCES:
        return DONE
    simplifier.cursors.ticks += size + fewest // 8
    bits, event = signature(solver, clause), DONE
    mark(solver, simplifier, clause, 1)
    for code in (rarest, index(rarest ^ 1)):
        for entry in solver.watches[solver.watch_starts[code] : solver.watch_ends[code]]:
            other = clause_of(entry)
            if bits & ~signed(entry) or other == clause or event != DONE:
                continue
            effect = _compare(solver, simplifier, size, other)
            if effect == _SUBSUMED:
                remove(solver, simplifier, other)
            elif effect != _UNRELATED:
                event = strengthen(solver, simplifier, other, effect)
    mark(solver, simplifier, clause, 0)
    return event


@inline
def _compare(solver: CdclSolver, simplifier: Simplifier, size: int, other: int) -> int:
    """Compare the marked clause with another: _SUBSUMED, _UNRELATED, or the literal it loses."""
    if has_flag(solver, other, GARBAGE) or size_of(solver, other) < size:
        return _UNRELATED
    simplifier.cursors.ticks += 1 + size_of(solver, other) // 8
    shared, effect = 0, _SUBSUMED
    for code in solver.arena[other : other + size_of(solver, other)]:
        shared += simplifier.signs[code] != 0
        if simplifier.signs[code] < 0:
            if effect != _SUBSUMED:
                return _UNRELATED
            effect = signed(code)
    return effect if shared == size else _UNRELATED
