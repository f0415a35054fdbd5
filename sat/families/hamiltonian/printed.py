"""The edge-position encoding exactly as Miyazaki and Iwama print it, for comparing with Table 7.

It is UNSOUND: one edge may fill two positions, so some graphs without a cycle are satisfiable.
"""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from sat.arrays import Bools, Int64s
from sat.families.hamiltonian.by_edges import walk
from sat.formats.graphs import Graph


def size(graph: Graph) -> tuple[float, float]:
    """Estimate the clauses and the literals."""
    uses = graph.vertices * np.bincount(graph.edges.ravel())[1:]
    clauses = graph.vertices * len(graph.edges) ** 2 / 2 + sum(math.comb(n, 3) for n in uses)
    return clauses, 3 * clauses


def encode(graph: Graph) -> tuple[int, list[Int64s], Callable[[Bools], list[int]]]:
    """Return the number of variables, the clauses as matrices, and the decoder of a model.

    The numbers in the comments are those of the paper's steps.
    """
    positions, edges = graph.vertices, graph.edges
    holds = np.arange(1, positions * len(edges) + 1).reshape(positions, len(edges))
    first, *others = (holds[:, (edges == vertex).any(axis=1)] for vertex in range(positions))
    blocks = [holds, *(_never_all(row, 2) for row in holds), first[[0, -1]]]  # 1, 2, 3
    for incident in others:
        uses = incident.ravel()
        blocks += [uses[None], uses * (1 - 2 * np.eye(len(uses), dtype=np.int64))]  # 4, 5
        blocks.append(_never_all(uses, 3))  # 6
        one, other = np.nonzero(~np.eye(incident.shape[1], dtype=np.bool_))
        for early, late in zip(*np.triu_indices(positions, 2)):  # 7
            blocks.append(-np.stack([incident[early, one], incident[late, other]], axis=1))
    return holds.size, blocks, functools.partial(walk, graph)


def _never_all(variables: Int64s, count: int) -> Int64s:
    """Return clauses that forbid any `count` of these variables to be true together."""
    chosen = list(itertools.combinations(variables.tolist(), count))
    return -np.array(chosen, np.int64).reshape(-1, count)
