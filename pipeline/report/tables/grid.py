"""A table as text fields, before any format: headings, digits and notes."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import comparisons, in_words
from pipeline.job.fields import show_key
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Entry, Table
from pipeline.report.caveats import notes_of, warnings_of
from pipeline.report.tables.digits import show_estimate, show_p
from pipeline.result_columns import is_of_the_instance

_BARE = ("algorithm", "family", "status", "answer", "hard_answer", "variant", METRIC, CATEGORY)


class Field(NamedTuple):
    text: str
    is_bold: bool = False


class Column(NamedTuple):
    heading: list[str]  # One part for each level.
    fields: list[Field]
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


def side_by_side(columns: list[Any], fits: Callable[[list[Any]], bool]) -> list[list[Any]]:
    """The columns in panels that fit. A group is parted only if it does not fit alone."""
    panels: list[list[Any]] = []
    for _, members in itertools.groupby(columns, lambda column: column.group):
        group = list(members)
        for piece in [group] if fits(group) else [[column] for column in group]:
            if panels and fits(panels[-1] + piece):
                panels[-1] += piece
            else:
                panels.append(piece)
    return panels


def measure_name(table: Table, values: list[str]) -> str:
    name = statistic(table.spec.stat).words.format(", ".join(values))
    return name.replace("solved", _ended(table)) if table.spec.stat == "solved" else name


def _ended(table: Table) -> str:
    """Where feasible answers count, `solved` would mean something else than in a ranking."""
    return "finished" if any(e.estimate.feasible for e in table.entries.values()) else "solved"


def grid_of(table: Table) -> Grid:
    labels = [
        Column([short_name(key)], [Field(show_key(row[level])) for row in table.rows])
        for level, key in enumerate(table.row_keys)
    ]
    body, ended = [], _ended(table)
    for group, column in enumerate(table.columns):
        entries = [table.entries.get((row, column)) for row in table.rows]
        head = heading(table.column_keys, column)
        for name, texts in _subcolumns(entries, table.spec.stat, ended).items():
            fields = [
                Field(t, not name and e is not None and e.is_best) for t, e in zip(texts, entries)
            ]
            body.append(Column([*head, name], fields, group))
    used = [
        level for level in range(len(table.column_keys) + 1) if any(c.heading[level] for c in body)
    ]
    body = [column._replace(heading=[column.heading[level] for level in used]) for column in body]
    title = table.spec.title or table.spec.name
    return Grid(title, _caption(table), warnings_of(table), labels, body, notes_of(table))


def _caption(table: Table) -> str:
    caption = table.caption or measure_name(table, table.spec.value)
    if any(not math.isnan(entry.estimate.low) for entry in table.entries.values()):
        caption += ", with 95% intervals"
    for key, values in table.spec.where.items():
        if key not in table.row_keys + table.column_keys or comparisons(values):
            caption += f"; {in_words(short_name(key), values)}"
    return caption


def _subcolumns(entries: list[Entry | None], stat: str, ended: str) -> dict[str, list[str]]:
    present = [entry for entry in entries if entry]

    def each(show: Any) -> list[str]:
        return [(entry and show(entry)) or "" for entry in entries]

    columns = {"": each(lambda e: show_estimate(e.estimate) or "-")}
    unsolved = [e for e in present if e.estimate.solved < e.estimate.n]
    matters = any(e.estimate.failed or not is_of_the_instance(e.keys[METRIC]) for e in unsolved)
    if matters and statistic(stat).takes_numbers:
        columns[ended] = each(lambda e: f"{e.estimate.solved}/{e.estimate.n}")
    if any(entry.comparison for entry in present):
        columns["ratio"] = each(
            lambda e: e.comparison and show_estimate(e.comparison.ratio, ends=True)
        )
        columns["p"] = each(lambda e: e.comparison and show_p(e.comparison))
    if any(entry.published for entry in present):
        columns["published"] = each(lambda e: e.published and " ".join(e.published).strip())
    return columns
