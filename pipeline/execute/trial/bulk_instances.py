"""The instances for one call in bulk: the next few, if they are small and of a built-in family."""

import contextlib
import time
from typing import NamedTuple, Protocol

import numpy as np

from pipeline.common.rows import Row
from pipeline.execute.trial.instances import Instance
from pipeline.execute.trial.loading import Loader
from pipeline.execute.work import Batch, Work
from pipeline.plan.model.calls import Call
from pipeline.plan.model.cells import Cell, GeneratedCell
from pipeline.plan.model.plan import cell_of, within_cell
from sat import catalogue
from sat.arrays import Int64s
from sat.bulk.room import Formulas, formulas_of
from sat.formula import Formula

PATIENCE_SECONDS = 0.03  # For a trial, and for a call.
_MAX_SIZE, _MAX_TOTAL_SIZE = 20_000, 200_000  # Of a formula, and of those in one call.


class OrdinaryPath(Protocol):
    work: Work
    loader: Loader

    def made(self, batch: Batch, instance: int) -> Instance | str: ...

    def hold(self, instance: int, made: Instance | str) -> None: ...

    def alone(self, batch: Batch, trial: int, instance: int, setting: int, run: int) -> Row: ...


class Stretch(NamedTuple):
    """Instances that follow each other in a batch."""

    seeds: list[int]
    formulas: Formulas
    made: dict[int, Instance]  # By number, those that the ordinary path need not make again.


def small_instances(ordinary: OrdinaryPath, batch: Batch, numbers: Int64s) -> Stretch | None:
    """Make as many of the first instances as suit. Only built-in families are safe to run ahead."""
    cell = batch.cells[cell_of(number := int(numbers[0]))]
    if not _built_in_family(cell):
        return None
    # The ordinary path keeps this one, in case it is too large and runs there.
    first = ordinary.made(batch, number)
    if isinstance(first, str) or (size := _size_of(first.formula)) > _MAX_SIZE:
        return None
    in_this_cell = int(np.append(cell_of(numbers) == cell_of(number), False).argmin())
    alike = min(in_this_cell, _MAX_TOTAL_SIZE // size)
    assert isinstance(cell, GeneratedCell)
    if catalogue.generates_in_bulk(cell.family.name, alike):
        from sat.bulk.families import generate_many  # A small sweep never loads its kernels.

        seeds = cell.instance_seeds(within_cell(numbers[:alike]).tolist())
        formulas = generate_many(cell.family.name, cell.family.values, seeds)
        return Stretch(seeds.tolist(), formulas, {})
    made = {number: first} | _one_by_one(
        ordinary.loader, batch, numbers[1:], _MAX_TOTAL_SIZE - size
    )
    formulas = formulas_of([instance.formula for instance in made.values()])
    return Stretch([instance.seed for instance in made.values()], formulas, made)


def _one_by_one(loader: Loader, batch: Batch, numbers: Int64s, room: int) -> dict[int, Instance]:
    made, ends = dict[int, Instance](), time.monotonic() + PATIENCE_SECONDS
    with contextlib.suppress(Exception):  # The ordinary path meets it too, and reports it.
        for number in numbers.tolist():
            if not (family := _built_in_family(cell := batch.cells[cell_of(number)])):
                break
            seed = cell.instance_seed(within_cell(number))
            formula = loader.load("family", family).generate(seed)
            if (size := _size_of(formula)) > _MAX_SIZE:
                break
            made[number], room = Instance(formula, seed), room - size
            if room < 0 or time.monotonic() > ends:
                break
    return made


def _built_in_family(cell: Cell) -> Call | None:
    return family if (family := cell.plain_family) and not family.is_users else None


def _size_of(formula: Formula) -> int:
    return len(formula.literals) + len(formula.offsets) + formula.num_variables
