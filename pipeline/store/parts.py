"""One Parquet part. Its name gives the flushes it holds and its CRC-32; its footer, an index.

A row group holds one cell, so that it can be read without the rest, or several with few rows.
"""

import contextlib
import json
import re
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.common.rows import extra_column, fixed_columns
from pipeline.store.atomic import publish, temporary_in

PARTS = "parts"
PART_NAME = re.compile(r"(\d{9})-(\d{9})-([0-9a-f]{8})\.parquet")
GROUP_ROWS = 2**17
_SHARED_ROWS = 2**13
_FEW_LABELS = 16
_INDEX = "satsweep.index"
_UNIQUE = ("instance", extra_column("log"))


class RowGroup(NamedTuple):
    cells: list[str]
    lowest_instance: int
    highest_instance: int


@dataclass
class Part:
    path: Path
    first: int
    last: int
    file: Any
    groups: list[RowGroup]
    metrics: dict[str, list[str]]  # By setting; "trace" and the extras are listed too.

    def read(self, groups: Sequence[int], columns: Collection[str] | None = None) -> pa.Table:
        # By index, because the reader takes a dot in a metric's name for nesting.
        names = enumerate(self.file.schema_arrow.names)
        indices = [index for index, name in names if columns is None or name in columns]
        return self.file.reader.read_row_groups(groups, column_indices=indices, use_threads=False)


def span_of(path: Path) -> tuple[int, int]:
    """Return the first and the last flush that a part holds, from its name."""
    first, last, _ = path.name.split("-")
    return int(first), int(last)


def list_parts(folder: Path) -> list[Path]:
    """Return the folder's parts, oldest first. A merged part comes after any within its span."""
    try:
        paths = list((folder / PARTS).iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    named = (path for path in paths if PART_NAME.fullmatch(path.name))
    return sorted(named, key=lambda path: (span_of(path)[1], -span_of(path)[0], path.name))


def open_part(path: Path) -> Part | None:
    """Open a part, or return None if it is damaged."""
    if not is_whole(path):
        return None
    try:
        file = pq.ParquetFile(path.absolute())
        index = json.loads(file.metadata.metadata[_INDEX.encode()])
    except (pa.ArrowInvalid, KeyError, TypeError):
        return None
    groups = [RowGroup([c] if isinstance(c, str) else c, *span) for c, *span in index["groups"]]
    return Part(path, *span_of(path), file, groups, index["metrics"])


def is_whole(path: Path) -> bool:
    return has_its_checksum(path.name, _blocks(path))


def has_its_checksum(name: str, blocks: Iterable[bytes]) -> bool:
    """Whether the content of a part is what its name says."""
    return name.removesuffix(".parquet").endswith(_checksum(blocks))


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block


def _checksum(blocks: Iterable[bytes]) -> str:
    crc = 0
    for block in blocks:
        crc = zlib.crc32(block, crc)
    return f"{crc:08x}"


def parquet_writer(file: Any, schema: pa.Schema) -> Any:
    repetitive = [f.name for f in schema if f.type != pa.float64() and f.name not in _UNIQUE]
    return pq.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding={"instance": "DELTA_BINARY_PACKED"},
    )


def write_part(
    folder: Path, first: int, last: int, schema: pa.Schema, pieces: Iterable[pa.Table]
) -> Path:
    """Write the part for flushes `first` to `last`, and return its path.

    `pieces` come oldest first. The rows of a cell keep their order.
    """
    groups: list[RowGroup] = []
    metrics: dict[str, set[str]] = {}
    with temporary_in(folder / PARTS) as temporary:
        # Arrow would take a relative path with a colon in it for a URL.
        with parquet_writer(temporary.absolute(), schema) as writer:
            for piece in pieces:
                table = conform(piece, schema)
                _note_metrics(table, metrics)
                for cells, rows in _row_groups(table):
                    writer.write_table(rows)
                    groups.append(RowGroup(cells, *pc.min_max(rows["instance"]).as_py().values()))
            index = {"groups": groups, "metrics": {key: sorted(m) for key, m in metrics.items()}}
            writer.add_key_value_metadata({_INDEX: json.dumps(index)})
        path = folder / PARTS / f"{first:09}-{last:09}-{_checksum(_blocks(temporary))}.parquet"
        publish(temporary, path)
    return path


def _row_groups(table: pa.Table) -> Iterator[tuple[list[str], pa.Table]]:
    """Cut a table into row groups, and yield each with the keys of its cells."""
    table = table.combine_chunks()
    labels = table["cell"].chunk(0)
    codes, keys = labels.indices.to_numpy(), labels.dictionary.to_pylist()
    if (codes[1:] < codes[:-1]).any():
        table = table.take(np.argsort(codes, kind="stable"))
    cells: list[str] = []
    start = end = 0
    for key, count in [*zip(keys, np.bincount(codes).tolist()), ("", _SHARED_ROWS + 1)]:
        if end + count - start > _SHARED_ROWS:
            for first in range(start, end, GROUP_ROWS):
                yield cells, _compact(table.slice(first, min(GROUP_ROWS, end - first)))
            cells, start = [], end
        if count:
            cells.append(key)
        end += count


def _compact(table: pa.Table) -> pa.Table:
    """Drop unused labels, or Parquet would write a column's whole dictionary into each group."""
    for position, column in enumerate(table.columns):
        if pa.types.is_dictionary(column.type) and len(column.chunk(0).dictionary) > _FEW_LABELS:
            encoded = column.cast(pa.string()).dictionary_encode()
            table = table.set_column(position, table.field(position), encoded)
    return table


def _note_metrics(table: pa.Table, metrics: dict[str, set[str]]) -> None:
    for name in set(table.column_names) - set(fixed_columns().names) - {"sequence"} | {"trace"}:
        if table[name].null_count < len(table):
            for setting in pc.unique(table["setting"].filter(pc.is_valid(table[name]))).to_pylist():
                metrics.setdefault(setting, set()).add(name)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Return a schema that can hold the rows of all these.

    A metric that is sometimes text is text; else one that is sometimes a float is a float.
    """
    types: dict[str, Any] = {}
    for schema in schemas:
        for field in schema:
            if types.setdefault(field.name, field.type) != field.type:
                types[field.name] = _common_type(types[field.name], field.type)
    return pa.schema(types)


def _common_type(one: Any, other: Any) -> Any:
    if pa.null() in (one, other):
        return other if one == pa.null() else one
    return pa.string() if pa.string() in (one, other) else pa.float64()


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Cast a table to the schema, with nulls for the columns that it lacks."""
    if table.schema.equals(schema):
        return table
    present = set(table.column_names)
    columns = [
        table[f.name].cast(f.type, safe=False)
        if f.name in present
        else pa.nulls(len(table), f.type)
        for f in schema
    ]
    return pa.table(columns, schema=schema)


def concatenate(tables: Sequence[pa.Table]) -> pa.Table:
    with contextlib.suppress(pa.ArrowInvalid):  # Nearly always, they have one schema.
        return pa.concat_tables(tables)
    schema = common_schema(table.schema for table in tables)
    return pa.concat_tables(conform(table, schema) for table in tables)


def count_rows(folder: Path) -> int:
    """Count the folder's rows. The count is rough, as a run may be merging parts."""
    total = 0
    for path in list_parts(folder):
        with contextlib.suppress(OSError, pa.ArrowException):
            total += pq.read_metadata(path.absolute()).num_rows
    return total
