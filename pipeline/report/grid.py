"""A table as text cells, before any format: headings, digits and notes."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.plan.columns import show_key
from pipeline.reduce.grouping import Key
from pipeline.reduce.statistics import PARTIAL
from pipeline.reduce.table import CATEGORY, METRIC, Entry, Table
from pipeline.report.digits import show_estimate, show_p
from pipeline.report.messages import trials

_BARE = ("algorithm", "family", "status", "answer", METRIC, CATEGORY)
_OF_THE_INSTANCE = ("num_variables", "num_clauses")
_STAT_NAMES = {"sd": "standard deviation of", "geomean": "geometric mean", "share": "share of"}


class Cell(NamedTuple):
    text: str
    is_bold: bool = False


class Column(NamedTuple):
    heading: list[str]  # One part for each level.
    cells: list[Cell]
    group: int = -1  # Columns of one group stay together when a table is split.


@dataclass
class Grid:
    title: str
    caption: str
    warnings: list[str]
    labels: list[Column]
    body: list[Column]
    notes: list[str]


def short_name(key: str) -> str:
    return key.removeprefix("algorithm.").removeprefix("family.")


def heading(keys: list[str], values: Key) -> list[str]:
    return list(map(_heading_part, keys, values))


def _heading_part(key: str, value: Any) -> str:
    if key in _BARE:
        return show_key(value) or "(none)"
    return "" if value is None else f"{short_name(key)}={show_key(value)}"


def header_rows(grid: Grid) -> list[list[tuple[str, int]]]:
    """For each level of the body's headings, their texts and the columns that each spans."""
    depth = max((len(column.heading) for column in grid.body), default=1)
    paths = [[column.heading[: level + 1] for column in grid.body] for level in range(depth)]
    return [[(path[-1], len(list(span))) for path, span in itertools.groupby(row)] for row in paths]


def measure_name(stat: str, values: list[str]) -> str:
    if stat in ("solved", "count"):
        return "share solved" if stat == "solved" else "number of trials"
    if stat.startswith("q"):
        return f"{stat[1:]}% quantile of {', '.join(values)}"
    name = f"PAR-{stat[3:]}" if stat.startswith("par") else _STAT_NAMES.get(stat, stat)
    return f"{name} {', '.join(values)}"


def grid_of(table: Table) -> Grid:
    labels = [
        Column([short_name(key)], [Cell(show_key(row[level])) for row in table.rows])
        for level, key in enumerate(table.row_keys)
    ]
    body = []
    for group, column in enumerate(table.columns):
        entries = [table.entries.get((row, column)) for row in table.rows]
        head = heading(table.column_keys, column)
        for name, texts in _subcolumns(entries, table.spec.stat).items():
            cells = [
                Cell(t, not name and e is not None and e.is_best) for t, e in zip(texts, entries)
            ]
            body.append(Column([*head, name], cells, group))
    used = [
        level for level in range(len(table.column_keys) + 1) if any(c.heading[level] for c in body)
    ]
    body = [column._replace(heading=[column.heading[level] for level in used]) for column in body]
    title = table.spec.title or table.spec.name
    return Grid(title, _caption(table), warnings_of(table), labels, body, _notes(table))


def _caption(table: Table) -> str:
    caption = measure_name(table.spec.stat, table.spec.value)
    if any(not math.isnan(entry.estimate.low) for entry in table.entries.values()):
        caption += ", with 95% intervals"
    for key, values in table.spec.where.items():
        if key not in table.row_keys + table.column_keys:
            caption += f"; {short_name(key)} = {' or '.join(dict.fromkeys(map(show_key, values)))}"
    return caption


def _subcolumns(entries: list[Entry | None], stat: str) -> dict[str, list[str]]:
    present = [entry for entry in entries if entry]

    def each(show: Any) -> list[str]:
        return [(entry and show(entry)) or "" for entry in entries]

    columns = {"": each(lambda e: show_estimate(e.estimate) or "-")}
    unsolved = [e for e in present if e.estimate.solved < e.estimate.n]
    matters = any(e.estimate.failed or e.keys[METRIC] not in _OF_THE_INSTANCE for e in unsolved)
    if matters and stat not in ("solved", "share", "count"):
        columns["solved"] = each(lambda e: f"{e.estimate.solved}/{e.estimate.n}")
    if any(entry.comparison for entry in present):
        columns["ratio"] = each(
            lambda e: e.comparison and show_estimate(e.comparison.ratio, ends=True)
        )
        columns["p"] = each(lambda e: e.comparison and show_p(e.comparison.p))
    if any(entry.published for entry in present):
        columns["published"] = each(lambda e: e.published and " ".join(e.published).strip())
    return columns


def warnings_of(table: Table) -> list[str]:
    warnings = []
    if table.failed or table.missing:
        counts = {"failed": table.failed, "missing": table.missing}
        parts = (f"{trials(count)} {what}" for what, count in counts.items() if count)
        warnings.append(" and ".join(parts) + ".")
    if table.pooled:
        warnings.append(
            f"This table pools different values of {', '.join(table.pooled)}. "
            "Add them to rows or columns, or set 'pool: true'."
        )
    if not any(not math.isnan(entry.estimate.value) for entry in table.entries.values()):
        warnings.append(f"No stored trial in this table has {' or '.join(table.spec.value)}.")
    return warnings


def _notes(table: Table) -> list[str]:
    entries = table.entries.values()
    marks = {entry.estimate.mark for entry in entries}
    marks |= {entry.comparison.ratio.mark for entry in entries if entry.comparison}
    notes = []
    if signs := sorted(marks & {"<", ">"}):
        notes.append(
            f"{' and '.join(signs)}: a bound, as trials were cut short or an optimum is unproved."
        )
    if PARTIAL in marks:
        notes.append(
            "*: some trials lack the value or were cut short, so this may be off either way."
        )
    if table.baseline:
        notes.append(
            f"ratio: to {table.baseline}, paired by instance. p: Wilcoxon, Holm-corrected."
        )
    if any(entry.published for entry in entries):
        is_share = table.spec.stat in ("share", "solved")
        test = "likely enough under ours (p >= 0.0027)" if is_share else "within 3 standard errors"
        notes.append(f"agrees: the published figure is {test}.")
    return notes
