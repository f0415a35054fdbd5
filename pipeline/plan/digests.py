"""The digests of instance files, kept so that a thousand shards need not each read them all."""

import contextlib
import json
from pathlib import Path

from pipeline.plan.identity import file_digest

_FILE = "digests.json"
_known: dict[str, list[int | str]] = {}  # By path: its size, its times, and its digest.
_loaded: dict[str, list[int | str]] = {}


def digest_of(path: Path) -> str:
    """A worker checks it again before a trial reads the file."""
    stat = path.stat()
    stamp: list[int | str] = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
    if (entry := _loaded.get(str(path))) is None or entry[:-1] != stamp:
        entry = [*stamp, file_digest(path)]
    _known[str(path)] = entry
    return str(entry[-1])


def save(folder: Path) -> None:
    if _known:
        folder.mkdir(exist_ok=True)
        (folder / _FILE).write_text(json.dumps(_known))


def load(folder: Path) -> None:
    with contextlib.suppress(OSError, ValueError):
        _loaded.update(json.loads((folder / _FILE).read_text()))
