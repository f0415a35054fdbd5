"""Noticing that a solver's files change while a sweep runs, so that no label pools two versions."""

import os
import shutil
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
        self.warning: str | None = None
        self.add(files)

    def add(self, files: dict[Path, str]) -> None:
        self._files += [_Watched(path, digest) for path, digest in files.items()]

    def add_installed(self, programs: dict[str, str], is_drivers_host: bool) -> None:
        """Programs do not travel. Another machine may have its own build, which is then said."""
        for name, digest in programs.items():
            found = (
                name
                if is_drivers_host or os.access(name, os.R_OK)
                else shutil.which(Path(name).name)
            )
            if found is None:
                continue
            if not is_drivers_host and (own := file_digest(Path(found))) != digest:
                digest = own
                self.warning = (
                    f"{os.uname().nodename} runs another build of {Path(name).name} than the "
                    "driver has; the column `host` tells their trials apart"
                )
            self._files.append(_Watched(Path(found), digest))

    def check(self) -> None:
        for file in self._files:
            if not file.is_unchanged():
                raise InputError(
                    f"{file.path.name} changed during the sweep; run the job again for the new one"
                )
