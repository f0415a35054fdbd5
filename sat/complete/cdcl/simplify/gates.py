"""Finding clauses that define a variable. Then only they need resolving with the others."""

from sat.complete.cdcl.core.state import CdclSolver
from sat.complete.cdcl.core.watches import clause_of
from sat.complete.cdcl.simplify.editing import size_of
from sat.complete.cdcl.simplify.occurrences import Simplifier
from sat.kernel import index, inline, signed

_MAX_PAIRS = 4000
_NOWHERE = -1


@inline
def find_gate(solver: CdclSolver, simplifier: Simplifier, code: int) -> tuple[int, int]:
    """Move a gate's clauses to the front of both flushed lists. Returns how many each has."""
    inputs = _and_gate(solver, simplifier, code)
    if inputs:
        return 1, inputs
    inputs = _and_gate(solver, simplifier, index(code ^ 1))
    if inputs:
        return inputs, 1
    return (2, 2) if _if_then_else(solver, simplifier, code) else (0, 0)


@inline
def clause_at(solver: CdclSolver, code: int, rank: int) -> int:
    """Return the clause at position `rank` of a literal's occurrence list."""
    return clause_of(solver.watches[solver.watch_starts[code] + index(rank)])


@inline
def _move(solver: CdclSolver, code: int, rank: int, to: int) -> None:
    """Swap two entries of a literal's occurrence list."""
    one, other = solver.watch_starts[code] + index(rank), solver.watch_starts[code] + index(to)
    solver.watches[one], solver.watches[other] = solver.watches[other], solver.watches[one]


@inline
def _partner(solver: CdclSolver, code: int, rank: int) -> int:
    """Return the other literal of the clause at `rank`, or _NOWHERE unless that is binary."""
    clause = clause_at(solver, code, rank)
    if size_of(solver, clause) != 2:
        return _NOWHERE
    return signed(solver.arena[clause] ^ solver.arena[clause + 1] ^ code)


@inline
def _and_gate(solver: CdclSolver, simplifier: Simplifier, output: int) -> int:
    """Find an AND gate, move its clauses to the front, and return its number of inputs, or 0.

    Its clauses are (output ∨ ¬a ∨ ¬b …), and (¬output ∨ a), (¬output ∨ b) and so on.
    """
    signs, negation, implied = simplifier.signs, index(output ^ 1), 0
    for rank in range(solver.occurrences[negation]):
        partner = _partner(solver, negation, rank)
        if partner != _NOWHERE:
            signs[partner] = implied = 1
    for rank in range(solver.occurrences[output] * implied):
        clause = clause_at(solver, output, rank)
        literals, matched = solver.arena[clause : clause + size_of(solver, clause)], 1
        for code in literals:
            matched += signs[code ^ 1]
        if matched == len(literals):
            _move(solver, output, rank, 0)
            for code in literals:
                signs[code ^ 1] *= 2
            break
    inputs = 0
    for rank in range(solver.occurrences[negation] * implied):
        partner = _partner(solver, negation, rank)
        if partner != _NOWHERE:
            if signs[partner] == 2:
                _move(solver, negation, rank, inputs)
                inputs += 1
            signs[partner] = 0
    return inputs


@inline
def _if_then_else(solver: CdclSolver, simplifier: Simplifier, output: int) -> bool:
    """Find an if-then-else gate, and move its clauses to the front. False if there is none.

    It has a branch for a selector and one for its negation. This covers the XOR of two inputs.
    """
    negation = index(output ^ 1)
    if signed(solver.occurrences[output]) * signed(solver.occurrences[negation]) > _MAX_PAIRS:
        return False
    for rank in range(solver.occurrences[output]):
        clause = clause_at(solver, output, rank)
        for selector in solver.arena[clause : clause + 3 * (size_of(solver, clause) == 3)]:
            if selector == output:
                continue
            mate = _mate(solver, simplifier, output, clause, selector)
            if mate == _NOWHERE:
                continue
            for second in range(rank + 1, solver.occurrences[output]):
                other = clause_at(solver, output, second)
                second_mate = _mate(solver, simplifier, output, other, index(selector ^ 1))
                if second_mate != _NOWHERE:
                    _move(solver, output, rank, 0)
                    _move(solver, output, second, 1)
                    _move(solver, negation, min(mate, second_mate), 0)
                    _move(solver, negation, max(mate, second_mate), 1)
                    return True
    return False


@inline
def _is_ternary_with(solver: CdclSolver, clause: int, code: int) -> bool:
    arena = solver.arena
    return size_of(solver, clause) == 3 and bool(
        (arena[clause] == code) | (arena[clause + 1] == code) | (arena[clause + 2] == code)
    )


@inline
def _mate(
    solver: CdclSolver, simplifier: Simplifier, output: int, clause: int, selector: int
) -> int:
    """For (output ∨ selector ∨ x), return the rank of (¬output ∨ selector ∨ ¬x), or _NOWHERE."""
    if not _is_ternary_with(solver, clause, selector):
        return _NOWHERE
    arena, negation = solver.arena, index(output ^ 1)
    third = arena[clause] ^ arena[clause + 1] ^ arena[clause + 2] ^ output ^ selector
    simplifier.cursors.ticks += solver.occurrences[negation] // 4
    for rank in range(solver.occurrences[negation]):
        other = clause_at(solver, negation, rank)
        if _is_ternary_with(solver, other, selector) and _is_ternary_with(solver, other, third ^ 1):
            return signed(rank)
    return _NOWHERE
