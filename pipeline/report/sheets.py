"""Unrounded numbers: CSV files, and the pandas frames with the same columns."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipeline.reduce.table import Table
from pipeline.reduce.trials import mixed_array
from pipeline.report.grid import heading
from pipeline.store.lookup import NUMBER

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"


def flat_table(table: Table) -> pa.Table:
    """The row keys, each column's value, and then each column's details."""
    columns = [
        (key, [row[level] for row in table.rows]) for level, key in enumerate(table.row_keys)
    ]
    details = []
    for column in table.columns:
        name = " ".join(filter(None, heading(table.column_keys, column))) or table.spec.value[0]
        records: list[dict[str, Any]] = []
        for row in table.rows:
            record: dict[str, Any] = {}
            records.append(record)
            if entry := table.entries.get((row, column)):
                found = entry.estimate
                record |= {"": found.value, "ci_low": found.low, "ci_high": found.high}
                record |= {"n": found.n, "solved": found.solved, "bound": found.mark or None}
            if entry and entry.comparison:
                ratio = entry.comparison.ratio
                record |= {"ratio": ratio.value, "ratio_low": ratio.low, "ratio_high": ratio.high}
                record |= {"ratio_bound": ratio.mark or None, "p": entry.comparison.p}
            if entry and entry.published:
                record |= {"published": entry.published.figure, "verdict": entry.published.verdict}
        for detail in dict.fromkeys(key for record in records for key in record):
            values = [record.get(detail) for record in records]
            details.append((f"{name} {detail}", values)) if detail else columns.append(
                (name, values)
            )
    columns += details
    return pa.table(
        [mixed_array(values) for _, values in columns], names=[name for name, _ in columns]
    )


def write_csv(file: IO[bytes], names: Sequence[str], tables: Iterable[pa.Table]) -> None:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(
        "'" * bool(re.match(_FORMULA, n)) + n for n in names
    )
    file.write(header.getvalue().encode())
    for table in tables:
        inert = pa.table([_inert(column) for column in table.columns], names=names)
        special = any(_needs_quotes(column) for column in inert.columns)
        options = pa.csv.WriteOptions(
            include_header=False, quoting_style="needed" if special else "none"
        )
        pa.csv.write_csv(inert, file, options)


def _inert(column: Any) -> Any:
    if not pa.types.is_string(column.type) or not _any_match(column, _FORMULA):
        return column
    risky = pc.and_not(
        pc.match_substring_regex(column, _FORMULA), pc.match_substring_regex(column, NUMBER)
    )
    return pc.if_else(risky, pc.binary_join_element_wise("'", column, ""), column)


def _needs_quotes(column: Any) -> bool:
    return pa.types.is_string(column.type) and _any_match(column, r"[\",\r\n;'#]")


def _any_match(column: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())


def as_frame(table: pa.Table, exact: Iterable[str] = ()) -> Any:
    """`exact` columns may hold integers too large for Arrow, which are stored as text."""
    schema = [f.with_type(pa.float64()) if pa.types.is_null(f.type) else f for f in table.schema]
    frame = table.cast(pa.schema(schema)).to_pandas()
    for name in exact:
        column = table[name]
        if (
            pa.types.is_string(column.type)
            and pc.all(pc.match_substring_regex(column, r"^-?(0|[1-9]\d*)$")).as_py()
        ):
            import pandas as pd

            frame[name] = pd.Series(
                [t and int(Decimal(t)) for t in column.to_pylist()], dtype=object
            )
    return frame
