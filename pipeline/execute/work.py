"""What goes to a worker."""

import math
import os
import platform
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.job.schema import Limits
from pipeline.plan.model import Cell, InputFile, Plan, Proofs, Setting, split_trial
from pipeline.rows import Row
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

    def split(self, trial: Any) -> tuple[Any, Any, Any]:
        return split_trial(trial, len(self.settings), self.runs)


@dataclass(frozen=True)
class Batch:
    """Some trials of one cell that need the same CPUs, with only their own instance files."""

    cell_position: int
    cell: Cell
    trials: Int64s
    files: dict[int, InputFile] = field(default_factory=dict)
    contents: dict[str, bytes] = field(default_factory=dict)
    losses: int = 0
    cpus: int = 1


def new_batch(plan: Plan, cell_position: int, trials: Int64s, losses: int = 0) -> Batch:
    cell, setting = plan.cells[cell_position], int(trials[0]) // plan.runs % len(plan.settings)
    cpus = plan.settings[setting].call.cpus
    if not cell.files:
        return Batch(cell_position, cell, trials, losses=losses, cpus=cpus)
    files = {p: cell.files[p] for p in set((trials // plan.trials_per_instance).tolist())}
    return Batch(
        cell_position, replace(cell, files=(), known={}), trials, files, losses=losses, cpus=cpus
    )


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
