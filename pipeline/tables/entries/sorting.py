"""A table's `sort` and `top`."""

import math
import statistics
from collections.abc import Callable
from typing import Any

from pipeline.job.fields import show_key
from pipeline.plan.files.paths import natural_order
from pipeline.tables.entries.table import Entry, Table
from pipeline.trials.labels import METRIC, Label
from pipeline.trials.notes import Note
from pipeline.trials.selection import Key
from sat.errors import InputError, unknown_name

SORT_DETAILS = ("ratio", "p", "change")


def sort_and_cut(table: Table) -> None:
    """Sort the table's rows by `sort`, and keep the first `top`.

    Rows with no value come last either way, and after them the virtual best and the totals.
    """
    spec = table.spec
    beside = {row for row in table.rows if any(isinstance(key, Label) for key in row)}
    rows = [row for row in table.rows if row not in beside]
    if spec.sort and rows:
        values = dict(zip(rows, map(_sort_key(table, spec.sort.removeprefix("-")), rows)))
        present = [row for row in rows if values[row] is not None]
        present.sort(key=lambda row: _in_order(values[row]), reverse=spec.sort.startswith("-"))
        rows = present + [row for row in rows if values[row] is None]
    if spec.top and len(rows) > spec.top:
        others = " Figures that span rows are of them all." if beside else ""
        table.notes.append(Note(f"The first {spec.top:,} of {len(rows):,} rows.{others}", "cut"))
        rows = rows[: spec.top]
    if spec.sort or spec.top:
        table.rows = rows + [row for row in table.rows if row in beside]


def _in_order(value: Any) -> tuple[Any, ...]:
    return (1, natural_order(value)) if isinstance(value, str) else (0, value)


def _sort_key(table: Table, name: str) -> Callable[[Key], Any]:
    """Return a function from a row to the value by which it sorts.

    `name` is a row key or a column's heading, perhaps with ` ratio`, ` p` or ` change`.

    Where it fits several columns, as a metric does for several algorithms, their mean counts.
    `change` is the factor by which the ratio is off 1, either way.
    """
    if name in table.row_keys:
        return lambda row: row[table.row_keys.index(name)]
    heading, _, detail = name.rpartition(" ")
    if detail not in SORT_DETAILS or not table.baseline:
        heading, detail = name, ""
    headings = {column: _headings(table, column) for column in table.columns}
    columns = [
        c for c in table.columns if set(heading.split()) <= headings[c] or heading in headings[c]
    ]
    if not columns and name not in table.quantities:
        known = [*table.row_keys, *sorted(set().union(*headings.values()))]
        raise InputError(f"sort: {unknown_name('column', name, known)}")

    def key(row: Key) -> Any:
        entries = (table.entries.get((row, column)) for column in columns)
        values = [_value(entry, detail) for entry in entries if entry and not entry.picked]
        values = [value for value in values if isinstance(value, str) or not math.isnan(value)]
        is_mean = len(values) > 1 and not isinstance(values[0], str)
        return statistics.mean(values) if is_mean else next(iter(values), None)

    return key


def _headings(table: Table, column: Key) -> set[str]:
    pairs = list(zip(table.column_keys, map(show_key, column)))
    words = {word for k, v in pairs for word in (v, f"{k}={v}", f"{k.rpartition('.')[2]}={v}")}
    return words | set(() if METRIC in table.column_keys else table.spec.value)


def _value(entry: Entry, detail: str) -> Any:
    if not detail:
        return entry.estimate.text or entry.estimate.for_comparing
    if not entry.comparison:
        return math.nan
    ratio = entry.comparison.ratio.value
    if detail == "change":
        return max(ratio, 1 / ratio) if ratio else math.inf
    return entry.comparison.p if detail == "p" else ratio
