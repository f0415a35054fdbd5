"""Running one stored trial again, in the calling process."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.execute.work import Batch, Work, new_batch
from pipeline.plan.code.modules import code_below
from pipeline.plan.model import Call, Plan, trial_prefix
from sat.errors import InputError


class Located(NamedTuple):
    work: Work
    batch: Batch
    setting: int
    position: int
    edited: bool  # The user's code differs from what the stored trial ran.


def locate(plan: Plan, trial: str) -> Located:
    if match := re.fullmatch(r"(t[0-9a-f]+)-(\d{1,19})-(\d{1,9})", trial):
        prefix, number, run = match[1], int(match[2]), int(match[3])
        for cell_position, cell in enumerate(plan.cells):
            numbers = [file.number for file in cell.files] or range(cell.count)
            is_planned = number in numbers and run < plan.runs
            for setting, candidate in enumerate(plan.settings):
                if trial_prefix(cell, candidate) == prefix and is_planned:
                    return _located(plan, cell_position, numbers.index(number), setting, run)
    raise InputError(f"this job has no trial {trial!r}; ids are in the first column of trials.csv")


def _located(plan: Plan, cell: int, position: int, setting: int, run: int) -> Located:
    chosen = plan.settings[setting]
    current = replace(chosen, call=_as_it_is_now(chosen.call))
    # The other settings are never run, and keep the numbering as it was.
    settings = (*plan.settings[:setting], current, *plan.settings[setting + 1 :])
    trial = position * plan.trials_per_instance + setting * plan.runs + run
    batch = new_batch(plan, cell, np.array([trial]))
    family = batch.cell.family and _as_it_is_now(batch.cell.family)
    edited = current != chosen or family != batch.cell.family
    batch = replace(batch, cell=replace(batch.cell, family=family))
    return Located(Work(settings, plan.runs, plan.limits), batch, setting, position, edited)


def _as_it_is_now(call: Call) -> Call:
    """One replays a trial to debug it, so edits count. They do not change its seed."""
    if call.code is None:
        return call
    root = Path(call.code.root)
    files = (root / name for name in call.code.files)
    return replace(call, code=code_below(root, filter(Path.is_file, files)))
