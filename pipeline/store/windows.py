"""The portions in which a plan's trials are read, so that memory and time both stay in bounds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.plan.model import Cell, InputFile, Plan, in_cell
from sat.arrays import Int64s

WINDOW = 2**18


@dataclass(frozen=True)
class Window:
    """A stretch of one cell's instances, or several small cells of families, each of them whole.

    An instance's *offset* is its place in the window.
    """

    plan: Plan
    cells: list[int]
    counts: list[int]
    start: int = 0

    def __len__(self) -> int:
        return sum(self.counts)

    @property
    def cell(self) -> Cell:
        """For what only a cell that is alone can have: files, `known`, a generator command."""
        return self.plan.cells[self.cells[0]]

    @cached_property
    def files(self) -> tuple[InputFile, ...]:
        return self.cell.files[self.start : self.start + self.counts[0]]

    @cached_property
    def firsts(self) -> Int64s:
        """The offset at which each of `cells` begins."""
        return np.cumsum([0, *self.counts[:-1]])

    def members(self) -> Int64s:
        """By offset, the place of the instance's cell in `cells`."""
        return np.repeat(np.arange(len(self.cells)), self.counts)

    def positions(self) -> Int64s:
        """By offset, the instance's place in its cell."""
        return np.arange(len(self)) - np.repeat(self.firsts - self.start, self.counts)

    def trials(self) -> Int64s:
        """The number of each of its trials, with its cell."""
        size = self.plan.trials_per_instance
        firsts = in_cell(np.repeat(self.cells, self.counts), self.positions() * size)
        numbers: Int64s = (firsts[:, None] + np.arange(size)).ravel()
        return numbers


def windows(plan: Plan, cells: Iterable[int], trials: int = WINDOW) -> Iterator[Window]:
    """Those cells in their order, about that many trials at a time."""
    step, size = max(1, trials // plan.trials_per_instance), 0
    small: list[int] = []
    counts: list[int] = []
    for position in cells:
        cell = plan.cells[position]
        count = cell.count
        is_alone = count >= step or cell.family is None or bool(cell.family.command)
        if small and (is_alone or size + count > step):
            yield Window(plan, small, counts)
            small, counts, size = [], [], 0
        if is_alone:
            for start in range(0, count, step):
                yield Window(plan, [position], [min(step, count - start)], start)
        else:
            small.append(position)
            counts.append(count)
            size += count
    if small:
        yield Window(plan, small, counts)
