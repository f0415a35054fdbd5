"""A table: estimates by row and column, with the notes that must go with them."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pipeline.common.result_columns import Quantity
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import Comparison
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where, matches
from pipeline.job.schema import TableSpec
from pipeline.tables.entries.agreement import Judged
from pipeline.tables.figures.figure import Figure
from pipeline.trials.labels import CATEGORY, METRIC, Label, Labels
from pipeline.trials.notes import Note
from pipeline.trials.selection import Key, Omissions
from sat.arrays import Bools, Floats, Int64s

RATIO = "ratio"  # What `digits`, `decimals` and `names` call a ratio to the baseline.


class InstancesMet(NamedTuple):
    """A fingerprint of instances, equal for entries that rest on the same ones."""

    number: int
    checksum: int


_NONE_MET = InstancesMet(0, 0)


@dataclass(slots=True)
class Entry:
    """One figure at one row and column of a table."""

    keys: dict[str, Any]  # Always includes METRIC.
    estimate: Estimate
    constants: dict[str, Any] = field(default_factory=dict)  # What else its trials have in common.
    comparison: Comparison | None = None
    published: Judged | None = None
    ending: str | None = None  # The status that stands for it, if its trials gave no value.
    words: str | None = None  # For a reader, in place of its estimate's text.
    is_best: bool = False
    contest: int | None = None  # Equal for the entries among which one is the best.
    is_rival: bool = True  # The virtual best is none, nor is a figure of the row itself.
    is_contending: bool = True  # It can be the best.
    is_disqualified: bool = False  # Its setting gave a wrong answer somewhere.
    instances_met: InstancesMet = _NONE_MET
    instances_in_all: int = 0  # With its rivals' instances, and any that a budget left out.
    on_shared: Estimate | None = None  # If rivals met other instances: its figure on those all met.
    units: Int64s | None = None  # The instances that it counts, if only some of its row's.
    # For the virtual best: the keys of each rival, and the instances on which it was taken.
    picked: list[tuple[dict[str, Any], Int64s]] | None = None
    sample: Sample | None = None  # Kept only where a verdict will test it.

    @property
    def is_total(self) -> bool:
        return any(value is Label.TOTAL for value in self.keys.values())

    @property
    def has_lost(self) -> bool:
        """Whether it ended without a result on its single instance, so that any result beats it."""
        return bool(self.ending) and self.instances_met.number == 1

    def key(self, names: Iterable[str]) -> Key:
        return tuple(self.keys[name] for name in names)

    @property
    def facts(self) -> dict[str, Any]:
        """All that a condition may ask of it."""
        category = {"category": self.keys[CATEGORY]} if CATEGORY in self.keys else {}
        keys = {name: str(v) if isinstance(v, Label) else v for name, v in self.keys.items()}
        return category | self.constants | keys

    def fits(self, where: Where) -> bool:
        return not where or matches(self.facts, where)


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
    """Entries by row and column, with their notes and verdict, before any formatting.

    What is kept "by metric" goes by an entry's METRIC key.
    """

    spec: TableSpec
    labels: Labels
    row_keys: list[str]
    column_keys: list[str]
    setting_keys: list[str]
    quantities: dict[str, Quantity]  # By metric, in the order of the columns.
    figures: dict[str, Figure] = field(default_factory=dict)  # By metric. Fitted tables have none.
    entries: dict[tuple[Key, Key], Entry] = field(default_factory=dict)
    rows: list[Key] = field(default_factory=list)
    columns: list[Key] = field(default_factory=list)
    caption: str = ""
    notes: list[Note] = field(default_factory=list)
    verdict: str | None = None
    baseline: str | None = None  # Its name, for a reader.
    only_units: Bools | None = None  # By instance, under `common`: whether it is in the table.
    omissions: Omissions = field(default_factory=Omissions)
    # Keys, or some of them, under which a value is absent because trials did not finish.
    gaps: list[dict[str, Any]] = field(default_factory=list)
    unplaced: int = 0  # Published rows that fit no entry, or fall in a gap.
    with_intervals: tuple[str, ...] = ()  # The metrics that are estimates.
    facts: set[str] = field(default_factory=set)  # Metrics with an interval only on request.
    hidden: set[str] = field(default_factory=set)  # Metrics that only the CSV and macros have.
    numbered_by: str | None = None  # The metric that is printed in front of each row.
    as_changes: bool = False  # Ratios that are facts are printed as changes in per cent.
    has_counts_of_trials: bool = False  # Its CSV has `n` and `solved` for each measured figure.
    fits: list[Fit] = field(default_factory=list)
    fit_axes: tuple[str, str] = ("", "")

    @property
    def statuses(self) -> dict[str, tuple[str, ...]]:
        """By metric, the statuses of the trials that it counts. Absent if it takes them all."""
        return {name: each.statuses for name, each in self.figures.items() if each.statuses}

    def prints_interval(self, metric: str) -> bool:
        if self.spec.intervals is None:
            return metric in self.with_intervals and metric not in self.facts
        return self.spec.intervals and metric in self.with_intervals

    def prints_test(self, metric: str) -> bool:
        """Whether a ratio to the baseline has its interval and its p."""
        if self.spec.intervals is None and metric in self.facts:
            return not self.as_changes and "instance" not in self.row_keys
        return self.spec.intervals is not False

    def warn(self, text: str, advice: str = "") -> None:
        self.notes.append(Note(text).advising(advice))

    def explain(self, text: str) -> None:
        self.notes.append(Note(text, "reading"))

    def add_row(self, keys: dict[str, Any], figures: dict[str, Estimate], **facts: Any) -> None:
        """Add a row to a table whose only columns are its figures.

        `facts` are an entry's fields.
        """
        self.rows.append(row := tuple(keys[name] for name in self.row_keys))
        self.columns += [(name,) for name in figures if (name,) not in self.columns]
        for name, figure in figures.items():
            self.entries[row, (name,)] = Entry(keys | {METRIC: name}, figure, **facts)

    def row_by_row(self) -> list[Entry]:
        places = itertools.product(self.rows, self.columns)
        return [self.entries[place] for place in places if place in self.entries]

    def printed(self) -> list[Entry]:
        return [entry for entry in self.row_by_row() if entry.keys[METRIC] not in self.hidden]

    def turned(self) -> "Table | None":
        """Return the same entries with a row for each algorithm.

        None if algorithms have no columns.
        """
        if not (moved := [key for key in self.column_keys if key in self.setting_keys]):
            return None
        column_keys = [key for key in self.column_keys if key not in moved] or [METRIC]
        entries = {}
        for row in self.rows:
            of_row = [self.entries[row, c] for c in self.columns if (row, c) in self.entries]
            rivals = [entry.key(moved) for entry in of_row if Label.ALL not in entry.key(moved)]
            for entry in of_row:  # A figure of the whole row stands beside its first algorithm.
                rival = rivals[0] if rivals and Label.ALL in entry.key(moved) else entry.key(moved)
                entries[(*row, *rival), entry.key(column_keys)] = entry
        columns = list(dict.fromkeys(column for _, column in entries))
        if column_keys == [METRIC]:
            columns.sort(key=lambda column: list(self.quantities).index(column[0]))
        return replace(
            self,
            row_keys=self.row_keys + moved,
            column_keys=column_keys,
            entries=entries,
            rows=list(dict.fromkeys(row for row, _ in entries)),
            columns=columns,
        )
