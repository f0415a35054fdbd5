"""A consistent view of the parts, safe to take while a run adds and merges them."""

import contextlib
import errno
import resource
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.store.parts import Part, concatenate, list_parts, open_part

Places = list[tuple[Part, list[int]]]  # Row groups, by part.

_parts_opened = [0]


class Snapshot:
    """The parts of some folders at one moment.

    It holds every part open, so that one deleted by a merge can still be read.
    """

    def __init__(self, *folders: Path) -> None:
        """Open the folders' parts. Where they have the same trial, the last folder's counts."""

        def listed() -> list[Path]:
            # Last first, because parts move from a shard to the folder before it.
            by_folder = [list_parts(folder) for folder in reversed(folders)]
            return [path for paths in reversed(by_folder) for path in paths]

        while True:
            paths = listed()
            _allow_open_files(len(paths))
            try:
                self._open(paths)
                break
            except OSError as error:
                if error.errno not in (errno.ENOENT, errno.ESTALE):
                    raise
            if listed() == paths:
                self._open([path for path in paths if path.exists()])
                break
        self._digests: dict[tuple[str, Path, int], Any] = {}
        self._groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for position, part in enumerate(self.parts):
            for number, group in enumerate(part.groups):
                for cell in group.cells:
                    self._groups[cell].append((position, number))

    def _open(self, paths: list[Path]) -> None:
        self.parts: list[Part] = []
        self.damaged: list[Path] = []
        for path in paths:
            if part := open_part(path):
                self.parts.append(part)
            else:
                self.damaged.append(path)

    def close(self) -> None:
        self.parts = []
        self._groups.clear()

    def metrics(self, settings: Iterable[str]) -> set[str]:
        """Return the names of the metrics stored for the settings with these keys."""
        keys, names = set(settings), set()
        for part in self.parts:
            for key in keys & part.metrics.keys():
                names.update(part.metrics[key])
        return names

    def places(self, cells: Iterable[str], low: int, high: int) -> Places:
        """Return the row groups that may hold instances low..high of those cells, oldest first."""
        by_part = defaultdict(list)
        for position, number in sorted({p for cell in cells for p in self._groups.get(cell, ())}):
            group = self.parts[position].groups[number]
            if group.lowest_instance <= high and group.highest_instance >= low:
                by_part[position].append(number)
        return [(self.parts[position], numbers) for position, numbers in by_part.items()]

    def digests(
        self, places: Places, name: str, digest: Callable[[Part, int], Any]
    ) -> Iterator[Any]:
        """Yield what `digest` makes of each row group.

        It is cached under `name`, as cells of files share row groups.
        """
        for part, groups in places:
            for group in groups:
                if (key := (name, part.path, group)) not in self._digests:
                    self._digests[key] = digest(part, group)
                yield self._digests[key]


def read(places: Places, columns: Collection[str]) -> pa.Table | None:
    tables = [part.read(groups, columns) for part, groups in places]
    return concatenate(tables) if tables else None


def _allow_open_files(count: int) -> None:
    """Raise the limit on open files if need be, to allow `count` more parts.

    Earlier snapshots may still hold theirs, as a merge's do.
    """
    count = _parts_opened[0] = _parts_opened[0] + count
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < 2 * count + 128:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
