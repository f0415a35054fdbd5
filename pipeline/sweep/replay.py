"""Running one stored trial again, in the calling process."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.execute.driver.shipping import unpacked
from pipeline.execute.work import Batch, Work, new_batch
from pipeline.plan.model.plan import Plan, find_trial, in_cell, split_trial
from sat.errors import InputError


class Located(NamedTuple):
    work: Work
    batch: Batch
    setting: int
    instance: int  # Numbered with its cell.
    edited: bool  # The user's code differs from what the stored trial ran.


@contextlib.contextmanager
def locate(plan: Plan, trial: str) -> Iterator[Located]:
    cell, number = find_trial(plan, trial)
    if (setting := plan.settings[number // plan.runs % len(plan.settings)]).call.is_recorded:
        raise InputError(f"{setting.label} ran elsewhere, so only its results are here")
    with unpacked(plan, [np.array([in_cell(cell, number)])]) as runnable:
        yield _located(runnable, cell, number)


def _located(plan: Plan, cell: int, trial: int) -> Located:
    """Set up the trial with the code as it is now, since one replays a trial to debug it."""
    position, setting, _ = split_trial(trial, len(plan.settings), plan.runs)
    chosen = plan.settings[setting]
    current = replace(chosen, call=chosen.call.as_it_is_now())
    # The other settings are never run, and keep the numbering as it was.
    settings = (*plan.settings[:setting], current, *plan.settings[setting + 1 :])
    batch = new_batch(plan, np.array([in_cell(cell, trial)]))
    source = batch.cells[cell].as_it_is_now()
    edited = current != chosen or source != batch.cells[cell]
    batch = replace(batch, cells={cell: source})
    work = Work(settings, plan.runs, plan.limits, proofs=plan.proofs)
    return Located(work, batch, setting, in_cell(cell, position), edited)
