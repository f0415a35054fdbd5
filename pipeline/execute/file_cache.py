"""A host's cache of instance files, and of the formulas parsed from them, named by content.

Contract: an entry appears whole or not at all, and any process may remove any entry that has not
been used for a minute. So whoever needs one for longer links it into a folder of its own.
"""

import contextlib
import os
import random
import shutil
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pipeline.plan.identity.fingerprints import file_digest

_DEFAULT_BYTES, _SHARE_OF_DISK = 20 * 10**9, 0.25
_SAFE_SECONDS = 60
_SLACK = 0.01  # The share of its capacity that is added, on average, before room is made again.
_BLOCK_BYTES = 4096


class Piece(NamedTuple):
    """Part of a file on its way here."""

    digest: str
    offset: int
    content: bytes
    is_last: bool


class FileCache:
    """A folder of entries, from which the least recently used go when it is full.

    `folder` is that of one run. Without it the cache is the user's own, and outlasts the run.
    """

    def __init__(self, folder: str | None = None) -> None:
        self.folder = Path(folder or Path(tempfile.gettempdir(), f"satsweep-files-{os.getuid()}"))
        self.folder.mkdir(mode=0o700, exist_ok=True)
        if self.folder.lstat().st_uid != os.getuid():
            raise PermissionError(f"{self.folder} belongs to another user; set TMPDIR")

    def find(self, name: str) -> Path | None:
        """Return an entry's path, and mark it as just used. None if there is no such entry."""
        with contextlib.suppress(FileNotFoundError):
            os.utime(self.folder / name)
            return self.folder / name
        return None

    def add(self, temporary: Path, name: str) -> None:
        size = max(_BLOCK_BYTES, temporary.stat().st_size)
        temporary.replace(self.folder / name)
        # Listing all entries for each small one would be quadratic, and many processes add them.
        if random.SystemRandom().random() * _SLACK * self._capacity(0) < size:
            self._make_room()

    def _capacity(self, held: int) -> float:
        usual = min(_DEFAULT_BYTES, _SHARE_OF_DISK * (held + shutil.disk_usage(self.folder).free))
        return float(os.environ.get("SATSWEEP_CACHE_BYTES", usual))

    def _make_room(self) -> None:
        entries = []
        for entry in os.scandir(self.folder):
            with contextlib.suppress(FileNotFoundError):
                entries.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        held = sum(size for _, size, _ in entries)
        most = self._capacity(held)
        for used_at, size, path in sorted(entries):
            if held <= most or time.time() - used_at < _SAFE_SECONDS:
                return
            Path(path).unlink(missing_ok=True)
            held -= size


def receive(run_id: str, pieces: Iterable[Piece]) -> None:
    """Add pieces to their files, as a Ray task. They come in order. A damaged file is not kept."""
    cache = FileCache()
    for piece in pieces:
        partial = cache.folder / f".{run_id}-{piece.digest}"
        with partial.open("ab") as file:
            file.truncate(piece.offset)
            file.write(piece.content)
        if piece.is_last and file_digest(partial) == piece.digest:
            cache.add(partial, piece.digest)
        elif piece.is_last:
            partial.unlink()
