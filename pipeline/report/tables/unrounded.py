"""Unrounded numbers: CSV files, and the pandas frames with the same columns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipeline.plan.identity import canonical
from pipeline.reduce.tabulation.table import Entry, Table
from pipeline.report.tables.grid import heading
from pipeline.rows import mixed_array
from pipeline.store.lookup import NUMBER

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_INTEGER = r"^-?(0|[1-9]\d*)$"
_matches = pc.match_substring_regex


def flat_table(table: Table) -> pa.Table:
    """The row keys, each column's value, and then each column's details."""
    keys = [(key, [row[level] for row in table.rows]) for level, key in enumerate(table.row_keys)]
    if table.spec.kind != "values":
        return _as_arrow([*keys, *_figures(table)])
    values, details = [], []
    for column in table.columns:
        name = " ".join(filter(None, heading(table.column_keys, column))) or table.spec.value[0]
        entries = [table.entries.get((row, column)) for row in table.rows]
        values.append((name, [entry and entry.estimate.value for entry in entries]))
        records = [_details(entry) if entry else {} for entry in entries]
        for detail in dict.fromkeys(key for record in records for key in record):
            details.append((f"{name} {detail}", [record.get(detail) for record in records]))
    return _as_arrow([*keys, *values, *details])


def _figures(table: Table) -> Iterator[tuple[str, list[Any]]]:
    """Each is followed by its interval. The marks come last, for those that have any."""
    marks = []
    for (name,) in table.columns:
        entries = (table.entries.get((row, (name,))) for row in table.rows)
        found = [entry and entry.estimate for entry in entries]
        yield name, [figure and (figure.text or canonical(figure.value)) for figure in found]
        if name in table.with_intervals:
            yield f"{name} ci_low", [figure and figure.low for figure in found]
            yield f"{name} ci_high", [figure and figure.high for figure in found]
        marks.append((f"{name} bound", [(figure and figure.mark) or None for figure in found]))
    yield from (column for column in marks if any(column[1]))


def _as_arrow(columns: Sequence[tuple[str, list[Any]]]) -> pa.Table:
    return pa.table([mixed_array(cells) for _, cells in columns], [name for name, _ in columns])


def _details(entry: Entry) -> dict[str, Any]:
    found = entry.estimate
    details: dict[str, Any] = {"ci_low": found.low, "ci_high": found.high}
    details |= {"n": found.n, "solved": found.solved, "bound": found.mark or None}
    if entry.comparison:
        ratio = entry.comparison.ratio
        details |= {"ratio": ratio.value, "ratio_low": ratio.low, "ratio_high": ratio.high}
        details |= {"ratio_bound": ratio.mark or None, "p": entry.comparison.p}
    if entry.published:
        details |= {"published": entry.published.figure, "verdict": entry.published.verdict}
    return details


def write_csv(file: IO[bytes], names: Sequence[str], tables: Iterable[pa.Table]) -> None:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    header = io.StringIO()
    headings = (f"'{name}" if re.match(_FORMULA, name) else name for name in names)
    csv.writer(header, lineterminator="\n").writerow(headings)
    file.write(header.getvalue().encode())
    for table in tables:
        inert = pa.table([_inert(column) for column in table.columns], names=names)
        quoting = "needed" if any(map(_needs_quotes, inert.columns)) else "none"
        options = pa.csv.WriteOptions(include_header=False, quoting_style=quoting)
        pa.csv.write_csv(inert, file, options)


def _inert(column: Any) -> Any:
    if not pa.types.is_string(column.type) or not _any_match(column, _FORMULA):
        return column
    risky = pc.and_not(_matches(column, _FORMULA), _matches(column, NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", column, ""), column)


def _needs_quotes(column: Any) -> bool:
    return pa.types.is_string(column.type) and _any_match(column, r"[\",\r\n;'#]")


def _any_match(column: Any, pattern: str) -> bool:
    return bool(pc.any(_matches(column, pattern)).as_py())


def as_frame(table: pa.Table, exact: Iterable[str] = ()) -> Any:
    """`exact` columns may hold integers too large for Arrow, which are stored as text."""
    schema = [f.with_type(pa.float64()) if pa.types.is_null(f.type) else f for f in table.schema]
    frame = table.cast(pa.schema(schema)).to_pandas()
    for name in exact:
        column = table[name]
        if pa.types.is_string(column.type) and pc.all(_matches(column, _INTEGER)).as_py():
            integers = [text and int(Decimal(text)) for text in column.to_pylist()]
            frame[name] = np.array(integers, object)
    return frame
