"""The entries of a table that a plot draws, and the part that each key plays."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pipeline.estimates.estimate import Estimate
from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import varying
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Entry, Table
from pipeline.report.caveats import mark_notes, of_wrong_answers, omitted
from pipeline.report.plots.canvas import axis_name
from pipeline.report.tables.grid import heading, measure_name


class View:
    def __init__(self, table: Table, spec: PlotSpec) -> None:
        self.table, self.title = table, spec.title or table.spec.title or spec.name
        metrics = spec.value or spec.where.get(METRIC) or table.with_intervals
        wanted = spec.where | ({METRIC: list(metrics)} if metrics else {})
        chosen = [entry for entry in table.row_by_row() if entry.fits(wanted)]
        self.as_ratios = spec.ratios and any(entry.comparison for entry in chosen)
        self.entries = [
            e for e in chosen if (found := self.shown(e)) and math.isfinite(found.value)
        ]
        self.caveats = omitted(table.omissions, table.spec.where) + of_wrong_answers(
            table.disqualified
        )
        if absent := sum(self.shown(entry) is not None for entry in chosen) - len(self.entries):
            is_troubled = table.gaps or any(math.isinf(e.estimate.value) for e in chosen)
            self.caveats += (
                [f"Not drawn: {absent:,} without a finite value."] if is_troubled else []
            )
        if spec.kind == "heatmap":  # The others explain their marks in the legend.
            self.caveats += mark_notes(self.estimates(self.entries))
        self.varying = varying([entry.keys for entry in self.entries])

    def shown(self, entry: Entry) -> Estimate | None:
        if not self.as_ratios:
            return entry.estimate
        return entry.comparison.ratio if entry.comparison else None

    def estimates(self, entries: Sequence[Entry]) -> list[Estimate]:
        return [found for entry in entries if (found := self.shown(entry))]

    def split(self, entries: Sequence[Entry], keys: Sequence[str]) -> dict[str, list[Entry]]:
        groups = defaultdict(list)
        for entry in entries:
            parts = heading(list(keys), entry.key(keys))
            groups[" ".join(filter(None, parts))].append(entry)
        return groups

    def series_keys(self, taken: Sequence[str] = ()) -> list[str]:
        keys = [key for key in self.varying if key not in taken]
        return [k for k in keys if k in (*self.table.setting_keys, CATEGORY)]

    def value_label(self, entries: Sequence[Entry]) -> str:
        measure = entries[0].keys[METRIC]
        if self.table.spec.kind == "values":
            measure = measure_name(self.table, [measure])
        return axis_name(measure + (f" over {self.table.baseline}" if self.as_ratios else ""))

    def line_axis(self) -> str | None:
        """The numeric key with the most values, if it has three."""
        best, most = None, 2
        for key in reversed(self.varying):
            values = {entry.keys[key] for entry in self.entries}
            if key != "instance" and len(values) > most and all(map(is_number, values)):
                best, most = key, len(values)
        return best


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def position(value: Any) -> float:
    """Numbers sort; names keep their order."""
    return value if isinstance(value, int | float) else 0
