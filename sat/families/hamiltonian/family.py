"""Hamiltonian cycle as SAT: the graphs, and the choice of encoding."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from sat.arrays import Bools
from sat.errors import ParameterError
from sat.families.hamiltonian import binary, by_edges, printed
from sat.formats.graphs import Graph, read_graph
from sat.formula import Formula, flatten, trusted
from sat.parameters import checked_by, exactly_one
from sat.streams import integers, new_stream, permutation

Encoding = Literal["binary", "edge-position", "printed-unsound"]

_BY_EDGES = {"edge-position": by_edges, "printed-unsound": printed}
_MAX_LITERALS = 10**8


def _check(
    vertices: int | None, edges: int | None, graph: Path | None, encoding: Encoding, k: int
) -> None:
    exactly_one(vertices=vertices, graph=graph)
    exactly_one(edges=edges, graph=graph)
    if k > 1 and encoding != "binary":
        raise ParameterError("k applies to the binary encoding only", "k")
    if edges is not None and vertices is not None and edges < vertices:
        raise ParameterError(f"a cycle through {vertices} vertices needs as many edges", "edges")
    # Generated graphs of one size differ little, so one sample shows whether they fit.
    _check_size(_graph(0, vertices, edges, graph), encoding, k)


@checked_by(_check)
def hamiltonian(
    seed: int,
    *,
    vertices: Annotated[int, Ge(3), Le(10**5)] | None = None,
    edges: Annotated[int, Ge(3), Le(10**6)] | None = None,
    graph: Path | None = None,
    encoding: Encoding = "binary",
    k: Annotated[int, Ge(1), Le(3)] = 1,
) -> Formula:
    """Satisfiable exactly when a graph has a Hamiltonian cycle (Miyazaki and Iwama, 3.3).

    The graph is a planted cycle plus uniform random edges, repeats allowed, or a `graph` file.
    `edge-position` has a variable for each edge and position. `binary` spells out every k-th
    vertex, and an index into the previous vertex's neighbours between them. `decode(model)` gives
    the cycle's vertices, checked against the graph. `printed-unsound` is `edge-position` as the
    paper prints it, for its Table 7 only: it also accepts some graphs with no cycle.
    """
    known = True if graph is None else None
    return encode(_graph(seed, vertices, edges, graph), encoding, k, satisfiable=known)


def encode(graph: Graph, encoding: Encoding, k: int, satisfiable: bool | None = None) -> Formula:
    """Encode a graph as a formula whose `decode` gives the cycle of a model."""
    _check_size(graph, encoding, k)
    if encoding == "binary":
        variables, blocks, walk = binary.encode(graph, k)
    else:
        variables, blocks, walk = _BY_EDGES[encoding].encode(graph)
    decode = functools.partial(_checked_cycle, graph, walk)
    return trusted(variables, *flatten(blocks), satisfiable=satisfiable, decode=decode)


def _graph(seed: int, vertices: int | None, edges: int | None, path: Path | None) -> Graph:
    """Read the graph at `path`, or else draw a cycle and add random edges to it."""
    if path is not None:
        return read_graph(path)
    assert vertices is not None and edges is not None
    stream = new_stream(seed)
    cycle = permutation(stream, vertices)
    tails = integers(stream, vertices, edges - vertices)
    heads = (tails + 1 + integers(stream, vertices - 1, edges - vertices)) % vertices
    ends = np.stack([np.append(cycle, tails), np.append(np.roll(cycle, 1), heads)], axis=1)
    return Graph(vertices, ends[permutation(stream, edges)])


def _check_size(graph: Graph, encoding: Encoding, k: int) -> None:
    if graph.vertices < 3:
        raise ParameterError("a Hamiltonian cycle needs at least 3 vertices", "graph")
    if encoding == "binary":
        clauses, literals = binary.size(graph, k)
    else:
        clauses, literals = _BY_EDGES[encoding].size(graph)
    if literals > _MAX_LITERALS:
        raise ParameterError(
            f"the {encoding} encoding of {graph.vertices} vertices and {len(graph.edges)} edges is "
            f"too large: about {clauses:.2g} clauses with {literals:.2g} literals, "
            f"where the limit is {_MAX_LITERALS:,} literals"
        )


def _checked_cycle(graph: Graph, walk: Callable[[Bools], list[int]], model: Bools) -> list[int]:
    """Return a model's cycle, numbered from 1, or raise ValueError if it is not Hamiltonian."""
    try:
        cycle = walk(np.asarray(model, np.bool_))
    except IndexError:
        cycle = []
    edges = {frozenset(edge) for edge in graph.edges.tolist()}
    steps = zip(cycle, cycle[1:] + cycle[:1])
    if sorted(cycle) != list(range(graph.vertices)) or any({u, v} not in edges for u, v in steps):
        raise ValueError("the model does not encode a Hamiltonian cycle")
    return [vertex + 1 for vertex in cycle]
