"""What is known of how hard instances are, before their trials run."""

import contextlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.plan.model.plan import Plan, cell_of, in_cell
from pipeline.store.manifest import MANIFEST, layers
from pipeline.store.parts import list_parts
from pipeline.store.snapshot import Snapshot, read
from sat.arrays import Int64s

_MAX_BYTES = 10**8  # Of the parts that are read for it.


def hardness(folder: Path, plan: Plan, trials: Int64s) -> tuple[dict[int, float], dict[int, int]]:
    """By instance: the longest time in this folder or one beside it, and its file's size."""
    cells = {number: plan.cells[number] for number in np.unique(cell_of(trials)).tolist()}
    longest = _longest_times(folder, {cell.key for cell in cells.values()})
    seconds, sizes = {}, {}
    for number, cell in cells.items():
        if known := longest.get(cell.key):
            for position, stored_as in enumerate(cell.numbers):
                if stored_as in known:
                    seconds[in_cell(number, position)] = known[stored_as]
        for position, file in enumerate(cell.input_files):
            with contextlib.suppress(OSError):
                sizes[in_cell(number, position)] = Path(file.path).stat().st_size
    return seconds, sizes


def _longest_times(folder: Path, cells: set[str]) -> dict[str, dict[int, float]]:
    longest: dict[str, dict[int, float]] = {}
    beside = (path.parent for path in layers(folder)[0].parent.glob(f"*/{MANIFEST}"))
    room = _MAX_BYTES
    for other in dict.fromkeys([*layers(folder), *beside]):
        with contextlib.suppress(OSError, pa.ArrowException):  # It is only a hint.
            if (size := sum(path.stat().st_size for path in list_parts(other))) > room:
                continue
            room -= size
            places = Snapshot(other).places(cells, 0, 2**63)
            if (rows := read(places, ("cell", "instance", "seconds"))) is None:
                continue
            rows = rows.set_column(0, "cell", rows["cell"].cast(pa.string())).filter(
                pc.is_valid(rows["seconds"])
            )
            for row in (
                rows.group_by(["cell", "instance"]).aggregate([("seconds", "max")]).to_pylist()
            ):
                longest.setdefault(row["cell"], {}).setdefault(row["instance"], row["seconds_max"])
    return longest
