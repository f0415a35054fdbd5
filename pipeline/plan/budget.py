"""Under a `budget`: which instances the job's own algorithms run on."""

from dataclasses import replace

import numpy as np

from pipeline.plan.identity import numbers_from
from pipeline.plan.model import Plan
from sat.arrays import Bools, Floats


def chances_of(plan: Plan, cell: int) -> Floats:
    """By position, each instance's chance of being in the sample."""
    if plan.chances and plan.chances[cell]:
        return np.array(plan.chances[cell])
    own = plan.cells[cell]
    share = plan.budget or 1.0
    return np.full(own.count, share if own.input_files else np.ceil(share * own.count) / own.count)


def in_sample(plan: Plan, cell: int) -> Bools:
    """By position. Each file has a draw of its own, so a higher chance keeps the earlier sample.

    A family's first instances are as random as any.
    """
    own, chances = plan.cells[cell], chances_of(plan, cell)
    if own.input_files:
        draws = (
            numbers_from([f"{own.seed}/budget/{file.digest}" for file in own.input_files]) / 2**63
        )
    else:
        draws = (np.arange(own.count) + 0.5) / own.count
    taken: Bools = draws < chances
    return taken


def own_part(plan: Plan) -> Plan:
    """The trials that the job runs itself, as a plan of their own. Their rows are the same."""
    settings = tuple(setting for setting, is_own in zip(plan.settings, plan.is_own) if is_own)
    cells = plan.cells
    if plan.budget:
        taken = (np.flatnonzero(in_sample(plan, cell)).tolist() for cell in range(len(cells)))
        cells = tuple(cell.with_only(own) for cell, own in zip(cells, taken) if own)
    return replace(plan, settings=settings, cells=cells, beside=None, budget=None, chances=())
