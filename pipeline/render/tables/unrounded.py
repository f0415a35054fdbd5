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

from pipeline.common.rows import mixed_array
from pipeline.plan.identity.fingerprints import canonical
from pipeline.store.lookup import NUMBER
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.measured import Measured
from pipeline.trials.labels import METRIC, Label, plain_parts

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_INTEGER = r"^-?(0|[1-9]\d*)$"
_matches = pc.match_substring_regex


def flat_table(table: Table) -> pa.Table:
    """Flatten a table: the row keys, and then the figures with their details."""
    figures = _with_counts(table) if table.has_counts_of_trials else list(_figures(table))
    headings = [heading for heading, _ in figures]
    keys = [
        [str(row[n]) or None if isinstance(row[n], Label) else row[n] for row in table.rows]
        for n in range(len(table.row_keys))
    ]
    return pa.table(
        list(map(mixed_array, [*keys, *(cells for _, cells in figures)])),
        [*table.labels.columns.apart_from(table.row_keys, headings), *headings],
    )


def _with_counts(table: Table) -> list[tuple[str, list[Any]]]:
    """Return each column's values, and after all of those its interval, counts and comparisons."""
    values, details = [], []
    for column in table.columns:
        name = " ".join(plain_parts(table.column_keys, column)) or next(iter(table.quantities))
        entries = [table.entries.get((row, column)) for row in table.rows]
        values.append((name, [entry and _value(table, entry) for entry in entries]))
        records = [_details(table, entry) if entry else {} for entry in entries]
        for detail in dict.fromkeys(key for record in records for key in record):
            details.append((f"{name} {detail}", [record.get(detail) for record in records]))
    return [*values, *details]


def _figures(table: Table) -> Iterator[tuple[str, list[Any]]]:
    """Yield each figure's column, then its interval. Any marks and comparisons come last."""
    last: list[tuple[str, list[Any]]] = []
    for (name,) in table.columns:
        entries = [table.entries.get((row, (name,))) for row in table.rows]
        estimates = [entry and entry.estimate for entry in entries]
        yield name, [figure and (figure.text or canonical(figure.value)) for figure in estimates]
        if name in table.with_intervals:
            yield f"{name} ci_low", [figure and figure.low for figure in estimates]
            yield f"{name} ci_high", [figure and figure.high for figure in estimates]
        if any(marks := [(figure and figure.mark) or None for figure in estimates]):
            last.append((f"{name} bound", marks))
        compared = [_comparison(entry) if entry else {} for entry in entries]
        for detail in next(filter(None, compared), ()):
            last.append((f"{name} {detail}", [record.get(detail) for record in compared]))
    yield from last


def _value(table: Table, entry: Entry) -> Any:
    """Return an entry's unrounded value. A count stays whole, and a huge one stays exact."""
    estimate = entry.estimate
    if estimate.text is not None:
        return estimate.text
    if table.spec.show and estimate.exact is not None and estimate.exact.denominator == 1:
        return int(estimate.exact)
    return estimate.value if estimate.n else canonical(estimate.value)


def _details(table: Table, entry: Entry) -> dict[str, Any]:
    estimate, name = entry.estimate, entry.keys[METRIC]
    is_measured, details = isinstance(table.figures[name], Measured), dict[str, Any]()
    if is_measured or name in table.with_intervals:
        details |= {"ci_low": estimate.low, "ci_high": estimate.high}
    if is_measured:
        details |= {"n": estimate.n, "solved": estimate.solved}
    details |= {"bound": estimate.mark or None} | _comparison(entry)
    if entry.published:
        details |= {"published": entry.published.figure, "verdict": entry.published.verdict}
    return details


def _comparison(entry: Entry) -> dict[str, Any]:
    if not entry.comparison:
        return {}
    ratio = entry.comparison.ratio
    details = {"ratio": ratio.value, "ratio_low": ratio.low, "ratio_high": ratio.high}
    return details | {"ratio_bound": ratio.mark or None, "p": entry.comparison.p}


def write_csv(file: IO[bytes], names: Sequence[str], tables: Iterable[pa.Table]) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe first."""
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
    """Convert to pandas. `exact` columns may hold integers too large for Arrow, stored as text."""
    schema = [f.with_type(pa.float64()) if pa.types.is_null(f.type) else f for f in table.schema]
    frame = table.cast(pa.schema(schema)).to_pandas()
    for name in exact:
        column = table[name]
        if pa.types.is_string(column.type) and pc.all(_matches(column, _INTEGER)).as_py():
            integers = [text and int(Decimal(text)) for text in column.to_pylist()]
            frame[name] = np.array(integers, object)
    return frame
