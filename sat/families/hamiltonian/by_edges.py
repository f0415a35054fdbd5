"""The edge-position encoding: variable (i, j) says that edge j is i-th on the cycle.

The paper's clauses let one edge fill two positions, so these are derived from their purpose:
neighbouring positions hold edges that share exactly one vertex, and all others disjoint edges.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from sat.arrays import Bools, Int64s
from sat.formats.graphs import Graph


def size(graph: Graph) -> tuple[float, float]:
    """Estimate the clauses and the literals."""
    positions, edges = graph.vertices, len(graph.edges)
    touching = float((np.bincount(graph.edges.ravel()).astype(float) ** 2).sum())
    clauses = 1.5 * positions * edges**2 + positions**2 / 2 * max(1.0, touching)
    return clauses, 2 * clauses


def encode(graph: Graph) -> tuple[int, list[Int64s], Callable[[Bools], list[int]]]:
    """Return the number of variables, the clauses as matrices, and the decoder of a model."""
    positions, edges = graph.vertices, graph.edges
    holds = np.arange(1, positions * len(edges) + 1).reshape(positions, len(edges))
    shared = (edges[:, None, :, None] == edges[None, :, None, :]).sum(axis=(2, 3))
    away_from_start = ~(edges == 0).any(axis=1)

    def never_both(one: int, other: int, pairs: tuple[Int64s, ...]) -> Int64s:
        return -np.stack([holds[one, pairs[0]], holds[other, pairs[1]]], axis=1)

    distinct, touching = np.triu_indices(len(edges), 1), np.nonzero(shared)
    not_consecutive = np.nonzero(shared != 1)
    blocks = [holds, -holds[[0, -1]][:, away_from_start].reshape(-1, 1)]
    blocks += [never_both(position, position, distinct) for position in range(positions)]
    for one, other in itertools.combinations(range(positions), 2):
        neighbours = other - one in (1, positions - 1)
        blocks.append(never_both(one, other, not_consecutive if neighbours else touching))
    return holds.size, blocks, functools.partial(walk, graph)


def walk(graph: Graph, model: Bools) -> list[int]:
    """Read the cycle's vertices, numbered from 0, from a model."""
    cycle = [0]
    for chosen in model.reshape(graph.vertices, -1)[:-1]:
        one, other = graph.edges[np.flatnonzero(chosen)[0]].tolist()
        cycle.append(other if one == cycle[-1] else one)
    return cycle
