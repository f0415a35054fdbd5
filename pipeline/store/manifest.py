"""The manifest: the format version, the job as written, its plan, and where it was run."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

import pydantic
from pydantic import PlainSerializer, PlainValidator

from pipeline.job.source import JobSource
from pipeline.plan.model import Plan
from pipeline.store.atomic import is_temporary, write_atomically
from pipeline.store.parts import PART_NAME, PARTS
from pipeline.store.scope import Redo, Scope
from pipeline.store.stored_plan import plan_from_json, plan_to_json
from sat.errors import InputError

FORMAT_VERSION = 3  # Parts of earlier formats are read as they are.
MANIFEST = "manifest.json"
LOCK = ".lock"
DAMAGED = "damaged"
SHARDS = "shards"
_FOREIGN = "{} holds something other than satsweep results; it is untouched"


@dataclass
class Environment:
    """Machines whose timings are comparable."""

    cpu: str
    versions: dict[str, str]
    first_used: str
    hosts: list[str] = field(default_factory=list)
    sizes: list[str] = field(default_factory=list)  # Of the hosts, in words.


@dataclass(kw_only=True)
class Manifest:
    format: Literal["satsweep-results"] = "satsweep-results"
    format_version: int = FORMAT_VERSION
    job: JobSource
    job_folder_from_here: str | None = None  # For when both folders are moved together.
    environments: list[Environment] = field(default_factory=list)
    unmarked_at: float | None = None  # After a merge: when its rows of format 1 had been stored.
    unmarked_builds: dict[str, str] = field(default_factory=dict)  # See `Scope`.
    redos: list[Redo] = field(default_factory=list)
    former_names: dict[str, list[str]] = field(default_factory=dict)  # See `plan/renaming.py`.
    pace_from: tuple[float, int] | None = None  # When the last run began, and the rows by then.
    plan: Annotated[Plan, PlainValidator(plan_from_json), PlainSerializer(plan_to_json)]

    @property
    def scope(self) -> Scope:
        return Scope(self.plan, self.job.shard, self.unmarked_builds, redos=tuple(self.redos))

    def note_redos(self, redos: Iterable[Redo]) -> None:
        """Another folder's. What was done there may still be open among this one's rows."""
        merged = {redo.id: redo for redo in self.redos}
        merged |= {redo.id: replace(redo, is_done=False) for redo in redos}
        self.redos = list(merged.values())

    def note(self, environment: Environment) -> bool:
        """False if it says nothing new."""
        kind = environment.cpu, environment.versions
        same = next((e for e in self.environments if (e.cpu, e.versions) == kind), None)
        if same is None:
            self.environments.append(same := replace(environment, hosts=[], sizes=[]))
        new = [host for host in environment.hosts if host not in same.hosts]
        same.hosts += new
        same.sizes += [size for size in environment.sizes if size not in same.sizes]
        same.first_used = min(same.first_used, environment.first_used)
        return bool(new)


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
    if (folder / MANIFEST).is_file():
        return parse_manifest((folder / MANIFEST).read_bytes(), str(folder))
    if folder.exists() and not (folder.is_dir() and all(map(_is_ours, folder.iterdir()))):
        raise InputError(_FOREIGN.format(folder))
    return None


def parse_manifest(content: bytes, place: str) -> Manifest:
    advice = f"to keep its trials, remove {MANIFEST} and run the job again with --out {place}"
    try:
        data = json.loads(content)
        if not isinstance(data, dict) or data.get("format") != Manifest.format:
            raise InputError(_FOREIGN.format(place))
        if data.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{place} has format version {data.get('format_version')}, newer than the "
                f"{FORMAT_VERSION} that this satsweep reads; upgrade satsweep"
            )
        if data["format_version"] < 3:
            data["unmarked_builds"] = data["plan"].get("unmarked_builds", {})
        return _ADAPTER.validate_python(data)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{place}/{MANIFEST} is damaged; {advice}") from None


def _is_ours(path: Path) -> bool:
    if path.name in (PARTS, DAMAGED) and path.is_dir():
        return all(PART_NAME.match(p.name) or _is_ours(p) for p in path.iterdir())
    if path.name in ("report.html", SHARDS):
        return (path.parent / PARTS).is_dir()
    return is_our_name(path.name)


def is_our_name(name: str) -> bool:
    """Of a file that may be there before a manifest is."""
    is_lock = re.fullmatch(r"\.lock(\.[0-9a-f]+)?", name)
    return bool(is_lock) or name == "lost+found" or is_temporary(Path(name))


def write_manifest(folder: Path, manifest: Manifest) -> None:
    indent = 1 if len(manifest.plan.cells) < 1000 else None  # Indenting is ten times as slow.
    content = json.dumps(_ADAPTER.dump_python(manifest, mode="json"), indent=indent).encode()
    path = folder / MANIFEST
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)


def shard_folder(folder: Path, shard: tuple[int, int]) -> Path:
    return folder / SHARDS / "{}-of-{}".format(*shard)


def shards_in(folder: Path) -> list[Path]:
    return sorted(path for path in (folder / SHARDS).glob("*-of-*") if path.is_dir())


def layers(folder: Path) -> list[Path]:
    """The folders whose trials count as this one's, oldest first.

    A folder has those of the shards that run inside it. Such a shard has the folder's.
    """
    whole = folder.absolute().parent.parent
    if folder.absolute().parent.name == SHARDS and (whole / MANIFEST).is_file():
        return [whole, folder]
    return [folder, *shards_in(folder)]


def stored_job(folder: Path, manifest: Manifest) -> JobSource:
    job, relative = manifest.job, manifest.job_folder_from_here
    if relative and not job.base.is_dir() and (folder / relative).is_dir():
        return replace(job, folder=str((folder / relative).resolve()))
    return job
