"""One Parquet part. Its name gives the flushes it holds and its CRC-32; its footer, an index.

Each row group holds one cell, so that a cell can be read without the rest.
"""

import json
import re
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.rows import extra_column, fixed_columns
from pipeline.store.atomic import publish, temporary_in

PARTS = "parts"
PART_NAME = re.compile(r"(\d{9})-(\d{9})-([0-9a-f]{8})\.parquet")
GROUP_ROWS = 2**17
_INDEX = "satsweep.index"
_UNIQUE = ("instance", extra_column("log"))


class RowGroup(NamedTuple):
    cell: str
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
    first, last, _ = path.name.split("-")
    return int(first), int(last)


def list_parts(folder: Path) -> list[Path]:
    """Oldest first. A merged part comes after any part within its span."""
    parts = folder / PARTS
    paths = parts.iterdir() if parts.is_dir() else ()
    named = (path for path in paths if PART_NAME.fullmatch(path.name))
    return sorted(named, key=lambda path: (span_of(path)[1], -span_of(path)[0], path.name))


def open_part(path: Path) -> Part | None:
    """None if it is damaged."""
    if _checksum(path) != path.stem[-8:]:
        return None
    try:
        file = pq.ParquetFile(path)
        index = json.loads(file.metadata.metadata[_INDEX.encode()])
    except (pa.ArrowInvalid, KeyError, TypeError):
        return None
    return Part(
        path, *span_of(path), file, [RowGroup(*g) for g in index["groups"]], index["metrics"]
    )


def _checksum(path: Path) -> str:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            crc = zlib.crc32(block, crc)
    return f"{crc:08x}"


def write_part(
    folder: Path, first: int, last: int, schema: pa.Schema, pieces: Iterable[tuple[str, pa.Table]]
) -> Path:
    """`pieces` are the rows of one cell each, oldest first."""
    groups: list[RowGroup] = []
    metrics: dict[str, set[str]] = {}
    with temporary_in(folder / PARTS) as temporary:
        repetitive = [f.name for f in schema if f.type != pa.float64() and f.name not in _UNIQUE]
        with pq.ParquetWriter(
            temporary,
            schema,
            compression="zstd",
            use_dictionary=repetitive,
            column_encoding={"instance": "DELTA_BINARY_PACKED"},
        ) as writer:
            for cell, piece in pieces:
                table = conform(piece, schema)
                _note_metrics(table, metrics)
                for start in range(0, len(table), GROUP_ROWS):
                    rows = table.slice(start, GROUP_ROWS).combine_chunks()
                    writer.write_table(rows)
                    groups.append(RowGroup(cell, *pc.min_max(rows["instance"]).as_py().values()))
            index = {"groups": groups, "metrics": {key: sorted(m) for key, m in metrics.items()}}
            writer.add_key_value_metadata({_INDEX: json.dumps(index)})
        path = folder / PARTS / f"{first:09}-{last:09}-{_checksum(temporary)}.parquet"
        publish(temporary, path)
    return path


def _note_metrics(table: pa.Table, metrics: dict[str, set[str]]) -> None:
    for name in set(table.column_names) - set(fixed_columns().names) - {"sequence"} | {"trace"}:
        if table[name].null_count < len(table):
            for setting in pc.unique(table["setting"].filter(pc.is_valid(table[name]))).to_pylist():
                metrics.setdefault(setting, set()).add(name)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """A metric that is sometimes text is text; else one that is sometimes a float is a float."""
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
    schema = common_schema(table.schema for table in tables)
    return pa.concat_tables(conform(table, schema) for table in tables)
