"""Which of a plan's trials are wanted, and which of them may be compared.

Shards, stopping rules, a budget and `beside` each narrow a plan. `Scope` alone knows how, so the
scheduler, the store and the tables agree.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from pipeline.job.conditions import Conditions
from pipeline.plan.model.budget import in_sample
from pipeline.plan.model.plan import Plan, Setting
from sat.arrays import Bools, Int64s


@dataclass(frozen=True)
class Redo:
    """A request to run again the trials that meet some conditions.

    Each row names the requests that were known when it ran, so any other that fits is still to do.
    """

    id: str
    where: Conditions
    is_by_outcome: bool
    is_done: bool = False
    # The cells and builds of settings that had trials to redo. Empty if an older release asked.
    cells: tuple[str, ...] = ()
    builds: tuple[str, ...] = ()

    def concerns(self, plan: Plan) -> bool:
        """Whether the plan still wants any of the trials that it ran again."""
        has_cell = not {cell.key for cell in plan.cells}.isdisjoint(self.cells)
        has_build = not set(map(build_of, plan.settings)).isdisjoint(self.builds)
        return not self.builds or (has_cell and has_build)

    def merged_with(self, other: "Redo") -> "Redo":
        """Return this request as it stands after a merge: open, as new rows may fit it."""
        cells, builds = sorted({*self.cells, *other.cells}), sorted({*self.builds, *other.builds})
        return replace(self, is_done=False, cells=tuple(cells), builds=tuple(builds))


def build_of(setting: Setting) -> str:
    """Return a key that changes whenever the setting's stored trials stop counting."""
    return f"{setting.key}/{setting.call.build or ''}"


def shard_of(plan: Plan, cells: Any, positions: Any, shards: int) -> Any:
    """Return the shard, from 1, of the instances at those positions of those cells.

    `cells` and `positions` are numbers or arrays.

    Instances are dealt out in turn, with their variants. A stopping rule needs all of a cell's
    trials in one place, so under one, whole cells are.
    """
    dealt = cells if plan.rule else plan.units(cells, positions)
    return dealt % shards + 1


@dataclass(frozen=True)
class Scope:
    """A plan, with what the folder or the run adds to it: the shard, stopping and redos.

    The plan itself follows from its job alone.
    """

    plan: Plan
    shard: tuple[int, int] | None = None  # Share I of N, from 1.
    # By setting: the build that rows stand for if they were stored before rows named theirs.
    unmarked_builds: dict[str, str] = field(default_factory=dict)
    # By cell: how many instances each setting needs, as far as the stored trials tell. Where a
    # stopping rule has not said, it is `count`.
    needed: dict[int, list[int]] = field(default_factory=dict)
    redos: tuple[Redo, ...] = ()

    def needing(self, needed: dict[int, list[int]]) -> "Scope":
        return replace(self, needed=self.needed | needed)

    def extent(self, cell: int) -> int:
        """Return the position in the cell from which on no instance is needed."""
        is_cut = cell in self.needed and self.plan.cells[cell].turns is None
        return max(self.needed[cell]) if is_cut else self.plan.cells[cell].count

    def is_in_shard(self, cells: Any, positions: Any) -> Any:
        if not self.shard:
            return np.full(np.shape(cells), True)
        return shard_of(self.plan, cells, positions, self.shard[1]) == self.shard[0]

    def wanted(self, cells: Sequence[int], members: Int64s, positions: Int64s) -> Bools:
        """Return, by instance and setting, whether its trials are wanted.

        Instance i is at `positions[i]` in the cell `cells[members[i]]`.
        """
        plan = self.plan
        wanted = np.ones((len(positions), len(plan.settings)), np.bool_)
        if self.needed:
            wanted = self.among_first(self.needed, cells, members, positions)
        if self.shard:
            wanted &= self.is_in_shard(np.asarray(cells)[members], positions)[:, None]
        if plan.budget:
            samples = [in_sample(plan, cell) for cell in cells]
            firsts = np.cumsum([0, *map(len, samples)])
            is_drawn = np.concatenate(samples)[firsts[members] + positions]
            wanted &= is_drawn[:, None] | ~np.array(plan.is_own)  # `beside` brings all instances.
        return wanted

    def among_first(
        self,
        counts: Mapping[int, list[int]],
        cells: Sequence[int],
        members: Int64s,
        positions: Int64s,
    ) -> Bools:
        """Return, like `wanted`, whether each instance is among its cell's first `counts`."""
        plan, size = self.plan, len(self.plan.settings)
        most = np.array([counts.get(cell, [plan.cells[cell].count] * size) for cell in cells])
        is_among: Bools = self.turns(cells, positions)[:, None] < most[members]
        return is_among

    def turns(self, cells: Sequence[int], positions: Int64s) -> Int64s:
        """Return how many of its cell's instances a stopping rule takes before each of these."""
        turns = self.plan.cells[cells[0]].turns  # Only files have them, and are read cell by cell.
        return positions if turns is None else np.array(turns)[positions]

    def is_uneven(self, cells: Iterable[int], settings: Sequence[int]) -> bool:
        """Whether a stopping rule gave those settings different instances in any of those cells."""
        needed = self.needed if self.plan.rule else {}
        return any(len({needed[c][s] for s in settings}) > 1 for c in cells if c in needed)

    def comparable(
        self, pools: Iterable[Sequence[int]], settings: Sequence[int]
    ) -> dict[int, list[int]]:
        """Return what to narrow `needed` to, so that those settings can be set beside each other.

        One setting's trials in one cell are a fair sample of that cell, however many they are. But
        a figure that pools cells or settings would weigh them by how long they ran, and one that
        goes instance by instance needs rivals on the same instances. So each cell of a pool keeps
        the same share of its instances, and all the settings have met those. So do the variants of
        one instance, which are rivals too.
        """
        if not self.plan.rule or not settings:
            return {}
        needed, cells, kept = self.needed, self.plan.cells, {}
        for pool in _with_siblings_joined(self.plan, pools):
            met = {c: min(needed[c][s] for s in settings) for c in pool if any(needed[c])}
            share = min((Fraction(n, cells[cell].count) for cell, n in met.items()), default=1)
            for cell in met:
                most = max(1, int(share * cells[cell].count))
                if any(needed[cell][s] > most for s in settings):
                    kept[cell] = [min(count, most) for count in needed[cell]]
        return kept


def _with_siblings_joined(plan: Plan, pools: Iterable[Sequence[int]]) -> Iterable[Iterable[int]]:
    """Join the pools of cells that hold variants of the same instances."""
    if not plan.has_siblings:
        return pools
    by_first_unit: dict[int, frozenset[int]] = {}
    for pool in pools:
        joined = frozenset(pool).union(*(by_first_unit.get(plan.first_units[c], ()) for c in pool))
        by_first_unit |= {plan.first_units[cell]: joined for cell in joined}
    return set(by_first_unit.values())
