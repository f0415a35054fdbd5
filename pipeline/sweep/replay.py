"""Running one stored trial again, in the calling process."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.execute.driver.shipping import unpacked
from pipeline.execute.work import Batch, Work, new_batch
from pipeline.plan.code.modules import code_below
from pipeline.plan.identity import file_digest
from pipeline.plan.model import Call, Plan, in_cell, split_trial
from pipeline.plan.trial_ids import find_trial


class Located(NamedTuple):
    work: Work
    batch: Batch
    setting: int
    instance: int  # Numbered with its cell.
    edited: bool  # The user's code differs from what the stored trial ran.


@contextlib.contextmanager
def locate(plan: Plan, trial: str) -> Iterator[Located]:
    cell, number = find_trial(plan, trial)
    with unpacked(plan, [np.array([in_cell(cell, number)])]) as runnable:
        yield _located(runnable, cell, number)


def _located(plan: Plan, cell: int, trial: int) -> Located:
    position, setting, _ = split_trial(trial, len(plan.settings), plan.runs)
    chosen = plan.settings[setting]
    current = replace(chosen, call=_as_it_is_now(chosen.call))
    # The other settings are never run, and keep the numbering as it was.
    settings = (*plan.settings[:setting], current, *plan.settings[setting + 1 :])
    batch = new_batch(plan, np.array([in_cell(cell, trial)]))
    stored = batch.cells[cell]
    family = stored.family and _as_it_is_now(stored.family)
    edited = current != chosen or family != stored.family
    batch = replace(batch, cells={cell: replace(stored, family=family)})
    work = Work(settings, plan.runs, plan.limits, proofs=plan.proofs)
    return Located(work, batch, setting, in_cell(cell, position), edited)


def _as_it_is_now(call: Call) -> Call:
    """One replays a trial to debug it, so edits count. They do not change its seed."""
    if call.code is None:
        return call
    root = Path(call.code.root)
    files = (root / name for name in call.code.files)
    programs = {name: file_digest(Path(name)) for name in call.programs if Path(name).is_file()}
    code = code_below(root, filter(Path.is_file, files), call.code.text)
    return replace(call, code=code, programs=programs)
