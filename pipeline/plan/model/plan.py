"""What a job resolves to. It is stored with the results, which need nothing else to be read."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.job.limits import Limits
from pipeline.job.schema import STOPPING_RULES, Claim, PlotSpec, Race, TableSpec, Until
from pipeline.plan.identity.fingerprints import fingerprint, number_from, numbers_from
from pipeline.plan.model.calls import Call, Command, Recorded
from pipeline.plan.model.cells import Cell
from sat import catalogue
from sat.errors import InputError


@dataclass(frozen=True)
class Setting:
    """An algorithm with one choice of parameters."""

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
    """The trials that a job wants, each setting `runs` times on each instance, and its tables.

    A cell's trials are numbered by instance, then setting, then run.
    """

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
    # Under a budget: each file's chance of being run, by cell.
    chances: tuple[tuple[float, ...], ...] = ()
    names: dict[str, str] = field(default_factory=dict)  # For a reader, in place of the plain ones.

    @property
    def rule(self) -> Until | Race | None:
        return getattr(self, self.rule_key) if self.rule_key else None

    @cached_property
    def rule_key(self) -> str | None:
        """The key under which the job has its stopping rule."""
        return next((key for key in STOPPING_RULES if getattr(self, key)), None)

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

    def units(self, cells: Any, positions: Any) -> Any:
        """Return the unit of the instances at those positions of those cells: numbers or arrays.

        A unit is an instance's number in the job, which its variants share.
        """
        return self._first_units_array[cells] + positions

    @cached_property
    def _first_units_array(self) -> Any:
        return np.array(self.first_units, np.int64)

    @cached_property
    def has_siblings(self) -> bool:
        return len(set(self.first_units)) < len(self.cells)

    @cached_property
    def is_own(self) -> list[bool]:
        """Whether the job runs each setting itself. False for those that `beside` has brought."""
        return [not (self.beside and setting.call.is_recorded) for setting in self.settings]

    @cached_property
    def is_imported(self) -> list[bool]:
        """Whether each setting's results are a sheet's, and so were never checked."""
        return [isinstance(s.call, Recorded) and s.call.is_imported for s in self.settings]

    def is_sampled(self, settings: Iterable[int]) -> bool:
        """Whether any of those settings runs only on a budget's sample of the instances."""
        return bool(self.budget) and any(self.is_own[setting] for setting in settings)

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
    def has_costs(self) -> bool:
        """Whether a setting is known to optimise. Of an external solver, only trials can tell."""
        return any(setting.call.optimises for setting in self.settings)

    @property
    def has_optimum(self) -> bool:
        return any(setting.call.name == catalogue.OPTIMUM for setting in self.settings)


def split_trial(trial: Any, settings: int, runs: int) -> tuple[Any, Any, Any]:
    """Return the position, setting and run of a trial number, or of an array of them.

    >>> split_trial(23, settings=2, runs=5)
    (2, 0, 3)
    """
    rest, run = divmod(trial, runs)
    return *divmod(rest, settings), run


def in_cell(cell: Any, number: Any) -> Any:
    """Pack a cell and one of its trials or instances into one number, so arrays can span cells.

    >>> cell_of(in_cell(3, 7)), within_cell(in_cell(3, 7))
    (3, 7)
    """
    return cell << 32 | number


def cell_of(number: Any) -> Any:
    return number >> 32


def within_cell(number: Any) -> Any:
    return number & 0xFFFFFFFF


def trial_seed(of_instance: int, setting: Setting, run: int) -> int:
    return number_from(f"{of_instance}/{setting.call.stem}/{run}")


def trial_seeds(of_instances: Iterable[str], stems: Iterable[str], runs: Iterable[int]) -> Any:
    """Return an array of `trial_seed`s. Instances' seeds come as text, which is slow to make."""
    return numbers_from(
        [f"{seed}/{stem}/{run}" for seed, stem, run in zip(of_instances, stems, runs)]
    )


def trial_prefix(cell: Cell, setting: Setting) -> str:
    """Return the start of a trial's id. Its instance's number and its run follow, after hyphens."""
    # The letter keeps spreadsheets from reading the hash as a number.
    return "t" + fingerprint(cell.key, setting.key)[:12]


def find_trial(plan: Plan, trial: str) -> tuple[int, int]:
    """Return the position of the trial's cell, and the trial's number in that cell."""
    if match := re.fullmatch(r"(t[0-9a-f]+)-(\d{1,19})-(\d{1,9})", trial):
        prefix, number, run = match[1], int(match[2]), int(match[3])
        for position, cell in enumerate(plan.cells):
            is_planned = number in cell.numbers and run < plan.runs
            for setting, candidate in enumerate(plan.settings):
                if is_planned and trial_prefix(cell, candidate) == prefix:
                    first = cell.numbers.index(number) * plan.trials_per_instance
                    return position, first + setting * plan.runs + run
    raise InputError(f"this job has no trial {trial!r}; ids are in the first column of trials.csv")
