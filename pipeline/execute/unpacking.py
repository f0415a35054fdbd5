"""Users' code and instance files on this machine: the originals, or copies of what was shipped."""

import functools
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from pipeline.execute.limits import reaper
from pipeline.plan.identity import digests
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import Code, InputFile
from sat.cache_home import cache_home
from sat.errors import InputError

_WORTH_REMEMBERING = 10**6


@functools.cache
def scratch_folder() -> Path:
    """Return this process's temporary folder, which is removed however the process ends."""
    of_the_worker = os.environ.get(reaper.MARK, "")
    if os.path.isdir(of_the_worker):  # noqa: PTH112
        return Path(tempfile.mkdtemp(dir=of_the_worker))
    reaper.remove_at_death(folder := tempfile.mkdtemp(prefix="satsweep-"))
    return Path(folder)


def holds(path: Path, digest: str) -> bool:
    return digests.holds(path, digest, reread_below=_WORTH_REMEMBERING)


@functools.cache
def _folder_for_programs() -> Path:
    """Return a folder in which programs can be run, as the temporary one may be `noexec`."""
    if not os.statvfs(scratch_folder()).f_flag & getattr(os, "ST_NOEXEC", 0):
        return scratch_folder()
    home = cache_home()
    home.mkdir(parents=True, exist_ok=True)
    reaper.remove_at_death(folder := tempfile.mkdtemp(prefix="programs-", dir=home))
    return Path(folder)


def _shipped(name: str, digest: str, contents: Mapping[str, bytes]) -> bytes:
    if digest not in contents:
        raise InputError(f"{name} changed or vanished during the run; run the job again")
    return contents[digest]


def local_file(file: InputFile, contents: Mapping[str, bytes]) -> Path:
    """Return the original's path if it is here and unchanged, else that of a copy."""
    if holds(Path(file.path), file.digest):
        return Path(file.path)
    copy = scratch_folder() / (file.digest + "".join(Path(file.name).suffixes[-2:]))
    copy.write_bytes(_shipped(file.name, file.digest, contents))
    return copy


def local_root(code: Code, contents: Mapping[str, bytes]) -> Path:
    """Return a folder with exactly these files: the user's own if it is here and unchanged."""
    for root in map(Path, (code.root, *sys.path)):
        if root.is_dir() and all(holds(root / name, d) for name, d in code.files.items()):
            return root.absolute()
    root = _folder_for_programs() / fingerprint(code.files)
    for name, digest in code.files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(_shipped(name, digest, contents))
        (root / name).chmod(0o700)
    return root
