"""Who leads. Bold type and claims both ask here."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from pipeline.estimates.estimate import Estimate
from pipeline.job.conditions import Where, matches
from pipeline.reduce.tabulation.table import Entry, Table


class Contest(NamedTuple):
    entries: list[Entry]
    has_gap: bool  # A rival is absent, and might have won.
    is_of_settings: bool  # So the entries ought to rest on the same instances.

    def leaders(self, better: Literal["lower", "higher"]) -> list[Entry] | None:
        """None if that is left open. A disqualified setting is never among them."""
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
    """The places of those that are best, and no mere bound. Rounding does not break a tie."""
    values: list[Any] = [estimate.for_comparing for estimate in estimates]
    best = (max if better == "higher" else min)(values, default=0)
    slack = (
        0 if any(e.exact is not None for e in estimates) or math.isinf(best) else 1e-14 * abs(best)
    )
    is_best = (value == best or abs(value - best) <= slack for value in values)
    return [place for place, leads in enumerate(is_best) if leads and not estimates[place].mark]


def contests(table: Table, contested: Collection[str], where: Where) -> list[Contest]:
    """The entries that have a value, in groups that differ only in the contested keys."""
    groups = defaultdict(list)
    for entry in table.entries.values():
        if entry.is_rival and not math.isnan(entry.estimate.value) and entry.fits(where):
            groups[entry.key(name for name in entry.keys if name not in contested)].append(entry)
    gaps = defaultdict(set)
    for gap in (gap for gap in table.gaps if matches(gap, where)):
        names = tuple(name for name in gap if name not in contested)
        gaps[names].add(tuple(gap[name] for name in names))
    return [
        Contest(
            group,
            any(group[0].key(names) in keys for names, keys in gaps.items()),
            set(contested) <= set(table.setting_keys),
        )
        for group in groups.values()
    ]
