"""Users' code and instance files on this machine: the originals, or copies of what was shipped."""

import functools
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from pipeline.execute.limits import reaper
from pipeline.plan.identity import file_digest, fingerprint
from pipeline.plan.inputs import Code, InputFile
from sat.errors import InputError

_WORTH_REMEMBERING = 10**6


@functools.cache
def scratch_folder() -> Path:
    """Removed when this process ends, however it ends."""
    of_the_worker = os.environ.get(reaper.MARK, "")
    if os.path.isdir(of_the_worker):  # noqa: PTH112
        return Path(tempfile.mkdtemp(dir=of_the_worker))
    reaper.remove_at_death(folder := tempfile.mkdtemp(prefix="satsweep-"))
    return Path(folder)


_verified: dict[Path, tuple[object, str]] = {}  # The digest that a file had under that stamp.


def holds(path: Path, digest: str) -> bool:
    try:
        stat = path.stat()
        stamp = stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
        if stat.st_size < _WORTH_REMEMBERING or _verified.get(path, (None,))[0] != stamp:
            _verified[path] = stamp, file_digest(path)
    except OSError:
        return False
    return _verified[path][1] == digest


@functools.cache
def _folder_for_programs() -> Path:
    """The temporary folder may be mounted so that nothing in it can be run."""
    if not os.statvfs(scratch_folder()).f_flag & getattr(os, "ST_NOEXEC", 0):
        return scratch_folder()
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "satsweep")
    home.mkdir(parents=True, exist_ok=True)
    reaper.remove_at_death(folder := tempfile.mkdtemp(prefix="programs-", dir=home))
    return Path(folder)


def _shipped(name: str, digest: str, contents: Mapping[str, bytes]) -> bytes:
    if digest not in contents:
        raise InputError(f"{name} changed or vanished during the run; run the job again")
    return contents[digest]


def local_file(file: InputFile, contents: Mapping[str, bytes]) -> Path:
    """The original if it is here and unchanged, else a copy."""
    if holds(Path(file.path), file.digest):
        return Path(file.path)
    copy = scratch_folder() / (file.digest + "".join(Path(file.name).suffixes[-2:]))
    copy.write_bytes(_shipped(file.name, file.digest, contents))
    return copy


def local_root(code: Code, contents: Mapping[str, bytes]) -> Path:
    """A folder with exactly these files: the user's own if it is here and unchanged."""
    for root in map(Path, (code.root, *sys.path)):
        if root.is_dir() and all(holds(root / name, d) for name, d in code.files.items()):
            return root.absolute()
    root = _folder_for_programs() / fingerprint(code.files)
    for name, digest in code.files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(_shipped(name, digest, contents))
        (root / name).chmod(0o700)
    return root
