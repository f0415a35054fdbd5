"""A table as text cells, before any format: headings, digits and notes."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.plan.columns import show_key
from pipeline.reduce.grouping import Key
from pipeline.reduce.statistics import PARTIAL, Estimate
from pipeline.reduce.table import CATEGORY, METRIC, Entry, Table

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
    name = f"PAR-{stat[3:]}" if stat.startswith("par") else _STAT_NAMES.get(stat, stat)
    return f"{f'{stat[1:]}% quantile of' if stat[0] == 'q' else name} {', '.join(values)}"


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
    has_intervals = any(not math.isnan(entry.estimate.low) for entry in table.entries.values())
    caption = measure_name(table.spec.stat, table.spec.value) + (
        ", with 95% intervals" * has_intervals
    )
    for key, values in table.spec.where.items():
        if key not in table.row_keys + table.column_keys:
            caption += f"; {short_name(key)} = {' or '.join(dict.fromkeys(map(show_key, values)))}"
    return Grid(
        table.spec.title or table.spec.name,
        caption,
        warnings_of(table),
        labels,
        body,
        _notes(table),
    )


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
        columns["p"] = each(lambda e: e.comparison and _show_p(e.comparison.p))
    if any(entry.published for entry in present):
        columns["published"] = each(lambda e: e.published and " ".join(e.published).strip())
    return columns


def show_estimate(estimate: Estimate, ends: bool = False) -> str:
    """Digits go as far as the second digit of the interval's half-width."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if math.isnan(value):
        return ""
    half = (high - low) / 2
    informative = math.isfinite(half) and half > 1e-12 * abs(value)
    decimals = 1 - math.floor(math.log10(half)) if informative else None
    if decimals and math.isnan(estimate.sd) and not ends and half > 0.001:
        decimals = min(decimals, 3)  # Shares near 0 or 1 line up with the others.
    if estimate.mark in ("<", ">"):
        return f"{estimate.mark} {_show_number(value, decimals, estimate.mark)}"
    text = _show_number(value, decimals) + estimate.mark
    if not informative:
        return text
    if (
        not ends
        and math.isclose(value - low, high - value, rel_tol=1e-6)
        and not math.isnan(estimate.sd)
    ):
        return f"{text} ± {_show_number(half, decimals)}"
    return f"{text} [{_show_number(low, decimals)}, {_show_number(high, decimals)}]"


def _show_number(value: float, decimals: int | None, side: str = "") -> str:
    """A bound is rounded away from the true value, so that it stays true."""
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.4g}"
    if decimals is None:
        decimals = 0 if value == int(value) else max(0, 3 - math.floor(math.log10(abs(value))))
    if decimals > 12:
        return f"{value:.3g}"
    if side:
        value = (math.floor if side == ">" else math.ceil)(
            round(value * 10.0**decimals, 6)
        ) / 10.0**decimals
    return f"{round(value, decimals) + 0.0:.{max(0, decimals)}f}"


def _show_p(p: float) -> str:
    return "" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def warnings_of(table: Table) -> list[str]:
    warnings = []
    if table.failed or table.missing:
        counts = {"failed": table.failed, "missing": table.missing}
        warnings.append(
            " and ".join(f"{n:,} trial{'s' * (n > 1)} {what}" for what, n in counts.items() if n)
            + "."
        )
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
    marks = {e.estimate.mark for e in entries} | {
        e.comparison.ratio.mark for e in entries if e.comparison
    }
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
