"""A consistent view of the parts, safe to take while a run adds and merges them."""

import contextlib
import resource
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.store.parts import Part, concatenate, list_parts, open_part


class Snapshot:
    """Holds every part open, so that one deleted by a merge can still be read."""

    def __init__(self, folder: Path) -> None:
        while True:
            paths = list_parts(folder)
            _allow_open_files(len(paths))
            with contextlib.suppress(FileNotFoundError):
                self._open(paths)
                break
            if list_parts(folder) == paths:
                self._open([path for path in paths if path.exists()])
                break
        self._digests: dict[tuple[Path, int], Any] = {}
        self._groups: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for position, part in enumerate(self.parts):
            for number, group in enumerate(part.groups):
                self._groups[group.cell][position].append(number)

    def _open(self, paths: list[Path]) -> None:
        self.parts: list[Part] = []
        self.damaged: list[Path] = []
        for path in paths:
            if part := open_part(path):
                self.parts.append(part)
            else:
                self.damaged.append(path)

    def metrics(self, settings: Iterable[str]) -> set[str]:
        keys, names = set(settings), set()
        for part in self.parts:
            for key in keys & part.metrics.keys():
                names.update(part.metrics[key])
        return names

    def read(self, cell: str, low: int, high: int, columns: Collection[str]) -> pa.Table | None:
        """At least the cell's rows for instances low..high, oldest first."""
        tables = [part.read(groups, columns) for part, groups in self._places(cell, low, high)]
        return concatenate(tables) if tables else None

    def stream(
        self, cell: str, low: int, high: int, columns: Collection[str]
    ) -> Iterator[pa.Table]:
        """The same rows, a row group at a time."""
        for part, groups in self._places(cell, low, high):
            yield from (part.read([group], columns) for group in groups)

    def digests(
        self, cell: str, low: int, high: int, digest: Callable[[Part, int], Any]
    ) -> Iterator[Any]:
        """What `digest` makes of those row groups. It is kept, as cells of files share them."""
        for part, groups in self._places(cell, low, high):
            for group in groups:
                if (part.path, group) not in self._digests:
                    self._digests[part.path, group] = digest(part, group)
                yield self._digests[part.path, group]

    def _places(self, cell: str, low: int, high: int) -> Iterator[tuple[Part, list[int]]]:
        for position, numbers in self._groups.get(cell, {}).items():
            part = self.parts[position]
            spans = ((n, *part.groups[n][1:]) for n in numbers)
            if wanted := [n for n, lowest, highest in spans if lowest <= high and highest >= low]:
                yield part, wanted


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < 2 * count + 128:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
