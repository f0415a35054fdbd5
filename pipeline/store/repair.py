"""Clearing away what a killed driver left. No part goes unless its rows are seen in another."""

import itertools
from pathlib import Path

import pyarrow as pa

from pipeline.store.atomic import is_temporary
from pipeline.store.manifest import DAMAGED
from pipeline.store.parts import PARTS, Part
from pipeline.store.snapshot import Snapshot

_TELLING = ("cell", "setting", "instance", "run", "sequence", "status", "seconds", "host")


def repair(folder: Path, snapshot: Snapshot) -> list[Path]:
    """Delete temporary files and redundant parts, and set damaged parts aside.

    Return where the damaged ones now are.
    """
    for path in filter(is_temporary, [*folder.iterdir(), *(folder / PARTS).iterdir()]):
        path.unlink()
    # A merge that was cut off leaves its inputs within its span. So does a part copied in.
    parts = [part for part in snapshot.parts if part.path.parent == folder / PARTS]
    merged = [part for part in parts if part.first < part.last]
    for part in parts:
        if any(_spans(other, part) and _holds(other, part) for other in merged):
            part.path.unlink()
    damaged = (path for path in snapshot.damaged if path.parent == folder / PARTS)
    return [set_aside(path, folder / DAMAGED) for path in damaged]


def _spans(outer: Part, inner: Part) -> bool:
    is_within = outer.first <= inner.first and inner.last <= outer.last
    return is_within and (outer.first, outer.last) != (inner.first, inner.last)


def _holds(outer: Part, inner: Part) -> bool:
    """Whether every row of `inner` is also in `outer`."""
    for number, group in enumerate(inner.groups):
        cells = set(group.cells)
        candidates = [n for n, other in enumerate(outer.groups) if cells.intersection(other.cells)]
        if not candidates:
            return False
        rows, theirs = _keys(inner, [number]), _keys(outer, candidates)
        if len(rows.join(theirs, list(_TELLING), join_type="left anti", use_threads=False)):
            return False
    return True


def _keys(part: Part, groups: list[int]) -> pa.Table:
    """Read the columns that identify rows, fit for a join: without dictionaries or nulls."""
    table = part.read(groups, _TELLING)
    columns = (table[name] for name in _TELLING)
    plain = [
        c.cast(pa.string()) if pa.types.is_dictionary(c.type) else c.fill_null(-1) for c in columns
    ]
    return pa.table(plain, names=_TELLING)


def set_aside(path: Path, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    names = (f"{path.name}.{n}" if n else path.name for n in itertools.count())
    return path.replace(next(folder / name for name in names if not (folder / name).exists()))
