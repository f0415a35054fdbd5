"""The manifest: the format version, the job as written, its plan, and where it was run."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pydantic

from pipeline.job.source import JobSource
from pipeline.plan.model import Plan
from pipeline.store.atomic import is_temporary, write_atomically
from pipeline.store.parts import PART_NAME, PARTS
from sat.errors import InputError

FORMAT_VERSION = 2  # It only adds to 1, so a folder of either is read as it is.
MANIFEST = "manifest.json"
LOCK = ".lock"
DAMAGED = "damaged"


@dataclass
class Environment:
    """Machines whose timings are comparable."""

    cpu: str
    versions: dict[str, str]
    first_used: str
    hosts: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Manifest:
    format: Literal["satsweep-results"] = "satsweep-results"
    format_version: int = FORMAT_VERSION
    job: JobSource
    job_folder_from_here: str | None = None  # For when both folders are moved together.
    environments: list[Environment] = field(default_factory=list)
    plan: Plan


_ADAPTER = pydantic.TypeAdapter(Manifest)


def read_manifest(folder: Path) -> Manifest:
    if folder.is_file():
        raise InputError(f"{folder} is a file; give the results folder, by default results/<name>")
    if not (folder / MANIFEST).is_file() and (inner := sorted(folder.glob(f"*/{MANIFEST}"))):
        raise InputError(f"{folder} is not a results folder; did you mean {inner[0].parent}?")
    manifest = existing_manifest(folder)
    if manifest is None:
        problem = f"it has no {MANIFEST}" if folder.exists() else "it does not exist"
        raise InputError(f"{folder} is not a results folder: {problem}")
    return manifest


def existing_manifest(folder: Path) -> Manifest | None:
    """None for a folder that a run may start in. Anything else is refused."""
    path = folder / MANIFEST
    foreign = f"{folder} holds something other than satsweep results; it is untouched"
    if not path.is_file():
        if folder.exists() and not (folder.is_dir() and all(map(_is_ours, folder.iterdir()))):
            raise InputError(foreign)
        return None
    advice = f"to keep its trials, remove {MANIFEST} and run the job again with --out {folder}"
    try:
        data = json.loads(path.read_bytes())
    except ValueError:
        raise InputError(f"{path} is damaged; {advice}") from None
    if not isinstance(data, dict) or data.get("format") != Manifest.format:
        raise InputError(foreign)
    if data.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder} has format version {data.get('format_version')}, newer than the "
            f"{FORMAT_VERSION} that this satsweep reads; upgrade satsweep"
        )
    try:
        return _ADAPTER.validate_python(data)
    except pydantic.ValidationError:
        raise InputError(f"{path} is damaged; {advice}") from None


def _is_ours(path: Path) -> bool:
    if path.name in (PARTS, DAMAGED) and path.is_dir():
        return all(PART_NAME.match(p.name) or _is_ours(p) for p in path.iterdir())
    if path.name == "report.html":
        return (path.parent / PARTS).is_dir()
    return path.name in (LOCK, "lost+found") or is_temporary(path)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    indent = 1 if len(manifest.plan.cells) < 1000 else None  # Indenting is ten times as slow.
    content = json.dumps(_ADAPTER.dump_python(manifest, mode="json"), indent=indent).encode()
    path = folder / MANIFEST
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
