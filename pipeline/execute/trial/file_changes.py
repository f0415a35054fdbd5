"""Noticing that a solver's files change while a sweep runs, so that no label pools two versions."""

from pathlib import Path

from pipeline.plan.identity.digests import holds
from sat.errors import InputError


class WatchedFiles:
    """Files that must keep the digests that the plan has for them, by path."""

    def __init__(self, files: dict[Path, str]) -> None:
        self._files = list(files.items())

    def add(self, files: dict[Path, str]) -> None:
        self._files += files.items()

    def check(self) -> None:
        for path, digest in self._files:
            if not holds(path, digest):
                raise InputError(
                    f"{path.name} changed during the sweep; run the job again for the new one"
                )
