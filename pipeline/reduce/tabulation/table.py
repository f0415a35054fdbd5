"""A table: estimates by row and column, with the notes that must go with them."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import Comparison
from pipeline.job.conditions import Where, matches
from pipeline.job.schema import TableSpec
from pipeline.reduce.selection import Key, Omissions
from pipeline.reduce.verdicts.agreement import Judged
from sat.arrays import Floats, Int64s

METRIC, CATEGORY = "metric", "category"


@dataclass
class Entry:
    keys: dict[str, Any]  # Always includes METRIC.
    estimate: Estimate
    constants: dict[str, Any] = field(default_factory=dict)  # What else its trials have in common.
    comparison: Comparison | None = None
    published: Judged | None = None
    is_best: bool = False
    is_rival: bool = True  # The virtual best is none.
    is_disqualified: bool = False  # Its setting gave a wrong answer somewhere.
    instances_met: tuple[int, ...] = ()  # Equal for entries that rest on the same instances.
    on_shared: Estimate | None = None  # If rivals met other instances: its figure on those all met.
    units: Int64s | None = None  # The instances that it counts, if only some of its row's.

    def key(self, names: Iterable[str]) -> Key:
        return tuple(self.keys[name] for name in names)

    def fits(self, where: Where) -> bool:
        return matches(self.constants | self.keys, where)


@dataclass
class Fit:
    """The data behind one row of a table, and what was fitted to it."""

    keys: dict[str, Any]
    points: dict[float, Estimate]
    curves: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    marked: Estimate | None = None  # A place on the horizontal axis.
    marked_as: str = ""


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
    omissions: Omissions = field(default_factory=Omissions)
    # Keys, or some of them, under which a value is absent because trials did not finish.
    gaps: list[dict[str, Any]] = field(default_factory=list)
    without_cut_off: list[str] = field(default_factory=list)  # Metrics whose PAR is undefined.
    unplaced: list[str] = field(default_factory=list)  # Published rows that fit no entry.
    unmeasured: int = 0  # Published rows that fall in a gap.
    pooled: list[str] = field(default_factory=list)
    caption: str | None = None  # With `notes`, for a table of another kind.
    notes: list[str] = field(default_factory=list)
    with_intervals: tuple[str, ...] = ()  # Its figures that are estimates.
    remarks: list[str] = field(default_factory=list)  # Any other warnings.
    disqualified: list[str] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    fit_axes: tuple[str, str] = ("", "")

    def add_row(self, keys: dict[str, Any], figures: dict[str, Estimate], **facts: Any) -> None:
        """For the other kinds, whose columns are named figures. `facts` are an entry's fields."""
        self.rows.append(row := tuple(keys[name] for name in self.row_keys))
        self.columns += [(name,) for name in figures if (name,) not in self.columns]
        for name, figure in figures.items():
            self.entries[row, (name,)] = Entry(keys | {METRIC: name}, figure, **facts)

    def row_by_row(self) -> list[Entry]:
        places = itertools.product(self.rows, self.columns)
        return [self.entries[place] for place in places if place in self.entries]
