"""Unsatisfiable clauses whose lengths are drawn first, exactly as `planted` draws them.

A clause of length k rules out 2^-k of the assignments, so lengths whose shares sum to less than 1
allow no unsatisfiable formula at all. Any others do: by Kraft's inequality, some of them are the
depths of the leaves of a decision tree, and each leaf's clause denies its path.
"""

import itertools

import numpy as np

from sat.families.clauses import binomial_offsets, draw_literals
from sat.formula import offsets_of
from sat.streams import Stream, below, choice

_THINNING = 0.99


def with_planted_lengths(stream: Stream, variables: int, clauses: int, p: float) -> list[list[int]]:
    """Draw lengths as `planted` does, and return unsatisfiable clauses of those lengths.

    If the lengths are too long for that, they are drawn again at a slightly lower density.
    """
    while True:
        lengths = np.diff(binomial_offsets(stream, clauses, variables, p, satisfied=True)).tolist()
        if leaves := _leaves(lengths):
            break
        p *= _THINNING
    others = offsets_of(np.array([n for c, n in enumerate(lengths) if c not in leaves], np.int64))
    literals = draw_literals(stream, variables, others).tolist()
    fillers = [literals[start:end] for start, end in itertools.pairwise(others.tolist())]
    return _tree(stream, variables, sorted(lengths[leaf] for leaf in leaves)) + fillers


def _leaves(lengths: list[int]) -> set[int]:
    """Choose clauses whose shares sum to exactly 1, or none if that cannot be done.

    It takes the longest that can, because they hide the core best.

    >>> sorted(_leaves([1, 2, 2, 3])), _leaves([1, 2])
    ([0, 1, 2], set())
    """
    whole, chosen = 1 << max(lengths), []
    shares, total = [whole >> length for length in lengths], 0
    for clause in sorted(range(len(lengths)), key=shares.__getitem__):
        chosen.append(clause)
        if (total := total + shares[clause]) >= whole:
            # Falling powers of two cannot step over a power of two.
            sums = list(itertools.accumulate(shares[c] for c in reversed(chosen)))
            return set(chosen[::-1][: sums.index(whole) + 1])
    return set()


def _tree(stream: Stream, variables: int, depths: list[int]) -> list[list[int]]:
    """Grow a random decision tree with leaves at these depths, and return the paths to them."""
    open_paths, leaves = [list[int]()], []
    for depth in depths:
        path = open_paths.pop(below(stream, len(open_paths)))
        while len(path) < depth:
            literal = (1 + below(stream, variables)) * choice(stream, (1, -1))
            if literal not in path and -literal not in path:
                open_paths.append([*path, -literal])
                path = [*path, literal]
        leaves.append(path)
    return leaves
