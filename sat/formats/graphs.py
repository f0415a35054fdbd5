"""Undirected graphs from DIMACS `p edge` and TSPLIB `.hcp` files."""

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sat.arrays import Int64s
from sat.errors import InputError, InputWarning
from sat.formats.source import Source, blocks, name_of

_MAX_VERTICES = 10**7

Lines = Iterator[tuple[str, list[str]]]


class Graph(NamedTuple):
    """An undirected graph, with vertices from 0. `edges` has two columns, and no loops."""

    vertices: int
    edges: Int64s


def read_graph(path: Source) -> Graph:
    """Read a graph, dropping loops and repeated edges."""
    name = name_of(path)
    lines = _lines(path, name)
    for place, words in lines:
        if words[0].lower() == "p":
            vertices, edges = _dimacs(place, words, lines)
        elif re.match(r"[A-Z_]+ ?:", " ".join(words).upper()):
            vertices, edges = _tsplib(place, words, lines)
        elif words[0][0] in "cC":
            continue
        else:
            raise InputError(f"{place}: expected a DIMACS 'p edge' line or a TSPLIB header")
        ends = np.sort(np.array(edges, np.int64).reshape(-1, 2), axis=1)
        return Graph(vertices, np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0))
    raise InputError(f"{name}: holds no graph")


def _lines(path: Source, name: str) -> Lines:
    """Yield the place, as `name:line`, and the words of each line that is not blank."""
    lines = (line for block in blocks(path, name) for line in block.splitlines())
    for number, line in enumerate(lines, start=1):
        if words := line.decode("latin-1").split():
            yield f"{name}:{number}", words


def _number(place: str, word: str, what: str, low: int, high: int) -> int:
    if not (re.fullmatch(r"[0-9]{1,18}", word) and low <= int(word) <= high):
        raise InputError(f"{place}: {what} must be from {low} to {high:,}, not {word[:30]!r}")
    return int(word)


def _dimacs(place: str, header: list[str], lines: Lines) -> tuple[int, list[int]]:
    """Read a `p edge` file. Returns the number of vertices, and both ends of each edge in turn."""
    if len(header) != 4 or header[1].lower() not in ("edge", "edges", "col"):
        looks = "a formula, not a graph" if "cnf" in " ".join(header).lower() else "malformed"
        raise InputError(f"{place}: expected 'p edge VERTICES EDGES'; this is {looks}")
    vertices = _number(place, header[2], "the number of vertices", 0, _MAX_VERTICES)
    declared = _number(place, header[3], "the number of edges", 0, 10**12)
    ends = []
    for where, words in lines:
        if words[0].lower() == "e" and len(words) in (3, 4):
            ends += [_number(where, word, "a vertex", 1, vertices) - 1 for word in words[1:3]]
        elif words[0][0] not in "cCn":
            raise InputError(f"{where}: expected an edge, 'e FROM TO'")
    # Some collections count each edge in both directions, and list it once.
    if len(ends) // 2 not in (declared, declared / 2):
        message = f"{place}: declares {declared} edges, but {len(ends) // 2} were read"
        warnings.warn(message, InputWarning, stacklevel=3)
    return vertices, ends


def _tsplib(place: str, words: list[str], lines: Lines) -> tuple[int, list[int]]:
    """Read a TSPLIB file. Returns the number of vertices, and both ends of each edge in turn."""
    fields = {}
    while not words[0].upper().startswith("EDGE_DATA_SECTION"):
        key, _, value = " ".join(words).upper().partition(":")
        fields[key.strip()] = value.strip()
        if fields.get("TYPE", "HCP") != "HCP":
            raise InputError(f"{place}: this is a TSPLIB {fields['TYPE']} file, not HCP")
        place, words = next(lines, (place, []))
        if not words:
            raise InputError(f"{place}: the file ends before EDGE_DATA_SECTION")
    vertices = _number(place, fields.get("DIMENSION", ""), "DIMENSION", 0, _MAX_VERTICES)
    adjacency = fields.get("EDGE_DATA_FORMAT") == "ADJ_LIST"
    ends: list[int] = []
    run: list[int] = []
    for place, words in lines:
        for word in words:
            if word.upper() in ("-1", "EOF") and not run:
                return vertices, ends
            if word == "-1" and adjacency:
                ends += [end for neighbour in run[1:] for end in (run[0], neighbour)]
                run = []
                continue
            run.append(_number(place, word, "a vertex", 1, vertices) - 1)
            if len(run) == 2 and not adjacency:
                ends += run
                run = []
    raise InputError(f"{place}: the file ends without -1 or EOF, so it may be cut off")
