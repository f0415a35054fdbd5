"""The result columns of a plan, and their values for each cell and setting."""

import json
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from pipeline.common.result_columns import (
    ADDED_TO_SUMMARY,
    CHECKED_METRICS,
    RATIOS,
    SUMMARY,
    placed,
)
from pipeline.common.rows import EXTRA_COLUMNS, FIXED, extra_column
from pipeline.job.fields import show_key
from pipeline.job.schema import ORIGINAL
from pipeline.plan.model.cells import Cell
from pipeline.plan.model.plan import Plan, Setting
from sat.metrics import METRICS

ABOUT, VARIANT = "about.", "variant"
COPY = f"{VARIANT}.copy"  # Of a shuffle. Tables pool its values, as they do runs.
PER_TRIAL, DERIVED, ADDED = map(placed, ("before metrics", "after metrics", "added"))
_RESERVED = {*PER_TRIAL, *DERIVED, *FIXED, *EXTRA_COLUMNS, "sequence"}


def stored_name(metric: str) -> str:
    """Return a metric's column in the store, which has a prefix if its name is one of ours.

    >>> stored_name("flips"), stored_name("seconds")
    ('flips', 'metric.seconds')
    """
    is_reserved = metric in _RESERVED or metric.startswith(("algorithm.", "family.", "metric."))
    return f"metric.{metric}" if is_reserved else metric


def log_patterns(plan: Plan) -> dict[str, dict[str, str]]:
    """Return the patterns that read metrics from logs, by stored name and setting.

    A `cost` and its like get a prefix, so that what a log says never passes for a checked figure.
    """
    patterns: dict[str, dict[str, str]] = {}
    for setting in plan.settings:
        for name, pattern in setting.patterns.items():
            column = f"metric.{name}" if name in CHECKED_METRICS else stored_name(name)
            patterns.setdefault(column, {})[setting.key] = pattern
    return patterns


class Columns:
    """Names a plan's result columns, and describes its cells and settings by them."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        taken = {"family", "algorithm", *PER_TRIAL, *DERIVED}
        taken.update(name for name in SUMMARY if name not in ADDED_TO_SUMMARY)
        if plan.has_optimum:
            taken.update(RATIOS)
        calls = [cell.variant.call for cell in plan.cells if cell.variant]
        self._variants = [VARIANT] if calls else []
        self._variants += dict.fromkeys(f"{VARIANT}.{name}" for c in calls for name in c.values)
        taken.update(self._variants)
        parameters = dict.fromkeys(name for cell in plan.cells for name in cell.values)
        # random-ksat's `ratio` must give way to MAX SAT's.
        self._parameters = {(f"family.{p}" if p in taken else p): p for p in parameters}
        folder = extra_column("folder") if "folder" in parameters else "folder"
        self.of_folders = [folder] if any(cell.folder for cell in plan.cells) else []
        self.of_cells = ["family", *self._parameters, *self.of_folders, *self._variants]
        paired = {name for cell in plan.cells for name in cell.paired_parameters}
        # These tell apart the variants and the encodings of one instance.
        self.of_siblings = [c for c, p in self._parameters.items() if p in paired] + self._variants
        self.of_sheets = list(dict.fromkeys(ABOUT + c for cell in plan.cells for c in cell.about))
        names = dict.fromkeys(name for setting in plan.settings for name in setting.call.values)
        self.of_settings = ["algorithm", *(f"algorithm.{name}" for name in names)]

    def _cell(self, cell: Cell) -> dict[str, Any]:
        values = {column: _scalar(cell.values.get(p)) for column, p in self._parameters.items()}
        values |= dict.fromkeys(self.of_folders, cell.folder)
        if self._variants:
            of_variant = cell.variant.call.values if cell.variant else {}
            values[VARIANT] = cell.variant.label if cell.variant else ORIGINAL
            values |= {c: _scalar(of_variant.get(c.partition(".")[2])) for c in self._variants[1:]}
        return {"family": cell.label} | values

    def _setting(self, setting: Setting) -> dict[str, Any]:
        values = {f"algorithm.{name}": _scalar(v) for name, v in setting.call.values.items()}
        return dict.fromkeys(self.of_settings) | {"algorithm": setting.label} | values

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        return _told_apart([self._cell(cell) for cell in self._plan.cells])

    @cached_property
    def settings(self) -> list[dict[str, Any]]:
        return _told_apart([self._setting(setting) for setting in self._plan.settings])

    def metric_column(self, metric: str) -> str:
        """Return a metric's column. One named like a parameter, or like ours, gets a prefix."""
        taken = metric in self.of_cells or (metric in RATIOS and self._plan.has_optimum)
        return f"metric.{metric}" if taken else metric

    def apart_from(self, keys: Iterable[str], headings: Container[str]) -> list[str]:
        """Return the headings of a CSV's keys. A parameter named like another gets a prefix."""
        return [f"family.{k}" if k in self._parameters and k in headings else k for k in keys]

    def meant_by(self, heading: str, known: Container[str] = ()) -> str:
        """Undo `apart_from`: return the column that a heading such as `family.rank` stands for.

        Among the `known` columns, that may also be one which a sheet headed so.
        """
        if heading in known or not heading.startswith("family."):
            return heading
        if (parameter := heading.removeprefix("family.")) in self.of_cells:
            return parameter
        return next((c for c in (ABOUT + heading, f"metric.{heading}") if c in known), heading)

    def known(self, stored_metrics: Iterable[str] = ()) -> list[str]:
        """List every column that a table or a condition may name."""
        metrics = list(map(self.metric_column, [*stored_metrics, *log_patterns(self._plan)]))
        names = [*self.of_cells, *self.of_settings, *PER_TRIAL[1:], *DERIVED, *METRICS, *metrics]
        names += self.of_sheets
        return list(dict.fromkeys([*names, *self.added(metrics)]))

    def added(self, metric_columns: Iterable[str]) -> dict[str, str]:
        """Map the result column of each of ADDED to its plain name."""
        taken = {*self.of_cells, *metric_columns}
        return {(extra_column(name) if name in taken else name): name for name in ADDED}

    def describe_setting(self, position: int) -> str:
        return self.describe_settings([position])

    def describe_settings(self, positions: Sequence[int]) -> str:
        """Name settings by their label, and the parameters that they share and others do not."""
        first, names = self.settings[positions[0]], self.telling_apart(positions)[1:]
        shown = (f"{name.removeprefix('algorithm.')}={show_key(first[name])}" for name in names)
        return " ".join([first["algorithm"], *shown])

    def telling_apart(self, positions: Sequence[int]) -> list[str]:
        """Return the columns that `describe_settings` shows."""
        first = self.settings[positions[0]]
        namesakes = [other for other in self.settings if other["algorithm"] == first["algorithm"]]
        unshared = varying([self.settings[position] for position in positions])
        return ["algorithm", *(name for name in varying(namesakes) if name not in unshared)]

    def describe_instance(self, position: int, instance: object) -> str:
        """Name an instance, given as a file's name or a number, of the cell at `position`."""
        cell = self._plan.cells[position]
        if cell.values or not cell.input_files:
            return f"{self.describe_cell(position)} #{instance}"
        given = (f"{name}={value}" for name, value in cell.given.items() if name != "folder")
        return " ".join([str(instance), *given])

    def describe_cell(self, position: int) -> str:
        cell = self._plan.cells[position]
        return " ".join([cell.label, *(f"{name}={value}" for name, value in cell.given.items())])


def varying(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the columns in which the rows differ.

    >>> varying([{"k": 3, "n": 10}, {"k": 3, "n": 20}])
    ['n']
    """
    names = rows[0] if len(rows) > 1 else ()
    return [name for name in names if len({row[name] for row in rows}) > 1]


def distinguishing(rows: Sequence[Mapping[str, Any]], label: str) -> list[str]:
    """Return the columns that tell rows of the same label apart."""
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(row[label], []).append(row)
    names = {name for group in groups.values() for name in varying(group)}
    return [name for name in rows[0] if name in names] if rows else []


def _told_apart(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Make true and false words in a column that has numbers too, as Python takes false for 0."""
    if not rows:
        return rows
    for name in rows[0]:
        kinds = {type(row[name]) for row in rows}
        if bool in kinds and kinds & {int, float}:
            for row in (row for row in rows if isinstance(row[name], bool)):
                row[name] = show_key(row[name])
    return rows


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
