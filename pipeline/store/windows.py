"""The portions in which a plan's trials are read, so that memory and time both stay in bounds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.plan.budget import in_sample
from pipeline.plan.inputs import InputFile
from pipeline.plan.model import Plan, in_cell
from pipeline.plan.sources.kinds import Cell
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
        """For what only a cell that is alone can have: files, `known`, a generator command."""
        return self.plan.cells[self.cells[0]]

    @cached_property
    def files(self) -> Sequence[InputFile]:
        return self.cell.input_files[self.start : self.start + self.counts[0]]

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

    def turns(self) -> Int64s:
        """By offset, how many of its cell's instances a stopping rule takes before this one."""
        turns = self.cell.turns
        return self.positions() if turns is None else np.array(turns)[self.positions()]

    def among_first(self, counts: Mapping[int, list[int]]) -> Bools:
        """For each trial: is its instance among so many of its cell? By cell, then setting."""
        every = [self.plan.cells[cell].count for cell in self.cells]
        size = len(self.plan.settings)
        most = np.array([counts.get(cell, [n] * size) for cell, n in zip(self.cells, every)])
        return np.repeat((self.turns()[:, None] < most[self.members()]).ravel(), self.plan.runs)

    def wanted(self) -> Bools:
        """For each trial: is it in this shard, and do the stopping rule and the budget need it?"""
        plan, shard = self.plan, self.scope.shard
        wanted = np.ones(len(self) * plan.trials_per_instance, np.bool_)
        if self.scope.needed:
            wanted = self.among_first(self.scope.needed)
        if shard and not plan.rule:  # Under a rule, whole cells are dealt out.
            wanted &= np.repeat(self.units() % shard[1] == shard[0] - 1, plan.trials_per_instance)
        if plan.budget:
            by_cell = zip(self.cells, self.counts)
            drawn = [in_sample(plan, cell)[self.start :][:count] for cell, count in by_cell]
            wanted &= np.repeat(np.concatenate(drawn), plan.trials_per_instance) | ~self.own()
        return wanted

    def units(self) -> Int64s:
        """By offset, the instance's number in the job, which its variants share."""
        firsts = np.repeat([self.plan.first_units[cell] for cell in self.cells], self.counts)
        units: Int64s = firsts + self.positions()
        return units

    def own(self) -> Bools:
        """For each trial: is it of the job's own algorithms?"""
        return np.tile(np.repeat(self.plan.is_own, self.plan.runs), len(self))

    def trials(self) -> Int64s:
        """The number of each of its trials, with its cell."""
        size = self.plan.trials_per_instance
        firsts = in_cell(np.repeat(self.cells, self.counts), self.positions() * size)
        numbers: Int64s = (firsts[:, None] + np.arange(size)).ravel()
        return numbers


def windows(scope: Scope, cells: Iterable[int], trials: int = WINDOW) -> Iterator[Window]:
    """Those cells in their order, about that many trials at a time."""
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
