"""The entries of a table that a plot draws, their names and styles, and the part of each key."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pipeline.common.result_columns import Quantity
from pipeline.estimates.estimate import Estimate
from pipeline.job.schema import PlotSpec
from pipeline.plan.model.columns import varying
from pipeline.render.plots.best_first import all_best_first, own_best
from pipeline.render.plots.canvas import NothingToShowError
from pipeline.render.plots.styles import (
    VIRTUAL_BEST_STYLE,
    SeriesStyle,
    nth_style,
    series_styles,
    setting_of_keys,
    style_of_keys,
)
from pipeline.tables.entries.table import RATIO, Entry, Table
from pipeline.tables.entries.wording import in_a_sentence, listed
from pipeline.tables.figures.measured import Measured
from pipeline.tables.notes.caveats import mark_notes
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import CATEGORY, METRIC, short_file_names
from pipeline.trials.notes import Note, warnings_among

Groups = dict[str, list[Entry]]


def notes_of(table: Table) -> list[Note]:
    """Return the notes that a table hands on to its plots.

    There, rows that it cut are a warning.
    """
    kept = (note for note in table.notes if note.kind != "reading")
    return [Note(note.text) if note.kind == "cut" else note for note in kept]


class View:
    """A table as one plot sees it: the entries that it draws, and their names and styles."""

    def __init__(self, stored: JudgedResults, table: Table, spec: PlotSpec) -> None:
        self.stored, self.table, self.top = stored, table, spec.top
        self.is_matrix = table.spec.kind == "wins"  # Its metrics are its opponents.
        chosen = self._chosen(spec)
        compared = {entry.keys[METRIC] for entry in chosen if entry.comparison}
        self.as_ratios = spec.ratios and compared == {entry.keys[METRIC] for entry in chosen}
        self.entries = [
            e for e in chosen if (shown := self._shown(e)) and math.isfinite(shown.value)
        ]
        self.notes = notes_of(table)
        if not self.entries:
            raise NothingToShowError(*warnings_among(self.notes), "Its table has no such value.")
        absent = sum(self._shown(entry) is not None for entry in chosen) - len(self.entries)
        if absent and (table.gaps or any(math.isinf(e.estimate.value) for e in chosen)):
            self.notes.append(Note(f"Not drawn: {absent:,} without a finite value."))
        if spec.kind == "heatmap":  # The others explain their marks in the legend.
            self.notes += map(Note, mark_notes(self.estimates(self.entries)))
        self.varying = varying([entry.keys for entry in self.entries])
        instances = (entry.keys.get("instance") for entry in self.entries)
        self._short = short_file_names({name for name in instances if isinstance(name, str)})

    def _chosen(self, spec: PlotSpec) -> list[Entry]:
        """The entries that the plot asks for, by default the main figures, without totals."""
        table, where = self.table, spec.where | ({METRIC: spec.value} if spec.value else {})
        entries = [e for e in table.row_by_row() if e.fits(where) and not e.is_total]
        if METRIC in where:
            return entries
        unprinted = {*table.hidden, table.numbered_by}
        of_rows = {name for name, figure in table.figures.items() if figure.is_of_the_row}
        of_rows.add("rank")  # Like them, it is drawn only if there is nothing else.
        printed = {entry.keys[METRIC] for entry in entries} - unprinted
        estimated = (printed - of_rows).intersection(table.with_intervals)
        compared = {e.keys[METRIC] for e in entries if e.comparison and spec.ratios} & estimated
        main = compared or estimated or printed - of_rows or printed
        return [entry for entry in entries if entry.keys[METRIC] in main]

    def _shown(self, entry: Entry) -> Estimate | None:
        """The estimate to draw for an entry, with an interval only if the table prints one."""
        metric = entry.keys[METRIC]
        if not self.as_ratios:
            estimate, has_interval = entry.estimate, self.table.prints_interval(metric)
        elif entry.comparison:
            estimate, has_interval = entry.comparison.ratio, self.table.prints_test(metric)
        else:
            return None
        return estimate if has_interval else replace(estimate, low=math.nan, high=math.nan)

    def estimates(self, entries: Sequence[Entry]) -> list[Estimate]:
        return [shown for entry in entries if (shown := self._shown(entry))]

    def values(self, entries: Sequence[Entry]) -> list[float]:
        return [estimate.value for estimate in self.estimates(entries)]

    def name(self, entry: Entry, keys: Sequence[str], on_an_axis: bool = False) -> str:
        """Return the entry's name by those keys.

        On an axis, which names the key, it is the bare value.
        """
        labels, parts = self.stored.labels, []
        for key, value in zip(keys, entry.key(keys)):
            if key == "instance" and value in self._short:
                parts.append(labels.renamed(value) or self._short[value])
            elif key == METRIC:
                parts.append(self._quantity_label(value))
            elif on_an_axis and len(keys) == 1:
                parts.append(labels.value(key, value))
            else:
                parts.append(labels.part(key, value))
        return " ".join(filter(None, parts))

    def split(
        self, entries: Sequence[Entry], keys: Sequence[str], on_an_axis: bool = False
    ) -> Groups:
        groups = defaultdict(list)
        for entry in entries:
            groups[self.name(entry, keys, on_an_axis)].append(entry)
        return groups

    def panels(self, keys: Sequence[str]) -> list[tuple[str, list[Entry]]]:
        """Return each panel's title and entries.

        The metric is on an axis, and so not in the title.
        """
        titled = [key for key in keys if key != METRIC]
        return [
            (self.name(entries[0], titled), entries)
            for entries in self.split(self.entries, keys).values()
        ]

    def styles(self, series: Groups, has_lines: bool) -> dict[str, SeriesStyle]:
        """A style for each series: by algorithm and variant if those differ, else by its place."""
        styles = [self.style_of_setting(entries) for entries in series.values()]
        variants = [self._variant(entries) for entries in series.values()]
        if None in styles or (len(styles) > 1 and len(set(styles)) == 1 and not any(variants)):
            return {name: nth_style(place) for place, name in enumerate(series)}
        given = list(zip(filter(None, styles), variants))
        return dict(zip(series, series_styles(self.stored, given, has_lines)))

    def _variant(self, entries: Sequence[Entry]) -> dict[str, Any]:
        """The variant or encoding that tells one series from the others, if any does."""
        keys = [key for key in self.stored.columns.of_siblings if key in self.varying]
        differing = varying([entry.keys for entry in entries])
        return {key: entries[0].keys[key] for key in keys if key not in differing}

    def style_of_setting(self, entries: Sequence[Entry]) -> SeriesStyle | None:
        """The style of the entries' first setting, or None if they are of several algorithms."""
        known = [entry.facts for entry in entries]
        if len({keys.get("algorithm") for keys in known}) > 1:
            return None
        return style_of_keys(self.stored, known[0]) if entries[0].is_rival else VIRTUAL_BEST_STYLE

    def own_best(self, groups: Groups) -> str | None:
        """Under `beside`, the name of the group that is the job's own best solver, if one is."""
        if not self.stored.plan.beside:
            return None
        names: dict[int | None, str] = {}
        for name, entries in groups.items():
            if len({entry.facts.get("algorithm") for entry in entries}) == 1:
                names.setdefault(setting_of_keys(self.stored, entries[0].facts), name)
        ranked = [setting for setting in all_best_first(self.stored) if setting in names]
        own = own_best(self.stored, ranked)
        return None if own is None else names[ranked[own]]

    def series_keys(self, taken: Sequence[str] = ()) -> list[str]:
        keys = [key for key in self.varying if key not in taken]
        return [k for k in keys if k in (*self.table.setting_keys, CATEGORY)]

    def key_label(self, keys: Sequence[str]) -> str:
        """Return the label of the axis that those keys run along.

        It omits algorithms' parameters.
        """
        named = [key for key in keys if not key.startswith("algorithm.")] or keys
        return ", ".join(self.stored.labels.key(k) for k in named if k not in (METRIC, CATEGORY))

    def _quantity_label(self, metric: str) -> str:
        if self.is_matrix:
            return self.stored.labels.renamed(metric) or metric
        return self.table.quantities[metric].label

    def quantity(self, entries: Sequence[Entry]) -> Quantity:
        """Return what the entries of one panel measure, as it is drawn."""
        measured = self.table.quantities[entries[0].keys[METRIC]]
        if self.is_matrix:
            return measured._replace(label="Instances")
        if CATEGORY in entries[0].keys and CATEGORY not in self.varying:
            category = self.name(entries[0], [CATEGORY])
            measured = measured._replace(label=f"{measured.label}: {category}".removesuffix(": "))
        if self.as_ratios:
            return Quantity(RATIO, f"{measured.label}, as a ratio to {self.table.baseline}")
        return measured

    def description(self) -> str:
        if self.is_matrix:
            return self.table.caption
        metrics, names = self.split(self.entries, [METRIC]).values(), self.table.labels
        labels = (in_a_sentence(self.quantity(entries).label, names) for entries in metrics)
        subject = listed(["number solved" if label == "solved" else label for label in labels])
        keys = [in_a_sentence(self.key_label([key]), names) for key in self.telling_keys()]
        return f"{subject}, by {listed([*filter(None, keys)])}" if any(keys) else subject

    def is_share(self, entries: Sequence[Entry]) -> bool:
        figure = self.table.figures.get(entries[0].keys[METRIC])
        is_statistic = isinstance(figure, Measured) and figure.method.is_share
        return not self.as_ratios and (is_statistic or self.quantity(entries).unit == "percent")

    def is_ratio(self, entries: Sequence[Entry]) -> bool:
        return self.as_ratios or entries[0].keys[METRIC] == "speedup"

    def telling_keys(self) -> list[str]:
        """The keys that vary, less the facts about an instance that stand beside its name."""
        instances = len({entry.keys.get("instance") for entry in self.entries})

        def is_a_fact(key: str) -> bool:
            return len({entry.key(["instance", key]) for entry in self.entries}) == instances

        if "instance" not in self.varying:
            return self.varying
        return [key for key in self.varying if key == "instance" or not is_a_fact(key)]

    def line_axis(self) -> str | None:
        """The numeric key with the most values, if it has three and lines would join them."""
        best, most = None, 2
        for key in reversed(self.varying):
            values = {entry.keys[key] for entry in self.entries}
            if key != "instance" and len(values) > most and all(map(is_number, values)):
                lines = self.split(self.entries, [other for other in self.varying if other != key])
                if len(lines) <= len(self.entries) / 2:
                    best, most = key, len(values)
        return best


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def position(value: Any) -> float:
    """Return a sort key by which numbers ascend and names keep their order."""
    return value if isinstance(value, int | float) else 0
