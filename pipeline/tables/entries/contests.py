"""Who leads. Bold type and claims both ask here."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from pipeline.estimates.estimate import Estimate
from pipeline.job.conditions import Where, matches
from pipeline.tables.entries.table import Entry, Table
from pipeline.trials.labels import METRIC, Label


class Contest(NamedTuple):
    """Entries that compete with each other, such as one figure of each algorithm in a row."""

    entries: list[Entry]
    has_gap: bool  # A rival is absent, and might have won.
    is_of_settings: bool  # So the entries ought to rest on the same instances.
    size: int  # With the entries whose trials ended without a value.

    def leaders(self, better: Literal["lower", "higher"]) -> list[Entry] | None:
        """Return the best entries, or None if that is open. A disqualified setting never leads."""
        harmless = ("", "<" if better == "higher" else ">")
        if self.has_gap or any(entry.estimate.mark not in harmless for entry in self.entries):
            return None
        rivals = [entry for entry in self.entries if not entry.is_disqualified]
        leading = _best([entry.estimate for entry in rivals], better)
        if self.is_of_settings and len({entry.instances_met for entry in rivals}) > 1:
            shared = [entry.on_shared for entry in rivals if entry.on_shared]
            is_sure = len(shared) == len(rivals) and all(e.mark in harmless for e in shared)
            if not is_sure or _best(shared, better) != leading:
                return None
        return [rivals[place] for place in leading] or None


def _best(estimates: list[Estimate], better: str) -> list[int]:
    """Return the places of the best estimates, bounds aside. Rounding does not break a tie."""
    values: list[Any] = [estimate.for_comparing for estimate in estimates]
    best = (max if better == "higher" else min)(values, default=0)
    slack = (
        0 if any(e.exact is not None for e in estimates) or math.isinf(best) else 1e-14 * abs(best)
    )
    is_best = (value == best or abs(value - best) <= slack for value in values)
    return [place for place, leads in enumerate(is_best) if leads and not estimates[place].mark]


def contests(table: Table, contested: Collection[str], where: Where) -> list[Contest]:
    """Group the entries that have a value, so that each group differs only in `contested`."""
    groups, sizes = defaultdict(list), Counter[Any]()
    others = [
        n
        for n in dict.fromkeys([*table.row_keys, *table.column_keys, METRIC])
        if n not in contested
    ]
    for entry in table.entries.values():
        if entry.is_rival and entry.fits(where):
            place, has_value = entry.key(others), not math.isnan(entry.estimate.value)
            sizes[place] += has_value or bool(entry.ending)
            if has_value:
                groups[place].append(entry)
    gaps = defaultdict(set)
    for gap in (gap for gap in table.gaps if matches(gap, where)):
        names = tuple(name for name in gap if name not in contested)
        gaps[names].add(tuple(gap[name] for name in names))
    return [
        Contest(
            group,
            any(_may_lie_in(group[0], names, keys) for names, keys in gaps.items()),
            set(contested) <= set(table.setting_keys),
            sizes[place],
        )
        for place, group in groups.items()
    ]


def _may_lie_in(entry: Entry, names: tuple[str, ...], gaps: set[tuple[Any, ...]]) -> bool:
    """Whether one of the gaps may concern the entry. A total or `other` spans several rows."""
    values = tuple(entry.keys.get(name) for name in names)
    if not any(isinstance(value, Label) for value in values):
        return values in gaps
    return any(all(isinstance(a, Label) or a == b for a, b in zip(values, gap)) for gap in gaps)
