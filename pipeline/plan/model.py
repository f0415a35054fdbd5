"""What a job resolves to. It is stored with the results, which need nothing else to be read.

A *stem* identifies a cell or setting apart from its revision, and seeds it. A *key* adds the
revision, and says which stored rows are its own.
"""

import bisect
import itertools
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from pipeline.job.schema import Claim, Limits, PlotSpec, Race, TableSpec, Until
from pipeline.plan.identity import fingerprint, number_from
from sat import catalogue

PLACEHOLDER = re.compile(r"\{([\w.-]+)\}")  # In a command.


@dataclass(frozen=True)
class InputFile:
    name: str  # As matched, relative to the job file.
    path: str
    digest: str
    member: str | None = None  # Its name within the archive at `path`.

    @cached_property
    def number(self) -> int:
        """Stands in the store where a generated instance has its index."""
        return number_from(f"{self.name}/{self.digest}")


@dataclass(frozen=True)
class Code:
    """A user's files below one folder, by relative path and digest."""

    root: str
    files: dict[str, str]
    text: str | None = None  # The module of a function that has no file, as in a notebook.


@dataclass(frozen=True)
class Call:
    """A family or an algorithm with its parameters."""

    name: str
    revision: str
    values: dict[str, Any] = field(default_factory=dict)  # Defaults included.
    given: dict[str, Any] = field(default_factory=dict)  # Those that differ from the default.
    files: dict[str, InputFile] = field(default_factory=dict)  # Those that name a file.
    code: Code | None = None
    command: tuple[str, ...] = ()
    format: str = "auto"
    programs: dict[str, str] = field(default_factory=dict)  # Outside `code`, by path and digest.
    # The programs behind a launcher or a script. Trial ids do not depend on them, so rows say it.
    build: str | None = None
    cpus: int = 1
    env: dict[str, str] = field(default_factory=dict)

    def asks_for(self, placeholder: str) -> bool:
        """A path of ours, unless the user has a parameter of that name."""
        is_named = any(f"{{{placeholder}}}" in argument for argument in self.command)
        return is_named and placeholder not in self.values

    @property
    def is_foreign(self) -> bool:
        return self.code is not None

    @cached_property
    def stem(self) -> str:
        command = [self.command, self.format] if self.command else []
        resources = [self.cpus, self.env] if self.cpus > 1 or self.env else []
        return fingerprint(self.name, self.given, *command, *resources)

    @cached_property
    def key(self) -> str:
        return fingerprint(self.stem, self.revision, {n: f.digest for n, f in self.files.items()})


@dataclass(frozen=True)
class Known:
    """What a user's sheet says of one file."""

    satisfiable: bool | None = None
    cost: int | None = None


@dataclass(frozen=True)
class Cell:
    label: str
    seed: int
    count: int
    family: Call | None = None
    files: tuple[InputFile, ...] = ()
    folder: str | None = None
    known: dict[str, Known] = field(default_factory=dict)  # By the file's name.

    @cached_property
    def key(self) -> str:
        # All files share one key, so that relabelling or regrouping them reruns nothing.
        return fingerprint(self.seed, self.family.key if self.family else "files")

    @cached_property
    def turns(self) -> list[int]:
        """When a stopping rule comes to each file. By hash, as names would put like files first."""
        numbers = sorted(file.number for file in self.files)
        return [bisect.bisect_left(numbers, file.number) for file in self.files]

    @property
    def values(self) -> dict[str, Any]:
        return self.family.values if self.family else {}


@dataclass(frozen=True)
class Setting:
    label: str
    call: Call
    version: str | None = None
    patterns: dict[str, str] = field(default_factory=dict)  # Of the metrics that its log gives.

    @property
    def key(self) -> str:
        return self.call.key

    @property
    def optimises(self) -> bool:
        return catalogue.optimises(self.call.name) or self.call.format.startswith("wcnf")


@dataclass(frozen=True)
class Proofs:
    """How proofs are checked."""

    of_built_ins: bool = False
    seconds: float = 600.0
    size: int = 2 * 10**9
    checker: Call | None = None

    @cached_property
    def key(self) -> str:
        return fingerprint(self.seconds, self.size, self.checker and self.checker.key)

    def cover(self, call: Call) -> bool:
        return call.asks_for("proof") or (self.of_built_ins and call.name in catalogue.PROVING)


@dataclass(frozen=True)
class PublishedFigure:
    table: str
    keys: dict[str, Any]
    figure: str
    sample_size: int


@dataclass(frozen=True)
class Plan:
    """A cell's trials are numbered by instance, then setting, then run."""

    name: str
    title: str | None
    cells: tuple[Cell, ...]
    settings: tuple[Setting, ...]
    runs: int
    limits: Limits
    tables: tuple[TableSpec, ...] = ()
    plots: tuple[PlotSpec, ...] = ()
    claims: tuple[Claim, ...] = ()
    published: tuple[PublishedFigure, ...] = ()
    published_source: str | None = None
    proofs: Proofs = field(default_factory=Proofs)
    # By setting: the build that rows stand for if they were stored before rows named theirs.
    unmarked_builds: dict[str, str] = field(default_factory=dict)
    until: Until | None = None
    race: Race | None = None
    shard: tuple[int, int] | None = None  # Share I of N, from 1.
    # By cell: how many instances each setting needs, as far as the stored trials tell. Where a
    # stopping rule has not said, it is `count`.
    needed: Annotated[dict[int, list[int]], Field(exclude=True)] = field(default_factory=dict)

    @property
    def rule(self) -> Until | Race | None:
        return self.until or self.race

    def extent(self, cell: int) -> int:
        """No instance of the cell from this position on is needed."""
        is_cut = cell in self.needed and not self.cells[cell].files
        return max(self.needed[cell]) if is_cut else self.cells[cell].count

    @cached_property
    def first_instances(self) -> list[int]:
        """For each cell, how many instances the cells before it have."""
        return [0, *itertools.accumulate(cell.count for cell in self.cells)]

    @property
    def trials_per_instance(self) -> int:
        return len(self.settings) * self.runs

    @property
    def total(self) -> int:
        """The trials of the whole job, if no rule stops it early."""
        return sum(cell.count for cell in self.cells) * self.trials_per_instance

    @property
    def calls(self) -> list[Call]:
        """Everything that runs on a worker."""
        others = (*(cell.family for cell in self.cells), self.proofs.checker)
        return [*(setting.call for setting in self.settings), *filter(None, others)]

    @property
    def has_files(self) -> bool:
        return any(cell.files for cell in self.cells)

    @property
    def has_optimum(self) -> bool:
        return any(setting.call.name == catalogue.OPTIMUM for setting in self.settings)


def split_trial(trial: Any, settings: int, runs: int) -> tuple[Any, Any, Any]:
    """Position, setting and run of a trial number, or of an array of them."""
    rest, run = divmod(trial, runs)
    return *divmod(rest, settings), run


def in_cell(cell: Any, number: Any) -> Any:
    """One number for a cell and a trial or an instance of it, so that an array can span cells."""
    return cell << 32 | number


def cell_of(number: Any) -> Any:
    return number >> 32


def within_cell(number: Any) -> Any:
    return number & 0xFFFFFFFF


def instance_seed(cell: Cell, position: int, file: InputFile | None) -> int:
    source = f"{cell.family.stem}/{position}" if cell.family else file and file.digest
    return number_from(f"{cell.seed}/{source}")


def trial_seed(of_instance: int, setting: Setting, run: int) -> int:
    return number_from(f"{of_instance}/{setting.call.stem}/{run}")


def trial_prefix(cell: Cell, setting: Setting) -> str:
    """A trial's id is this, its instance's number and its run, joined by hyphens."""
    # The letter keeps spreadsheets from reading the hash as a number.
    return "t" + fingerprint(cell.key, setting.key)[:12]
