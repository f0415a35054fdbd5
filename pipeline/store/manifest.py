"""The manifest: the format version, the job as written, its plan, and where it was run."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

import pydantic
from pydantic import PlainSerializer, PlainValidator

from pipeline.job.schema import STOPPING_RULES
from pipeline.job.source import JobSource
from pipeline.plan.model.plan import Plan
from pipeline.store.atomic import is_temporary, write_atomically
from pipeline.store.parts import PART_NAME, PARTS
from pipeline.store.scope import Redo, Scope
from pipeline.store.stopping_state import Decisions
from pipeline.store.stored_plan import plan_from_json, plan_to_json
from sat.errors import InputError

FORMAT_VERSION = 4  # Parts of earlier formats are read as they are.
_FIRST_WITH_DECISIONS = 4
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
    sizes: list[str] = field(default_factory=list)  # The hosts' sizes, in words.
    at_once: int | None = None  # The most trials that one host could run side by side, if known.
    # satsweep's commits, where known. Most change no timing, so they make no new environment.
    commits: list[str] = field(default_factory=list, kw_only=True)
    cores: int | None = None  # That host's physical cores, if known.

    @property
    def per_core(self) -> int | None:
        """The most trials that shared a core, if known."""
        return math.ceil(self.at_once / self.cores) if self.at_once and self.cores else None

    def is_like(self, other: "Environment") -> bool:
        """Whether their timings are comparable, as far as is known."""
        is_same_machine = (self.cpu, self.versions) == (other.cpu, other.versions)
        return is_same_machine and len({self.per_core, other.per_core} - {None}) < 2

    def absorb(self, other: "Environment") -> bool:
        """Merge in a like environment. Return whether its hosts, commits or load were news."""
        new_hosts = [host for host in other.hosts if host not in self.hosts]
        new_commits = [commit for commit in other.commits if commit not in self.commits]
        self.hosts += new_hosts
        self.commits += new_commits
        self.sizes += [size for size in other.sizes if size not in self.sizes]
        self.first_used = min(self.first_used, other.first_used)
        before = self.at_once, self.cores
        self.at_once, self.cores = self._busiest(other)
        return bool(new_hosts or new_commits) or (self.at_once, self.cores) != before

    def _busiest(self, other: "Environment") -> tuple[int | None, int | None]:
        """Return `at_once` and `cores` of the one that ran more at once, if both know them."""
        if not self.at_once or not other.at_once:
            return None, self.cores
        if not self.cores or not other.cores:
            return max(self.at_once, other.at_once), None
        busier = other if other.at_once > self.at_once else self
        return busier.at_once, busier.cores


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
    decisions: Decisions = field(default_factory=dict)  # See `stopping/decisions.py`.
    plan: Annotated[Plan, PlainValidator(plan_from_json), PlainSerializer(plan_to_json)]

    @property
    def scope(self) -> Scope:
        return Scope(self.plan, self.job.shard, self.unmarked_builds, redos=tuple(self.redos))

    @property
    def has_decisions(self) -> bool:
        """Whether `decisions` is complete. An old format has a rule, but not what it decided."""
        return self.plan.rule is None or self.format_version >= _FIRST_WITH_DECISIONS

    def note_redos(self, redos: Iterable[Redo]) -> None:
        """Add another folder's redos. One that was done there may be open among the rows here."""
        merged = {redo.id: redo for redo in self.redos}
        merged |= {r.id: merged.get(r.id, r).merged_with(r) for r in redos}
        self.redos = list(merged.values())

    def note(self, environment: Environment) -> bool:
        """Record where trials ran, and return whether that added a host, a commit or a load.

        The environment is merged into a known one with comparable timings, or else added. Before
        that, records of the same hosts fill in each other's `cores`.
        """
        environment = replace(environment)
        for known in self.environments:
            if (known.hosts, known.sizes) == (environment.hosts, environment.sizes):
                # Earlier releases did not store the cores, but it is the same machine.
                known.cores = known.cores or environment.cores
                environment.cores = environment.cores or known.cores
        same = next((known for known in self.environments if known.is_like(environment)), None)
        if same is None:
            self.environments.append(same := replace(environment, hosts=[], sizes=[], commits=[]))
        return same.absorb(environment)


_ADAPTER = pydantic.TypeAdapter(Manifest)
_DECISIONS = pydantic.TypeAdapter(Decisions)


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
    """Return the folder's manifest, or None if it has none and a run may start in it.

    Raises InputError if the folder holds anything else.
    """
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


def read_decisions(folder: Path) -> Decisions | None:
    """Return the decisions of the folder's stopping rule.

    None if it has a rule, but is too old to have stored them.

    It builds no plan, as a folder may have hundreds of shards.
    """
    try:
        data = json.loads((folder / MANIFEST).read_bytes())
        has_rule = any(map(data["plan"].get, STOPPING_RULES))
        if has_rule and data["format_version"] < _FIRST_WITH_DECISIONS:
            return None
        return _DECISIONS.validate_python(data.get("decisions", {}))
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        return {}  # A shard may not have begun. Damage is reported where the whole is read.


def _is_ours(path: Path) -> bool:
    if path.name in (PARTS, DAMAGED) and path.is_dir():
        return all(PART_NAME.match(p.name) or _is_ours(p) for p in path.iterdir())
    if path.name in ("report.html", SHARDS):
        return (path.parent / PARTS).is_dir()
    return is_our_name(path.name)


def is_our_name(name: str) -> bool:
    """Whether a file of this name may be in a results folder before its manifest is."""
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
    """Return the folders whose trials count as this one's, oldest first.

    A folder has those of the shards that run inside it. Such a shard has the folder's.
    """
    whole = folder.absolute().parent.parent
    if folder.absolute().parent.name == SHARDS and (whole / MANIFEST).is_file():
        return [whole, folder]
    return [folder, *shards_in(folder)]


def stored_job(folder: Path, manifest: Manifest) -> JobSource:
    """Return the manifest's job, following its folder if both folders were moved together."""
    job, relative = manifest.job, manifest.job_folder_from_here
    if relative and not job.base.is_dir() and (folder / relative).is_dir():
        return replace(job, folder=str((folder / relative).resolve()))
    return job
