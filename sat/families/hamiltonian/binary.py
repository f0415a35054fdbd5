"""The binary encoding: every k-th position spells a vertex, the others a neighbour's index.

Position 0 is vertex 1. The codes from one spelt position up to the next form a stretch.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sat.arrays import Bools, Int64s
from sat.formats.graphs import Graph


class _Routes(NamedTuple):
    """The ways to reach a position from the start of its stretch, one in each row."""

    denials: Int64s  # The clause that is false exactly when this route is taken.
    vertices: Int64s  # The vertices passed; the last is at the position.


def size(graph: Graph, k: int) -> tuple[float, float]:
    """Estimate the clauses and the literals, counting walks where the encoding has paths."""
    arcs = np.unique(np.concatenate([graph.edges, graph.edges[:, ::-1]]), axis=0)
    degree = int(np.bincount(arcs[:, 0]).max(initial=1))
    walks = [np.ones(graph.vertices)]
    for _ in range(1, k):
        walks.append(np.bincount(arcs[:, 1], walks[-1][arcs[:, 0]], graph.vertices).astype(float))
    stretches = (graph.vertices - 1) / k
    repeats = stretches**2 / 2 * float((np.sum(walks, axis=0) ** 2).sum())
    clauses = repeats + stretches * float(walks[-1].sum()) * graph.vertices
    width = graph.vertices.bit_length() + (k - 1) * (degree - 1).bit_length()
    return clauses, 2 * width * clauses


def encode(graph: Graph, k: int) -> tuple[int, list[Int64s], Callable[[Bools], list[int]]]:
    """Return the number of variables, the clauses as matrices, and the decoder of a model."""
    adjacent = np.zeros((graph.vertices, graph.vertices), np.bool_)
    adjacent[graph.edges[:, 0], graph.edges[:, 1]] = True
    adjacent |= adjacent.T
    neighbours = _neighbour_table(adjacent)
    index_bits = (neighbours.shape[1] - 1).bit_length()
    widths = [index_bits if i % k else graph.vertices.bit_length() for i in range(graph.vertices)]
    ends = list(itertools.accumulate(widths[1:], initial=0))
    bits = [np.arange(start, end) + 1 for start, end in itertools.pairwise([0, *ends])]

    blocks = []
    routes = [_Routes(np.empty((1, 0), np.int64), np.zeros((1, 1), np.int64))]
    for position in range(1, graph.vertices):
        if position % k:
            options, allowed = _step(routes[-1], _denials(bits[position]), neighbours)
        else:
            options, allowed = _spell(_denials(bits[position]), graph.vertices)
        blocks.append(options.denials[~allowed])
        routes.append(_Routes(options.denials[allowed], options.vertices[allowed]))

    def never_both(one: int, other: int, clash: Bools) -> Int64s:
        first, second = np.nonzero(
            clash[np.ix_(*(routes[i].vertices[:, -1] for i in (one, other)))]
        )
        return np.hstack([routes[one].denials[first], routes[other].denials[second]])

    same = np.eye(graph.vertices, dtype=np.bool_)
    for one, other in itertools.combinations(range(1, graph.vertices), 2):
        if one // k != other // k:
            blocks.append(never_both(one, other, same))
    for spelt in (*range(k, graph.vertices, k), 0):
        blocks.append(never_both(spelt - 1, spelt, ~adjacent & ~same))
    return ends[-1], blocks, functools.partial(_walk, bits, neighbours, k)


def _neighbour_table(adjacent: Bools) -> Int64s:
    """Tabulate each vertex's neighbours by index, padded with -1 to a power of two."""
    degrees = adjacent.sum(axis=1)
    table = np.full((len(adjacent), 2 ** (int(degrees.max(initial=1)) - 1).bit_length()), -1)
    table[np.arange(table.shape[1]) < degrees[:, None]] = np.nonzero(adjacent)[1]
    return table


def _denials(bits: Int64s) -> Int64s:
    """Return a matrix whose row c is the clause that is false exactly when `bits` spell c.

    The lowest bit comes first.

    >>> _denials(np.array([1, 2])).tolist()
    [[1, 2], [-1, 2], [1, -2], [-1, -2]]
    """
    ones = (np.arange(2 ** len(bits))[:, None] >> np.arange(len(bits))) & 1
    return np.where(ones, -bits, bits)


def _spell(codes: Int64s, vertices: int) -> tuple[_Routes, Bools]:
    """Return the routes of a position that spells a vertex, and which of them are allowed."""
    vertex = np.arange(len(codes)) - 1
    return _Routes(codes, vertex[:, None]), (vertex > 0) & (vertex < vertices)


def _step(before: _Routes, codes: Int64s, neighbours: Int64s) -> tuple[_Routes, Bools]:
    """Extend each route by each neighbour's index. Also returns which new routes are allowed."""
    route, code = np.divmod(np.arange(len(before.denials) * len(codes)), len(codes))
    passed = before.vertices[route]
    vertex = neighbours[passed[:, -1], code][:, None]
    options = _Routes(np.hstack([before.denials[route], codes[code]]), np.hstack([passed, vertex]))
    return options, ((vertex > 0) & (vertex != passed)).all(axis=1)


def _walk(bits: list[Int64s], neighbours: Int64s, k: int, model: Bools) -> list[int]:
    """Read the cycle's vertices, numbered from 0, from a model."""
    walk = [0]
    for position in range(1, len(bits)):
        code = sum(int(model[bit - 1]) << place for place, bit in enumerate(bits[position]))
        walk.append(int(neighbours[walk[-1], code]) if position % k else code - 1)
    return walk
