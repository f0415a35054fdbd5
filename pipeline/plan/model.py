"""What a job resolves to. It is stored with the results, which need nothing else to be read."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pipeline.job.limits import Limits
from pipeline.job.schema import Claim, PlotSpec, Race, TableSpec, Until
from pipeline.plan.calls.kinds import Call, Command
from pipeline.plan.identity import fingerprint, number_from, numbers_from
from pipeline.plan.sources.kinds import Cell
from sat import catalogue


@dataclass(frozen=True)
class Setting:
    label: str
    call: Call
    version: str | None = None
    patterns: dict[str, str] = field(default_factory=dict)  # Of the metrics that its log gives.

    @property
    def key(self) -> str:
        return self.call.key


@dataclass(frozen=True)
class Proofs:
    """How proofs are checked."""

    of_built_ins: bool = False
    seconds: float = 600.0
    size: int = 2 * 10**9
    checker: Command | None = None

    @cached_property
    def key(self) -> str:
        return fingerprint(self.seconds, self.size, self.checker and self.checker.key)

    def cover(self, call: Call) -> bool:
        return call.writes_proof(self.of_built_ins)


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
    until: Until | None = None
    race: Race | None = None
    imported_from: str | None = None  # The name of the sheet, if all of its results are one's.
    beside: str | None = None  # The path of the folder whose results join its own.
    budget: float | None = None  # The share of the time to spend. None for all of it.
    chances: tuple[
        tuple[float, ...], ...
    ] = ()  # Under a budget: by cell, each file's of being run.

    @property
    def rule(self) -> Until | Race | None:
        return self.until or self.race

    @cached_property
    def first_instances(self) -> list[int]:
        """For each cell, how many instances the cells before it have."""
        return [0, *itertools.accumulate(cell.count for cell in self.cells)]

    @cached_property
    def first_units(self) -> list[int]:
        """Like `first_instances`, but the variants of an instance have one number."""
        counts: dict[object, int] = {}
        for cell in self.cells:
            counts[cell.siblings_key] = max(counts.get(cell.siblings_key, 0), cell.count)
        firsts = dict(zip(counts, itertools.accumulate(counts.values(), initial=0)))
        return [firsts[cell.siblings_key] for cell in self.cells]

    @cached_property
    def has_siblings(self) -> bool:
        return len(set(self.first_units)) < len(self.cells)

    @cached_property
    def is_own(self) -> list[bool]:
        """By setting: false for those that `beside` has brought."""
        return [not (self.beside and setting.call.is_recorded) for setting in self.settings]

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
        others = (*(call for cell in self.cells for call in cell.calls), self.proofs.checker)
        return [*(setting.call for setting in self.settings), *filter(None, others)]

    @property
    def has_files(self) -> bool:
        return any(cell.input_files for cell in self.cells)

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


def trial_seed(of_instance: int, setting: Setting, run: int) -> int:
    return number_from(f"{of_instance}/{setting.call.stem}/{run}")


def trial_seeds(of_instances: Iterable[str], stems: Iterable[str], runs: Iterable[int]) -> Any:
    """An array of `trial_seed`s. The instances' seeds come as text, which is slow to make."""
    return numbers_from(
        [f"{seed}/{stem}/{run}" for seed, stem, run in zip(of_instances, stems, runs)]
    )


def trial_prefix(cell: Cell, setting: Setting) -> str:
    """A trial's id is this, its instance's number and its run, joined by hyphens."""
    # The letter keeps spreadsheets from reading the hash as a number.
    return "t" + fingerprint(cell.key, setting.key)[:12]
