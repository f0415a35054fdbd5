"""VSIDS: branch on the variable most active in recent conflicts (Moskewicz and others).

The heap is indexed from 1, so that slot 0 can mean "not in the heap".
"""

import numpy as np

from sat.complete.cdcl.core.state import FREE, CdclSolver
from sat.kernel import index, inline
from sat.streams import Stream, units

DECAY = 0.95
_RESCALE_AT = 1e100


def shuffle_order(solver: CdclSolver, stream: Stream) -> None:
    """Give the variables tiny random scores. They only break ties, which is how the seed acts."""
    solver.scores[:] = units(stream, len(solver.scores)) * 1e-6
    fill_heap(solver)


def fill_heap(solver: CdclSolver) -> None:
    """Put every variable in the heap, by its present score."""
    order = np.argsort(-solver.scores, kind="stable")
    solver.heap[1 : len(order) + 1] = order
    solver.heap_slots[order] = np.arange(1, len(order) + 1)
    solver.counters.heap_size = len(order)


@inline
def _sift_up(solver: CdclSolver, variable: int, slot: int) -> None:
    score = solver.scores[variable]
    while slot > 1 and solver.scores[solver.heap[slot >> 1]] < score:
        parent = solver.heap[slot >> 1]
        solver.heap[slot], solver.heap_slots[parent] = parent, slot
        slot = index(slot >> 1)
    solver.heap[slot], solver.heap_slots[variable] = variable, slot


@inline
def _pop(solver: CdclSolver) -> int:
    heap, scores = solver.heap, solver.scores
    best, last = heap[1], heap[solver.counters.heap_size]
    solver.counters.heap_size -= 1
    slot, child = index(1), index(2)
    while child <= solver.counters.heap_size:
        # Past the end lies `last` itself, which stops the descent if it is chosen.
        child = index(child + (scores[heap[child + 1]] > scores[heap[child]]))
        if scores[heap[child]] <= scores[last]:
            break
        heap[slot], solver.heap_slots[heap[child]] = heap[child], slot
        slot, child = child, index(2 * child)
    heap[slot], solver.heap_slots[last] = last, slot
    solver.heap_slots[best] = 0
    return index(best)


@inline
def requeue(solver: CdclSolver, variable: int) -> None:
    """Put a variable back in the heap, unless it is there."""
    if not solver.heap_slots[variable]:
        solver.counters.heap_size += 1
        _sift_up(solver, variable, solver.counters.heap_size)


@inline
def bump_variable(solver: CdclSolver, variable: int) -> None:
    solver.scores[variable] += solver.counters.variable_bump
    if solver.heap_slots[variable]:
        _sift_up(solver, variable, solver.heap_slots[variable])


@inline
def decay_variables(solver: CdclSolver) -> None:
    """Age all scores, by making later bumps larger."""
    solver.counters.variable_bump /= DECAY
    if solver.counters.variable_bump > _RESCALE_AT:
        solver.counters.variable_bump /= _RESCALE_AT
        for variable in range(len(solver.scores)):
            solver.scores[variable] /= _RESCALE_AT


@inline
def pick_literal(solver: CdclSolver) -> int:
    """Take the free variable of highest score, with the sign it last had. One must be free."""
    while True:
        variable = _pop(solver)
        if solver.values[2 * variable] == FREE:
            return index(2 * variable + solver.saved_phases[variable])
