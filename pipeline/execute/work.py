"""What goes to a worker."""

import os
import platform
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.job.schema import Limits
from pipeline.plan.model import Cell, InputFile, Plan, Setting, split_trial
from sat.arrays import Int64s


@dataclass(frozen=True)
class Work:
    """What all batches of a run share. `contents` holds users' files by digest."""

    settings: tuple[Setting, ...]
    runs: int
    limits: Limits
    contents: dict[str, bytes] = field(default_factory=dict)
    directory: str = field(default_factory=os.getcwd)  # Trials run there, where it exists.
    drivers_host: str = field(default_factory=platform.node)

    def split(self, trial: Any) -> tuple[Any, Any, Any]:
        return split_trial(trial, len(self.settings), self.runs)


@dataclass(frozen=True)
class Batch:
    """Some trials of one cell, with only the instance files that they need."""

    cell_position: int
    cell: Cell
    trials: Int64s
    files: dict[int, InputFile] = field(default_factory=dict)
    contents: dict[str, bytes] = field(default_factory=dict)
    losses: int = 0


def new_batch(plan: Plan, cell_position: int, trials: Int64s, losses: int = 0) -> Batch:
    cell = plan.cells[cell_position]
    if not cell.files:
        return Batch(cell_position, cell, trials, losses=losses)
    files = {p: cell.files[p] for p in set((trials // plan.trials_per_instance).tolist())}
    return Batch(cell_position, replace(cell, files=()), trials, files, losses=losses)


class StopRun(BaseException):
    """The run cannot go on. Not an Exception, so that it is never recorded as a trial's fault."""
