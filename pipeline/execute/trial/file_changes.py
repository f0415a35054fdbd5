"""Noticing that a solver's files change while a sweep runs, so that no label pools two versions."""

from dataclasses import dataclass
from pathlib import Path

from pipeline.plan.identity import file_digest
from sat.errors import InputError


@dataclass
class _Watched:
    path: Path
    digest: str
    stamp: tuple[int, ...] = ()  # While this holds, the file need not be read again.

    def is_unchanged(self) -> bool:
        try:
            stat = self.path.stat()
            stamp = stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
            if stamp != self.stamp and file_digest(self.path) == self.digest:
                self.stamp = stamp
        except OSError:
            return False
        return stamp == self.stamp


class WatchedFiles:
    """`files` maps paths to the digests that the plan has for them."""

    def __init__(self, files: dict[Path, str]) -> None:
        self._files: list[_Watched] = []
        self.add(files)

    def add(self, files: dict[Path, str]) -> None:
        self._files += [_Watched(path, digest) for path, digest in files.items()]

    def check(self) -> None:
        for file in self._files:
            if not file.is_unchanged():
                raise InputError(
                    f"{file.path.name} changed during the sweep; run the job again for the new one"
                )
