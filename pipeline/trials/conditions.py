"""Conditions, applied to whole columns: of stored trials, and of trials still to run."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.job.conditions import ORDERINGS, Where, is_among, matches, predicates
from pipeline.plan.model.columns import ABOUT, Columns
from pipeline.plan.model.plan import trial_prefix
from pipeline.store.windows import Window
from sat.arrays import Bools, Int64s


def is_wanted(value: Any, wanted: Sequence[Any]) -> bool:
    """Whether a trial's value meets a condition. A true or false metric is stored as 1 or 0."""
    if value not in (0, 1):
        return is_among(value, wanted)
    readings = is_among(int(value), wanted), is_among(bool(value), wanted)
    only_excludes = {getattr(each, "sign", "=") for each in wanted} == {"!="}
    return all(readings) if only_excludes else any(readings)


def distinct(column: pa.Array) -> tuple[list[Any], Int64s]:
    """Return a column's distinct values, and each trial's position among them."""
    if column.null_count == len(column):
        return [None], np.zeros(len(column), np.int64)
    encoded = column.dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def fitting(column: pa.Array, wanted: Sequence[Any]) -> Bools:
    """Return which values of the column meet a condition."""
    orderings = [each for each in predicates(wanted) if each.sign in ORDERINGS]
    if pa.types.is_floating(column.type) and wanted and len(orderings) == len(wanted):
        numbers = column.to_numpy(zero_copy_only=False)  # Hardly two are equal.
        fits: Bools = np.logical_and.reduce(
            [ORDERINGS[c.sign](numbers, c.bound) for c in orderings]
        )
        return fits
    values, codes = distinct(column)
    return np.array([is_wanted(value, wanted) for value in values], np.bool_)[codes]


def meet(column: Callable[[str], pa.Array], where: Where) -> Bools:
    """Return which trials meet all the conditions. `column` gives a column by its name."""
    fits: Bools = np.logical_and.reduce(
        [fitting(column(name), wanted) for name, wanted in where.items()]
    )
    return fits


def known_in_advance(columns: Columns) -> list[str]:
    """Return the columns that a trial has before it has run."""
    return [*columns.of_cells, *columns.of_settings, *columns.of_sheets, "instance", "run", "trial"]


def planned(window: Window, columns: Columns, where: Where) -> Bools:
    """Return whether each trial of the window, stored or not, meets `where`.

    `where` may name only columns that are known in advance.
    """
    plan, cell = window.plan, window.cell
    instances = np.array([matches(columns.cells[c], where) for c in window.cells])[window.members()]
    names = [file.name for file in window.files] or window.positions().tolist()
    for name, wanted in where.items():
        if name == "instance" or name in columns.of_sheets:
            by_file = cell.about.get(name.removeprefix(ABOUT), {})
            values = names if name == "instance" else (by_file.get(str(file)) for file in names)
            instances &= [is_among(value, wanted) for value in values]
    slots = [(number, run) for number in range(len(plan.settings)) for run in range(plan.runs)]
    fits: Bools = np.outer(
        instances, [matches(columns.settings[s] | {"run": run}, where) for s, run in slots]
    )
    if "trial" in where:
        numbers = [file.number for file in window.files] or names
        prefixes = [[trial_prefix(plan.cells[c], s) for s in plan.settings] for c in window.cells]
        fits &= [
            [is_among(f"{prefixes[member][s]}-{number}-{run}", where["trial"]) for s, run in slots]
            for member, number in zip(window.members().tolist(), numbers)
        ]
    return fits.ravel()
