"""Which trials may be set beside each other, after a stopping rule has run settings unequally far.

One setting's trials in one cell are a fair sample of that cell, however many they are. But a figure
that pools cells or settings would weigh them by how long they ran, and one that goes instance by
instance needs rivals on the same instances. Those get only the instances that all have met.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from pipeline.plan.views.questions import cut_off
from pipeline.reduce.judging import JudgedResults


def is_uneven(stored: JudgedResults, cells: Iterable[int], settings: Sequence[int]) -> bool:
    """Whether those settings have met different instances in any of those cells."""
    needed = stored.scope.needed if stored.plan.rule else {}
    return any(len({needed[c][s] for s in settings}) > 1 for c in cells if c in needed)


def on_shared_instances(
    stored: JudgedResults, pools: Iterable[Sequence[int]], settings: Sequence[int]
) -> JudgedResults:
    """Each cell of a pool keeps the same share of its instances, and all the settings met those."""
    if not stored.plan.rule or not settings:
        return stored
    needed, cells, kept = stored.scope.needed, stored.plan.cells, {}
    for pool in pools:
        met = {cell: min(needed[cell][s] for s in settings) for cell in pool if any(needed[cell])}
        share = min((Fraction(count, cells[cell].count) for cell, count in met.items()), default=1)
        for cell in met:
            most = max(1, int(share * cells[cell].count))
            if any(needed[cell][s] > most for s in settings):
                kept[cell] = [min(count, most) for count in needed[cell]]
    return stored.narrowed(kept) if kept else stored


def common_cut_off(stored: JudgedResults, settings: Iterable[int], name: str) -> float | None:
    rivals = [stored.columns.settings[setting] for setting in settings]
    is_users = name == "wall_seconds" and name not in stored.added
    return None if is_users else cut_off(stored.plan, rivals, stored.added.get(name, name))
