"""Under a `budget`: which instances the job's own algorithms run on."""

from dataclasses import replace

import numpy as np

from pipeline.plan.identity.fingerprints import numbers_from
from pipeline.plan.model.plan import Plan
from sat.arrays import Bools, Floats


def chances_of(plan: Plan, cell: int) -> Floats:
    """Return each instance's chance of being in the sample, by its position in the cell."""
    if plan.chances and plan.chances[cell]:
        return np.array(plan.chances[cell])
    instances = plan.cells[cell]
    share = plan.budget or 1.0
    return np.full(
        instances.count,
        share if instances.input_files else np.ceil(share * instances.count) / instances.count,
    )


def in_sample(plan: Plan, cell: int) -> Bools:
    """Return whether each instance of the cell is in the sample, by position.

    Each file has a draw of its own, so a higher chance keeps the earlier sample. Of a family the
    first instances are taken, which are as random as any.
    """
    instances, chances = plan.cells[cell], chances_of(plan, cell)
    if instances.input_files:
        draws = (
            numbers_from(
                [f"{instances.seed}/budget/{file.digest}" for file in instances.input_files]
            )
            / 2**63
        )
    else:
        draws = (np.arange(instances.count) + 0.5) / instances.count
    taken: Bools = draws < chances
    return taken


def own_part(plan: Plan) -> Plan:
    """Return a plan of only the trials that the job runs itself. Their rows are the same."""
    settings = tuple(setting for setting, is_own in zip(plan.settings, plan.is_own) if is_own)
    cells = plan.cells
    if plan.budget:
        taken = (np.flatnonzero(in_sample(plan, cell)).tolist() for cell in range(len(cells)))
        cells = tuple(
            cell.with_only(positions) for cell, positions in zip(cells, taken) if positions
        )
    return replace(plan, settings=settings, cells=cells, beside=None, budget=None, chances=())
