"""The one writer of a results folder: its buffering and merging."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.store import parts

FLUSH_SECONDS = 4.0
_FLUSH_ROWS = 2**18
_PIECE_BYTES = 2**26  # Logs make a few rows large, and a reader holds a whole row group.
_MERGE_PARTS = 32
_MAX_MERGE_ROWS = 4 * 10**6  # A larger merge would keep the driver from its workers too long.
_MAX_MERGE_BYTES = 2**29


class Writer:
    """Buffers rows, writes them as a part every few seconds, and merges small parts."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._paths = parts.list_parts(folder)
        self._sequence = max((parts.span_of(path)[1] for path in self._paths), default=0)
        self._buffer: list[pa.Table] = []
        self._rows, self._bytes, self._flushed_at = 0, 0, -math.inf  # The first rows go at once.

    def add(self, table: pa.Table) -> None:
        self._buffer.append(table)
        self._rows += len(table)
        self._bytes += table.get_total_buffer_size()

    @property
    def is_full(self) -> bool:
        return self._rows >= _FLUSH_ROWS or self._bytes >= _PIECE_BYTES

    def flush_if_due(self) -> None:
        if self.is_full or time.monotonic() - self._flushed_at >= FLUSH_SECONDS:
            self.flush()
            self.merge()

    def flush(self) -> None:
        if not self._rows:
            return
        sequence = self._sequence + 1
        table = parts.concatenate(self._buffer)
        table = table.append_column("sequence", pa.repeat(sequence, len(table)))
        path = parts.write_part(self._folder, sequence, sequence, table.schema, [table])
        self._paths.append(path)
        self._buffer.clear()
        self._sequence, self._rows, self._bytes = sequence, 0, 0
        self._flushed_at = time.monotonic()

    def adopt(self, others: Sequence[parts.Part]) -> None:
        """Store all the rows of another folder's parts, in their order, as if they had run here."""
        base, last = self._sequence, self._sequence + max(part.last for part in others)
        schema = parts.common_schema(part.file.schema_arrow for part in others)
        shifted = (
            piece.drop_columns("sequence").append_column(
                "sequence", pc.add(piece["sequence"], base)
            )
            for piece in pieces(others)
        )
        self._paths.append(parts.write_part(self._folder, base + 1, last, schema, shifted))
        self._sequence = last

    def merge(self) -> None:
        """Merge the newest parts once there are enough of one size, like carrying a digit.

        Contract: at every moment each stored row is in some whole part. The merged part is synced
        before any input is deleted, so a kill in between leaves rows twice, never lost. Readers
        take the later copy, and `repair` removes the other. A reader that has the inputs open
        keeps them; one that is still listing them lists again.
        """
        while len(newest := self._paths[-_MERGE_PARTS:]) == _MERGE_PARTS:
            spans = [last - first + 1 for first, last in map(parts.span_of, newest)]
            if max(spans) >= _MERGE_PARTS // 2 * min(spans) or not all(map(Path.exists, newest)):
                return  # Merging a large part again for a few small ones would be quadratic.
            opened = [part for path in newest if (part := parts.open_part(path))]
            rows = sum(part.file.metadata.num_rows for part in opened)
            if rows > _MAX_MERGE_ROWS or sum(map(_unpacked_size, opened)) > _MAX_MERGE_BYTES:
                return
            if len(opened) < len(newest):
                return  # A damaged part stays, for the next run to set aside and report.
            schema = parts.common_schema(part.file.schema_arrow for part in opened)
            first, last = min(part.first for part in opened), opened[-1].last
            merged = parts.write_part(self._folder, first, last, schema, pieces(opened))
            self._paths[-_MERGE_PARTS:] = [merged]
            for path in set(newest) - {merged}:
                path.unlink()


def _unpacked_size(part: parts.Part) -> int:
    return sum(part.file.metadata.row_group(n).total_byte_size for n in range(len(part.groups)))


def pieces(opened: Iterable[parts.Part]) -> Iterator[pa.Table]:
    """Yield all the rows of these parts in order, in tables of a size that is fit to write."""
    tables: list[pa.Table] = []
    rows = size = 0
    for table in (part.read([n]) for part in opened for n in range(len(part.groups))):
        tables.append(table)
        rows, size = rows + len(table), size + table.get_total_buffer_size()
        if rows >= parts.GROUP_ROWS or size >= _PIECE_BYTES:
            yield parts.concatenate(tables)
            tables, rows, size = [], 0, 0
    if tables:
        yield parts.concatenate(tables)
