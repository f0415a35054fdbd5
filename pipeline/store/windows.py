"""The portions in which a plan's trials are read, so that memory and time both stay in bounds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.cells import Cell
from pipeline.plan.model.plan import Plan, in_cell
from pipeline.store.scope import Scope
from sat.arrays import Bools, Int64s

WINDOW = 2**17


@dataclass(frozen=True)
class Window:
    """A stretch of one cell's instances, or several small cells of families, each of them whole.

    An instance's *offset* is its place in the window.
    """

    scope: Scope
    cells: list[int]
    counts: list[int]
    start: int = 0

    def __len__(self) -> int:
        return sum(self.counts)

    @property
    def plan(self) -> Plan:
        return self.scope.plan

    @property
    def cell(self) -> Cell:
        """The first cell. Use it for what only a lone cell has: files, `known`, a generator."""
        return self.plan.cells[self.cells[0]]

    @cached_property
    def files(self) -> Sequence[InputFile]:
        return self.cell.input_files[self.start : self.start + self.counts[0]]

    @cached_property
    def firsts(self) -> Int64s:
        """The offset at which each of `cells` begins."""
        return np.cumsum([0, *self.counts[:-1]])

    def members(self) -> Int64s:
        """Return, by offset, the place of the instance's cell in `cells`."""
        return np.repeat(np.arange(len(self.cells)), self.counts)

    def positions(self) -> Int64s:
        """Return, by offset, the instance's place in its cell."""
        return np.arange(len(self)) - np.repeat(self.firsts - self.start, self.counts)

    def turns(self) -> Int64s:
        """By offset, how many of its cell's instances a stopping rule takes before this one."""
        return self.scope.turns(self.cells, self.positions())

    def among_first(self, counts: Mapping[int, list[int]]) -> Bools:
        """Return whether each trial's instance is among the first `counts` of its cell."""
        is_among = self.scope.among_first(counts, self.cells, self.members(), self.positions())
        return np.repeat(is_among.ravel(), self.plan.runs)

    def wanted(self) -> Bools:
        """Return whether the scope wants each trial."""
        wanted = self.scope.wanted(self.cells, self.members(), self.positions())
        return np.repeat(wanted.ravel(), self.plan.runs)

    def in_shard(self) -> Bools:
        """Return, by offset, whether the instance is dealt to this shard."""
        cells = np.repeat(self.cells, self.counts)
        is_dealt: Bools = self.scope.is_in_shard(cells, self.positions())
        return is_dealt

    def units(self) -> Int64s:
        """Return, by offset, the instance's number in the job, which its variants share."""
        units: Int64s = self.plan.units(np.repeat(self.cells, self.counts), self.positions())
        return units

    def own(self) -> Bools:
        """Return whether each trial is of the job's own algorithms, and not one from `beside`."""
        return np.tile(np.repeat(self.plan.is_own, self.plan.runs), len(self))

    def trials(self) -> Int64s:
        """Return the number of each of its trials, with its cell."""
        size = self.plan.trials_per_instance
        firsts = in_cell(np.repeat(self.cells, self.counts), self.positions() * size)
        numbers: Int64s = (firsts[:, None] + np.arange(size)).ravel()
        return numbers


def windows(scope: Scope, cells: Iterable[int], trials: int = WINDOW) -> Iterator[Window]:
    """Cut those cells, in their order, into windows of about that many trials."""
    plan = scope.plan
    step, size = max(1, trials // plan.trials_per_instance), 0
    small: list[int] = []
    counts: list[int] = []
    for position in cells:
        cell = plan.cells[position]
        count = scope.extent(position)
        is_alone = count >= step or cell.is_hashed or cell.variant
        if not count:
            continue
        if small and (is_alone or size + count > step):
            yield Window(scope, small, counts)
            small, counts, size = [], [], 0
        if is_alone:
            for start in range(0, count, step):
                yield Window(scope, [position], [min(step, count - start)], start)
        else:
            small.append(position)
            counts.append(count)
            size += count
    if small:
        yield Window(scope, small, counts)
