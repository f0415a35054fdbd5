"""The hashes by which the Global Benchmark Database knows files. Slow ones are cached."""

import contextlib
import hashlib
import os
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from pipeline.job.instance_sheet import GBD_HASH
from pipeline.plan.files.archives import unpack
from pipeline.plan.identity import fingerprint
from pipeline.plan.inputs import InputFile
from sat.errors import InputError

_SMALL_BYTES = 10**5
_PLAIN_CNF = re.compile(rb"(?:c.*+\n)*+p cnf .*+\n([-\d\s]*+)")


def stated_hash(file: InputFile) -> str | None:
    """Without reading it. GBD serves a file as `<hash>-<name>`."""
    prefix = GBD_HASH.match(file.name, file.name.rfind("/") + 1)
    return file.gbd_hash or (prefix and prefix[0])


def gbd_hashes(files: Sequence[InputFile]) -> list[str | None]:
    """None for a file that is not at hand, or is no formula."""
    found = {file: stated_hash(file) for file in files}
    by_archive = defaultdict(list)
    for file in (file for file in files if not found[file] and file.path):
        if file.member:
            by_archive[file.path].append(file)
        else:
            found[file] = _hash_of(Path(file.path), file.name)
    for archive, members in by_archive.items():
        with tempfile.TemporaryDirectory() as folder:
            unpack(Path(archive), members, Path(folder))
            found |= {file: _read_hash(Path(folder, file.digest), file.name) for file in members}
    return [found[file] for file in files]


def _hash_of(path: Path, name: str) -> str | None:
    try:
        if (stat := path.stat()).st_size < _SMALL_BYTES:
            return _quick_hash(path.read_bytes()) or _read_hash(path, name)
    except OSError:
        return None
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    stamp = str(path.resolve()), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
    entry = home / "satsweep" / "gbd-hashes" / fingerprint(stamp)
    with contextlib.suppress(OSError):
        if GBD_HASH.fullmatch(kept := entry.read_text()):
            return kept
    if found := _read_hash(path, name):
        with contextlib.suppress(OSError):
            entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            entry.write_text(found)
    return found


def _quick_hash(content: bytes) -> str | None:
    """A library may have thousands of small, tidy files, which need no parser."""
    if (match := _PLAIN_CNF.fullmatch(content)) and (words := match[1].split())[-1:] == [b"0"]:
        return hashlib.md5(b" ".join(words), usedforsecurity=False).hexdigest()
    return None


def _read_hash(path: Path, name: str) -> str | None:
    from sat.formats.files import read_as  # Its kernels load only if a file has to be parsed.
    from sat.formats.hashing import gbd_hash

    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        return gbd_hash(read_as(path, name))  # Its trials will say what is wrong with it.
    return None
