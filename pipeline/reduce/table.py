"""A table: estimates by row and column, with the notes that must go with them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from pipeline.job.schema import TableSpec
from pipeline.reduce.grouping import Key
from pipeline.reduce.paired import Comparison
from pipeline.reduce.published import Judged
from pipeline.reduce.statistics import Estimate

METRIC, CATEGORY = "metric", "category"


@dataclass
class Entry:
    keys: dict[str, Any]  # Always includes METRIC.
    estimate: Estimate
    comparison: Comparison | None = None
    published: Judged | None = None
    is_best: bool = False

    def key(self, names: Iterable[str]) -> Key:
        return tuple(self.keys[name] for name in names)


@dataclass
class Table:
    spec: TableSpec
    row_keys: list[str]
    column_keys: list[str]
    setting_keys: list[str]
    entries: dict[tuple[Key, Key], Entry] = field(default_factory=dict)
    rows: list[Key] = field(default_factory=list)
    columns: list[Key] = field(default_factory=list)
    baseline: str | None = None
    failed: int = 0
    missing: int = 0
    pooled: list[str] = field(default_factory=list)

    def row_by_row(self) -> list[Entry]:
        places = itertools.product(self.rows, self.columns)
        return [self.entries[place] for place in places if place in self.entries]


def rivals(entries: Iterable[Entry], contested: Collection[str]) -> list[list[Entry]]:
    """The entries that have a value, in groups that differ only in the contested keys."""
    groups = defaultdict(list)
    for entry in entries:
        if not math.isnan(entry.estimate.value):
            shared = (value for name, value in entry.keys.items() if name not in contested)
            groups[tuple(shared)].append(entry)
    return list(groups.values())
