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


@functools.cache
def scratch_folder() -> Path:
    """Removed when this process ends, however it ends."""
    of_the_worker = os.environ.get(reaper.MARK, "")
    if os.path.isdir(of_the_worker):  # noqa: PTH112
        return Path(tempfile.mkdtemp(dir=of_the_worker))
    reaper.remove_at_death(folder := tempfile.mkdtemp(prefix="satsweep-"))
    return Path(folder)


def _holds(path: Path, digest: str) -> bool:
    try:
        return file_digest(path) == digest
    except OSError:
        return False


def _shipped(name: str, digest: str, contents: Mapping[str, bytes]) -> bytes:
    if digest not in contents:
        raise InputError(f"{name} changed or vanished during the run; run the job again")
    return contents[digest]


def local_file(file: InputFile, contents: Mapping[str, bytes], slot: str) -> Path:
    """The original if it is here and unchanged, else a copy, which replaces the slot's last."""
    if _holds(Path(file.path), file.digest):
        return Path(file.path)
    copy = scratch_folder() / (slot + "".join(Path(file.name).suffixes[-2:]))
    copy.write_bytes(_shipped(file.name, file.digest, contents))
    return copy


def local_root(code: Code, contents: Mapping[str, bytes]) -> Path:
    """A folder with exactly these files: the user's own if it is here and unchanged."""
    for root in map(Path, (code.root, *sys.path)):
        if root.is_dir() and all(_holds(root / name, d) for name, d in code.files.items()):
            return root.absolute()
    root = scratch_folder() / fingerprint(code.files)
    for name, digest in code.files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(_shipped(name, digest, contents))
        (root / name).chmod(0o700)
    return root
