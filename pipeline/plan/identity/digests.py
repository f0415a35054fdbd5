"""Has this file changed? Digests of files, which are read again only when their stamp changes."""

import contextlib
import json
from pathlib import Path

from pipeline.plan.identity.fingerprints import file_digest

Stamp = tuple[int, int, int]

_FILE = "digests.json"
# By path: a stamp, and the digest that the file had under it.
_planned: dict[str, tuple[int, int, int, str]] = {}
_loaded: dict[str, list[int | str]] = {}
_checked: dict[Path, tuple[Stamp, str]] = {}


def stamp_of(path: Path) -> Stamp:
    """Return the file's size and times, one of which changes when it is written or replaced."""
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def holds(path: Path, digest: str, reread_below: int = 0) -> bool:
    """Whether the file still has that digest. Below `reread_below` bytes it is always read."""
    try:
        stamp = stamp_of(path)
        if stamp[0] < reread_below or _checked.get(path, (None,))[0] != stamp:
            _checked[path] = stamp, file_digest(path)
    except OSError:
        return False
    return _checked[path][1] == digest


def digest_of(path: Path) -> str:
    """Return an instance file's digest, from what `load` has read if its stamp is unchanged."""
    stamp, entry = stamp_of(path), _loaded.get(str(path), [])
    digest = str(entry[-1]) if tuple(entry[:-1]) == stamp else file_digest(path)
    _planned[str(path)] = *stamp, digest
    return digest


def save(folder: Path) -> None:
    """Write the digests that plans have needed, to spare a thousand shards reading the files."""
    if _planned:
        folder.mkdir(exist_ok=True)
        (folder / _FILE).write_text(json.dumps(_planned))


def load(folder: Path) -> None:
    """Read the digests that `save` has written, if there are any."""
    with contextlib.suppress(OSError, ValueError):
        _loaded.update(json.loads((folder / _FILE).read_text()))
