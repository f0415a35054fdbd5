"""Users' code and instance files on their way to machines that share no disk."""

import functools
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from pipeline.execute.limits import reaper
from pipeline.plan.identity import content_digest, file_digest, fingerprint
from pipeline.plan.model import Code, InputFile, Plan
from sat.errors import InputError


def pack_shared(plan: Plan) -> dict[str, bytes]:
    """The code and the file parameters of every family and algorithm."""
    calls = [*(s.call for s in plan.settings), *(c.family for c in plan.cells if c.family)]
    files = {file for call in calls for file in call.files.values()}
    for code in {id(call.code): call.code for call in calls if call.code}.values():
        files |= {InputFile(n, str(Path(code.root, n)), digest) for n, digest in code.files.items()}
    return pack(files)


def pack(files: Iterable[InputFile]) -> dict[str, bytes]:
    """A file that has changed or gone is left out, and fails the trials that need it."""
    contents = {}
    for file in files:
        try:
            content = Path(file.path).read_bytes()
        except OSError:
            continue
        if content_digest(content) == file.digest:
            contents[file.digest] = content
    return contents


@functools.cache
def scratch_folder() -> Path:
    """Removed when this process ends, however it ends."""
    folder = tempfile.mkdtemp(prefix="satsweep-")
    reaper.remove_at_death(folder)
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
