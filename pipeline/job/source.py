"""Finding a job, and turning its text into a validated Job."""

import codecs
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pydantic

from pipeline.job import bundled
from pipeline.job.document import Document, parse
from pipeline.job.overrides import apply_override
from pipeline.job.schema import Job, explain
from sat.errors import InputError, nearest

_MAX_BYTES = 4 * 10**6


@dataclass(frozen=True)
class JobSource:
    """All that is needed to read the job again."""

    file: str  # As the user named it, for messages.
    text: str
    folder: str | None  # What paths in the job are relative to; None for a bundled job.
    overrides: tuple[str, ...] = ()

    @property
    def base(self) -> Path:
        return Path(self.folder) if self.folder else bundled.FOLDER


def open_job(job: str | os.PathLike[str], overrides: Sequence[str] = ()) -> JobSource:
    """A YAML file, or else the bundled job of that name."""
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
    """A small text file in UTF-8 or UTF-16."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {_MAX_BYTES:,} bytes")
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif raw[:2].count(0) == 1:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: not UTF-8 text; save the file as UTF-8") from None


def load_job(source: JobSource) -> tuple[Job, Document]:
    document = parse(source.text, source.file)
    if not isinstance(document.data, dict):
        raise document.error((), "a job file holds keys such as 'instances' and 'algorithms'")
    document.data["name"] = document.data.get("name") or Path(source.file).stem
    for setting in source.overrides:
        apply_override(document, setting)
    try:
        return Job.model_validate(document.data), document
    except pydantic.ValidationError as error:
        raise document.error(*explain(error)) from None
