"""The searches as one would first write them, compiled, as peers for ours."""

import numba
import numpy as np

from sat.streams import next_below, next_word


@numba.njit(inline="always")
def _holds(literals, offsets, clause, assignment):
    for position in range(offsets[clause], offsets[clause + 1]):
        if (assignment >> (abs(literals[position]) - 1)) & 1 == (literals[position] > 0):
            return True
    return False


@numba.njit(inline="always")
def _falsified(literals, offsets, assignment):
    count = 0
    for clause in range(len(offsets) - 1):
        count += not _holds(literals, offsets, clause, assignment)
    return count


@numba.njit
def random_search(literals, offsets, variables, stream):
    """One assignment at a time, held in one word, abandoned at its first falsified clause."""
    steps = 0
    while True:
        steps += 1
        assignment = np.int64(next_word(stream))
        for clause in range(len(offsets) - 1):
            if not _holds(literals, offsets, clause, assignment):
                break
        else:
            return steps


@numba.njit
def local_search(literals, offsets, variables, stream):
    """Recounts the falsified clauses of each neighbour."""
    assignment, steps = np.int64(next_word(stream)), 1
    cost = _falsified(literals, offsets, assignment)
    while cost:
        best, least, ties = assignment, cost, 0
        for variable in range(variables):
            neighbour = assignment ^ (1 << variable)
            count = _falsified(literals, offsets, neighbour)
            if count < least:
                best, least, ties = neighbour, count, 1
            elif count == least and ties:
                ties += 1
                best = neighbour if next_below(stream, ties) == 0 else best
        assignment = best if ties else np.int64(next_word(stream))
        cost = least if ties else _falsified(literals, offsets, assignment)
        steps += 1
    return steps
