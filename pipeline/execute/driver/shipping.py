"""Users' code and instance files on their way to machines that share no disk."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.plan.identity import content_digest
from pipeline.plan.model import InputFile, Plan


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
