"""The hashes by which the Global Benchmark Database knows files. Slow ones are cached."""

import contextlib
import hashlib
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from pipeline.plan.files.archives import unpack
from pipeline.plan.identity.digests import stamp_of
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import InputFile
from pipeline.sheets.instance_sheet import GBD_HASH
from sat.cache_home import cache_home
from sat.errors import InputError

_SMALL_BYTES = 10**5
_REVISION = 2  # Of the hashes in the cache. Raise it when `gbd_hash` changes.
_PLAIN_CNF = re.compile(rb"(?:c.*+\n)*+p cnf .*+\n([-\d\s]*+)")


def stated_hash(file: InputFile) -> str | None:
    """Return the hash if it is known without reading. GBD serves a file as `<hash>-<name>`."""
    prefix = GBD_HASH.match(file.name, file.name.rfind("/") + 1)
    return file.gbd_hash or (prefix and prefix[0])


def gbd_hashes(files: Sequence[InputFile]) -> list[str | None]:
    """Return each file's hash, or None if the file is not at hand, or is no formula."""
    hashes = {file: stated_hash(file) for file in files}
    by_archive = defaultdict(list)
    for file in (file for file in files if not hashes[file] and file.path):
        if file.member:
            by_archive[file.path].append(file)
        else:
            hashes[file] = _hash_of(Path(file.path), file.name)
    for archive, members in by_archive.items():
        with tempfile.TemporaryDirectory() as folder:
            unpack(Path(archive), members, Path(folder))
            hashes |= {file: _read_hash(Path(folder, file.digest), file.name) for file in members}
    return [hashes[file] for file in files]


def _hash_of(path: Path, name: str) -> str | None:
    try:
        if (stamp := stamp_of(path))[0] < _SMALL_BYTES:
            return _quick_hash(path.read_bytes()) or _read_hash(path, name)
    except OSError:
        return None
    entry = cache_home() / "gbd-hashes" / fingerprint(str(path.resolve()), stamp, _REVISION)
    with contextlib.suppress(OSError):
        if GBD_HASH.fullmatch(kept := entry.read_text()):
            return kept
    if gbd_hash := _read_hash(path, name):
        with contextlib.suppress(OSError):
            entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            entry.write_text(gbd_hash)
    return gbd_hash


def _quick_hash(content: bytes) -> str | None:
    """Hash a tidy CNF without the parser, as a library may have thousands. None for any other."""
    if (match := _PLAIN_CNF.fullmatch(content)) and (words := match[1].split())[-1:] == [b"0"]:
        return hashlib.md5(b" ".join(words), usedforsecurity=False).hexdigest()
    return None


def _read_hash(path: Path, name: str) -> str | None:
    from sat.formats.files import header_of, read_as  # Its kernels load only when needed.
    from sat.formats.hashing import gbd_hash

    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        return gbd_hash(read_as(path, name), header_of(path, name))
    return None  # Its trials will say what is wrong with it.
