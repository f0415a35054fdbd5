"""What the driver and its workers send each other, apart from rows."""

import os
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipeline.common.rows import Row
from pipeline.execute.limits.call_limits import CallLimits
from pipeline.job.limits import Limits
from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.cells import Cell
from pipeline.plan.model.plan import (
    Plan,
    Proofs,
    Setting,
    cell_of,
    in_cell,
    split_trial,
    within_cell,
)
from sat.arrays import Int64s
from sat.errors import InputError

PULSE_SECONDS = 3.0


@dataclass(frozen=True)
class Work:
    """What all batches of a run share. `contents` holds users' files by digest."""

    settings: tuple[Setting, ...]
    runs: int
    limits: Limits
    contents: dict[str, bytes] = field(default_factory=dict)
    proofs: Proofs = field(default_factory=Proofs)
    directory: str = field(default_factory=os.getcwd)  # Trials run there, where it exists.
    is_local: bool = True  # Every worker has the driver's files, programs and variables.
    needs_own_cores: bool = False  # A cluster's host runs no more trials than it has cores.
    # For files that have been parsed: this run's folder, None for the host's cache, or "" for none.
    cache_folder: str | None = ""
    kernels: tuple[str, ...] = ()  # A sandbox compiles those that its host lacks before any trial.
    run_id: str = field(default_factory=lambda: secrets.token_hex(16))

    def require_cpus(self, available: int, holder: str) -> None:
        """Raise if a setting needs more CPUs than `holder` has, because Ray would wait for ever."""
        setting = max(self.settings, key=lambda setting: setting.call.cpus)
        if setting.call.cpus > available:
            wanted = f"{setting.label} needs cpus: {setting.call.cpus}"
            raise InputError(f"{wanted}, but {holder} has {available}")

    @property
    def most_cpus(self) -> int:
        return max(setting.call.cpus for setting in self.settings)

    @cached_property
    def is_bulk(self) -> bool:
        """Whether any of its algorithms can run in bulk."""
        return any(setting.call.is_bulk for setting in self.settings)

    @property
    def call_limits(self) -> CallLimits:
        bounds: dict[str, Any] = self.limits.bounds
        return CallLimits(**bounds)

    def split(self, trial: Any) -> tuple[Any, Any, Any]:
        """Return a trial's instance, setting and run. Trial and instance carry their cell."""
        position, setting, run = split_trial(within_cell(trial), len(self.settings), self.runs)
        return in_cell(cell_of(trial), position), setting, run


@dataclass(frozen=True)
class Batch:
    """Some trials that need the same CPUs, with only their own cells and instance files."""

    trials: Int64s
    cells: dict[int, Cell]
    losses: int = 0
    cpus: int = 1
    unsendable: frozenset[str] = frozenset()  # Digests that the driver no longer has a file for.

    @property
    def files(self) -> list[InputFile]:
        """Its instance files. Either all of its trials are on files, or none is."""
        return [file for cell in self.cells.values() for file in cell.input_files]

    def file_of(self, instance: int) -> InputFile | None:
        return self.cells[cell_of(instance)].file_at(within_cell(instance))


class Pacing(NamedTuple):
    slice_seconds: float  # After so long a batch begins no trial, and hands the rest back.
    report_seconds: float


class Release(NamedTuple):
    """From a worker that is held up by one trial: its batch now ends after this many."""

    kept: int


class Pulse(NamedTuple):
    """From a worker that has had nothing to report for a while: its host is still there."""


class Compiling(NamedTuple):
    """From a worker: the kernel that it now compiles or waits for, or "" once it has finished."""

    kernel: str


class Lacks(NamedTuple):
    """From a worker that cannot begin: its host has no file with these digests."""

    digests: list[str]


def new_batch(plan: Plan, trials: Int64s, losses: int = 0) -> Batch:
    positions, settings, _ = split_trial(within_cell(trials), len(plan.settings), plan.runs)
    cpus = plan.settings[settings[0]].call.cpus
    cells = {cell: plan.cells[cell] for cell in np.unique(cell_of(trials)).tolist()}
    for number in (number for number, cell in cells.items() if cell.input_files):
        needed = np.unique(positions[cell_of(trials) == number])
        cells[number] = cells[number].for_batch(needed.tolist())
    return Batch(trials, cells, losses=losses, cpus=cpus)


def under_limits(row: Row, limits: Limits) -> Row:
    """Mark a timeout that came before the CPU limit with the limit on the clock that it met."""
    if row.status != "timeout":
        return row
    if (seconds := limits.stopped_by_the_clock(row.seconds or 0, row.wall_seconds or 0)) is None:
        return row
    extras = (row.extras or {}) | {"limit_wall": limits.on_the_clock}
    return row._replace(seconds=seconds, extras=extras)


class StopRun(BaseException):
    """The run cannot go on. Not an Exception, so that it is never recorded as a trial's fault."""


class CutOff(StopRun):
    """Ray's head or the driver's own node is lost, so no call of Ray's is sure to return."""
