"""Finding a job, and turning its text into a validated Job."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pydantic

from pipeline.job import bundled
from pipeline.job.document import Document, parse, python_place
from pipeline.job.overrides import apply_override
from pipeline.job.schema import Job, explain
from pipeline.job.text_files import read_bytes, unicode_encoding
from sat.errors import InputError, nearest

_MAX_BYTES = 4 * 10**6
_COMMENT = re.compile(r"""^\s*#.*|\s#[^'"]*$""")


@dataclass(frozen=True)
class JobSource:
    """A job's text, with all else that is needed to read the job again."""

    file: str  # As the user named it, for messages.
    text: str
    folder: str | None  # What paths in the job are relative to; None for a bundled job.
    overrides: tuple[str, ...] = ()
    shard: tuple[int, int] | None = None  # Share I of N, from 1.
    united_with: tuple["JobSource", ...] = ()  # After a merge of different jobs.
    # For a dict, the text of each function that has no file, by the target that stands for it.
    modules: dict[str, str] | None = field(default=None, hash=False)

    @property
    def base(self) -> Path:
        return Path(self.folder) if self.folder else bundled.FOLDER


def open_job(job: str | os.PathLike[str], overrides: Sequence[str] = ()) -> JobSource:
    """Read the YAML file of that name, or else the bundled job."""
    name, jobs = os.fspath(job), bundled.bundled_jobs()
    if name in jobs and not Path(name).is_file():
        return bundled_job(name, overrides)
    if not os.path.lexists(name):
        match = nearest(name, [*jobs, *map(str, Path(name).parent.glob("*.y*ml"))])
        hint = f"did you mean {match!r}?" if match else "`satsweep list` shows the bundled ones"
        raise InputError(f"{name}: no such file or bundled job; {hint}")
    if Path(name).is_dir():
        raise InputError(f"{name} is a folder, not a job file; `satsweep resume` takes results")
    folder = str(Path(name).absolute().parent.resolve())
    return JobSource(name, read_text(Path(name)), folder, tuple(overrides))


def bundled_job(name: str, overrides: Sequence[str] = ()) -> JobSource:
    path = bundled.bundled_jobs()[name]
    return JobSource(path.name, read_text(path), None, tuple(overrides))


def read_text(path: Path) -> str:
    """Read a job file, which must be Unicode outside its comments."""
    raw = read_bytes(path, _MAX_BYTES)
    try:
        return raw.decode(unicode_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("utf-8-sig", errors="replace")
    # No guess at a code page is needed while only comments have such characters.
    for number, line in enumerate(text.splitlines(), start=1):
        if "\ufffd" in _COMMENT.sub("", line):
            raise InputError(f"{path}:{number}: not UTF-8 text; save the file as UTF-8")
    return text


def load_job(source: JobSource) -> tuple[Job, Document]:
    """Parse a job, apply its overrides and validate it. The document has the lines, for errors."""
    document = parse(source.text, source.file)
    if not isinstance(document.data, dict):
        raise document.error((), "a job file holds keys such as 'instances' and 'algorithms'")
    if source.modules is not None:
        document.modules = source.modules
        document.origins = {place: python_place(place) for place in document.origins}
    document.data["name"] = document.data.get("name") or Path(source.file).stem
    for setting in source.overrides:
        apply_override(document, setting)
    try:
        return Job.model_validate(document.data), document
    except pydantic.ValidationError as error:
        raise document.error(*explain(error)) from None


def parse_shard(text: str) -> tuple[int, int]:
    """Read the `I/N` of `--shard`.

    >>> parse_shard("1/4")
    (1, 4)
    """
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard {text}: expected I/N with I from 1 to N, as in 1/4")
    return int(match[1]), int(match[2])
