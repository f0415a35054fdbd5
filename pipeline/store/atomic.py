"""Files that appear whole or not at all."""

import contextlib
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO


def is_temporary(path: Path) -> bool:
    return bool(re.fullmatch(r"\.\d+\.tmp", path.name))


def temporary_name() -> str:
    """Return a random file name. It is hidden, so tools that read the whole folder skip it."""
    return f".{secrets.randbits(48)}.tmp"


@contextlib.contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    path = folder / temporary_name()
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def publish(temporary: Path, path: Path) -> None:
    """Sync a temporary file to disk, then rename it to `path`."""
    _sync(temporary)
    temporary.replace(path)
    with contextlib.suppress(OSError):  # Some network file systems cannot sync a folder.
        _sync(path.parent)


def write_atomically(path: Path, content: bytes) -> None:
    with temporary_in(path.parent) as temporary:
        temporary.write_bytes(content)
        publish(temporary, path)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that replaces `path` once it is complete.

    It is not synced, so use it only for exports, which can be made again.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with temporary_in(path.parent) as temporary:
        with temporary.open("wb") as file:
            yield file
        temporary.replace(path)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
