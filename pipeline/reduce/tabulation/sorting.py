"""A table's `sort` and `top`."""

import math
import statistics
from collections.abc import Callable
from typing import Any

from pipeline.job.fields import show_key
from pipeline.plan.files.paths import natural_order
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.table import METRIC, Entry, Table
from sat.errors import InputError, unknown_name


def sort_and_cut(table: Table) -> None:
    """Rows with no value come last either way, and after them the virtual best."""
    spec = table.spec
    beside = {row for (row, _), entry in table.entries.items() if not entry.is_rival}
    rows = [row for row in table.rows if row not in beside]
    if spec.sort and rows:
        values = dict(zip(rows, map(_sort_key(table, spec.sort.removeprefix("-")), rows)))
        present = [row for row in rows if values[row] is not None]
        present.sort(key=lambda row: _in_order(values[row]), reverse=spec.sort.startswith("-"))
        rows = present + [row for row in rows if values[row] is None]
    if spec.top and len(rows) > spec.top and spec.kind != "portfolio":
        table.notes.append(f"The first {spec.top:,} of {len(rows):,} rows.")
        rows = rows[: spec.top]
    if spec.sort or spec.top:
        table.rows = rows + [row for row in table.rows if row in beside]


def _in_order(value: Any) -> tuple[Any, ...]:
    return (1, natural_order(value)) if isinstance(value, str) else (0, value)


def _sort_key(table: Table, name: str) -> Callable[[Key], Any]:
    """`name` is a row key or a column's heading, perhaps with ` ratio` or ` p`.

    Where it fits several columns, as a metric does for several algorithms, their mean counts.
    """
    if name in table.row_keys:
        return lambda row: row[table.row_keys.index(name)]
    heading, _, detail = name.rpartition(" ")
    if detail not in ("ratio", "p") or not table.baseline:
        heading, detail = name, ""
    headings = {column: _headings(table, column) for column in table.columns}
    columns = [
        c for c in table.columns if set(heading.split()) <= headings[c] or heading in headings[c]
    ]
    if not columns:
        known = [*table.row_keys, *sorted(set().union(*headings.values()))]
        raise InputError(f"sort: {unknown_name('column', name, known)}")

    def key(row: Key) -> Any:
        entries = (table.entries.get((row, column)) for column in columns)
        values = [_value(entry, detail) for entry in entries if entry]
        values = [value for value in values if isinstance(value, str) or not math.isnan(value)]
        return statistics.mean(values) if len(values) > 1 else next(iter(values), None)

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
    return entry.comparison.p if detail == "p" else entry.comparison.ratio.value
