"""What goes to a worker."""

import math
import os
import platform
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipeline.job.schema import Limits
from pipeline.plan.model import (
    Cell,
    InputFile,
    Plan,
    Proofs,
    Setting,
    cell_of,
    in_cell,
    split_trial,
    within_cell,
)
from pipeline.rows import Row
from sat import catalogue
from sat.arrays import Int64s
from sat.errors import InputError


@dataclass(frozen=True)
class Work:
    """What all batches of a run share. `contents` holds users' files by digest."""

    settings: tuple[Setting, ...]
    runs: int
    limits: Limits
    contents: dict[str, bytes] = field(default_factory=dict)
    proofs: Proofs = field(default_factory=Proofs)
    directory: str = field(default_factory=os.getcwd)  # Trials run there, where it exists.
    drivers_host: str = field(default_factory=platform.node)

    def require_cpus(self, available: int, holder: str) -> None:
        """Ray would wait for ever."""
        setting = max(self.settings, key=lambda setting: setting.call.cpus)
        if setting.call.cpus > available:
            wanted = f"{setting.label} needs cpus: {setting.call.cpus}"
            raise InputError(f"{wanted}, but {holder} has {available}")

    @property
    def most_cpus(self) -> int:
        return max(setting.call.cpus for setting in self.settings)

    @cached_property
    def is_bulk(self) -> bool:
        """Only if all can, so that rivals are timed alike."""
        return all(setting.call.name in catalogue.IN_BULK for setting in self.settings)

    def split(self, trial: Any) -> tuple[Any, Any, Any]:
        """Instance, setting and run. The trial and the instance are numbered with their cell."""
        position, setting, run = split_trial(within_cell(trial), len(self.settings), self.runs)
        return in_cell(cell_of(trial), position), setting, run


@dataclass(frozen=True)
class Batch:
    """Some trials that need the same CPUs, with only their own cells and instance files."""

    trials: Int64s
    cells: dict[int, Cell]
    files: dict[int, InputFile] = field(default_factory=dict)  # By instance. For all, or none.
    contents: dict[str, bytes] = field(default_factory=dict)
    losses: int = 0
    cpus: int = 1


class Pacing(NamedTuple):
    slice_seconds: float  # After that a batch begins no trial, and hands the rest back.
    report_seconds: float


class Release(NamedTuple):
    """From a worker that is held up by one trial: its batch now ends after this many."""

    kept: int


def new_batch(plan: Plan, trials: Int64s, losses: int = 0) -> Batch:
    positions, settings, _ = split_trial(within_cell(trials), len(plan.settings), plan.runs)
    cpus = plan.settings[settings[0]].call.cpus
    cells = {cell: plan.cells[cell] for cell in np.unique(cell_of(trials)).tolist()}
    first, cell = next(iter(cells.items()))
    if not cell.files:
        return Batch(trials, cells, losses=losses, cpus=cpus)
    files = {in_cell(first, p): cell.files[p] for p in set(positions.tolist())}
    return Batch(trials, {first: replace(cell, files=(), known={})}, files, {}, losses, cpus)


def under_limits(row: Row, limits: Limits) -> Row:
    """A timeout that came before the CPU limit says which limit on the clock it met."""
    if row.status != "timeout" or (row.seconds or 0) >= (limits.seconds or math.inf):
        return row
    if (row.wall_seconds or 0) < (limits.wall_seconds or math.inf) and limits.seconds:
        row = row._replace(seconds=limits.seconds)  # It slept through its limit, or says so.
    clock = limits.wall_seconds or limits.seconds
    return row._replace(extras=(row.extras or {}) | {"limit_wall": clock})


class StopRun(BaseException):
    """The run cannot go on. Not an Exception, so that it is never recorded as a trial's fault."""
