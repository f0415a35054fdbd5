"""A table: estimates by row and column, with the notes that must go with them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import distinguishing, is_among, matches, show_key, varying
from pipeline.plan.input_files import natural_order
from pipeline.plan.views import baseline_settings
from pipeline.reduce.grouping import Grouping, Key, Sample
from pipeline.reduce.published import Judged, judge, judge_category
from pipeline.reduce.statistics import Estimate, estimate, share
from pipeline.reduce.trials import STATUSES, Stored
from sat.errors import InputError
from sat.metrics import metric

if TYPE_CHECKING:
    from pipeline.reduce.paired import Comparison

METRIC, CATEGORY = "metric", "category"
_MAX_CATEGORIES = 100


@dataclass
class Entry:
    keys: dict[str, Any]  # Always includes METRIC.
    estimate: Estimate
    comparison: "Comparison | None" = None
    published: Judged | None = None
    is_best: bool = False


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


def complete_spec(spec: TableSpec, stored: Stored) -> TableSpec:
    """Fill in what the spec leaves open, so that nothing is pooled."""
    columns, taken = stored.columns, {*(spec.rows or ()), *(spec.columns or ())}
    cells = [cell for cell in columns.cells if matches(cell, spec.where)]
    settings = [setting for setting in columns.settings if matches(setting, spec.where)]
    of_cells = varying(cells) or ([] if taken & set(columns.of_cells) else ["family"])
    of_settings = ["algorithm", *distinguishing(settings, "algorithm")]
    rows, heads = ([n for n in names if n not in taken] for names in (of_cells, of_settings))
    return spec.model_copy(
        update={
            "rows": rows if spec.rows is None else spec.rows,
            "columns": heads if spec.columns is None else spec.columns,
            "value": spec.value or _default_values(stored, spec.stat),
        }
    )


def _default_values(stored: Stored, stat: str) -> list[str]:
    if stat in ("share", "count", "solved"):
        return ["status"]
    if stat.startswith("par"):
        return ["seconds"]
    if "cost" in stored.metrics:
        return [
            "ratio" if stored.plan.has_optimum and len(stored.plan.settings) > 1 else "cost",
            "seconds",
        ]
    effort = [name for name in ("steps", "conflicts") if name in stored.metrics]
    return [*(effort or list(stored.metrics)[:6]), "seconds"]


def build_table(stored: Stored, spec: TableSpec) -> Table:
    spec = complete_spec(spec, stored)
    rows, columns = list(spec.rows or ()), list(spec.columns or ())
    keys = rows + columns
    columns += [METRIC] * (len(spec.value) > 1 or not columns) + [CATEGORY] * (spec.stat == "share")
    if spec.stat == "share" and columns == [METRIC, CATEGORY] and len(spec.value) == 1:
        columns = [CATEGORY]
    table = Table(spec, rows, columns, [key for key in keys if key in stored.columns.of_settings])
    grouping = Grouping(stored, keys, spec.where, spec.stat == "share", spec.stat.startswith("par"))
    if spec.stat == "share":
        entries = _shares(grouping, spec)
    elif spec.baseline:
        entries = _against_baseline(grouping, table)
    else:
        entries = [_entry(keys, *group, spec.stat) for group in grouping.samples(spec.value)]
    for entry in entries:
        place = tuple(entry.keys[key] for key in rows), tuple(entry.keys[key] for key in columns)
        table.entries[place] = entry
    table.failed, table.missing = grouping.failed, grouping.missing
    table.pooled = [] if spec.pool else sorted(grouping.pooled)
    _add_published(table, stored)
    _order(table, stored)
    _mark_best(table)
    return table


def _entry(keys: list[str], key: Key, value: str, sample: Sample, stat: str) -> Entry:
    return Entry(dict(zip(keys, key)) | {METRIC: value}, estimate(sample, value, stat))


def _shares(grouping: Grouping, spec: TableSpec) -> list[Entry]:
    entries: list[Entry] = []
    absent: list[Entry] = []
    categories = defaultdict(set)
    for figure in grouping.stored.plan.published:
        if figure.table == spec.name and spec.value[0] not in figure.keys:
            categories[spec.value[0]].add(figure.figure)
    for key, value, sample in grouping.samples(spec.value):
        keys, present = dict(zip(grouping.keys, key)) | {METRIC: value}, set(sample.values)
        categories[value] |= present
        if len(categories[value]) > _MAX_CATEGORIES:
            raise InputError(f"{value} has over {_MAX_CATEGORIES} values, too many for shares")
        entries += [Entry(keys | {CATEGORY: c}, share(sample, sample.values == c)) for c in present]
        absent.append(Entry(keys | {CATEGORY: present}, share(sample, sample.status < 0)))
    # A category that a group lacks has a share of 0, with an interval like any other.
    for group in absent:
        lacking = categories[group.keys[METRIC]] - group.keys[CATEGORY]
        entries += [Entry(group.keys | {CATEGORY: c}, group.estimate) for c in lacking]
    return entries


def _against_baseline(grouping: Grouping, table: Table) -> list[Entry]:
    from pipeline.reduce.paired import compare, correct_by_holm  # scipy.stats is slow to import.

    stored, spec, keys = grouping.stored, table.spec, list(grouping.keys)
    columns, positions = (
        stored.columns,
        baseline_settings(stored.columns, spec.baseline or {}, keys),
    )
    chosen = [columns.settings[position] for position in positions]
    table.baseline = columns.describe_settings(positions)
    # The baseline's trials are paired by instance, whatever their own status or run.
    shared = [key for key in keys if key in columns.of_cells] + varying(chosen)
    where = {name: wanted for name, wanted in spec.where.items() if name in columns.of_cells}
    where |= {name: [setting[name] for setting in chosen] for name in columns.of_settings}
    theirs = Grouping(stored, shared, where, with_limits=grouping.with_limits)
    baselines = {(key, value): sample for key, value, sample in theirs.samples(spec.value)}
    entries, seed = [], stored.plan.cells[0].seed
    for key, value, sample in grouping.samples(spec.value):
        entries.append(entry := _entry(keys, key, value, sample, spec.stat))
        baseline = baselines.get((tuple(entry.keys[name] for name in shared), value))
        own = {name: [entry.keys[name]] for name in table.setting_keys}
        if baseline is not None and not (own and any(matches(setting, own) for setting in chosen)):
            entry.comparison = compare(sample, baseline, value, spec.stat, seed)
    correct_by_holm([entry.comparison for entry in entries if entry.comparison])
    return entries


def _add_published(table: Table, stored: Stored) -> None:
    spec = table.spec
    declared = (other for other in stored.plan.tables if other.name == spec.name)
    if not stored.plan.published or all(complete_spec(other, stored) != spec for other in declared):
        return  # Another view of the table, which the figures do not describe.
    for figure in (f for f in stored.plan.published if f.table == spec.name):
        keys = {CATEGORY if n in spec.value else n: [value] for n, value in figure.keys.items()}
        if not matches(figure.keys, spec.where):
            continue
        found = [entry for entry in table.entries.values() if matches(entry.keys, keys)]
        if spec.stat == "share" and CATEGORY not in keys:
            shares = {entry.keys[CATEGORY]: entry.estimate.value for entry in found}
            for entry in (e for e in found if is_among(e.keys[CATEGORY], [figure.figure])):
                entry.published = judge_category(figure, shares)
        else:
            for entry in found:
                entry.published = judge(figure, entry.estimate, spec.stat)


def _order(table: Table, stored: Stored) -> None:
    """Numbers ascend; names keep the job's order. Columns with nothing in them are dropped."""
    given: dict[str, dict[Any, int]] = defaultdict(dict)
    declared = [{METRIC: v} for v in table.spec.value] + [
        {"status": s, CATEGORY: s} for s in STATUSES
    ]
    for row in (*stored.columns.cells, *stored.columns.settings, *declared):
        for name, value in row.items():
            given[name].setdefault(value, len(given[name]))

    def place(name: str, value: Any) -> tuple[Any, ...]:
        if isinstance(value, int | float):
            return 1, value
        listed_at = given[name].get(value, math.inf)
        return 0 if value is None else 2, listed_at, natural_order(show_key(value))

    def rank(names: list[str], key: Key) -> list[tuple[Any, ...]]:
        return list(map(place, names, key))

    filled = {
        column
        for (_, column), entry in table.entries.items()
        if not math.isnan(entry.estimate.value)
    }
    shown = filled or {column for _, column in table.entries}
    if METRIC not in table.column_keys:
        shown |= {
            c for (_, c), entry in table.entries.items() if entry.estimate.solved < entry.estimate.n
        }
    table.entries = {place: entry for place, entry in table.entries.items() if place[1] in shown}
    table.rows = sorted(
        {row for row, _ in table.entries}, key=lambda key: rank(table.row_keys, key)
    )
    table.columns = sorted(shown, key=lambda key: rank(table.column_keys, key))


def _mark_best(table: Table) -> None:
    """Among entries that differ only in the algorithm, unless a bound leaves the winner open."""
    if table.spec.stat in ("sd", "count", "share"):
        return
    rivals = defaultdict(list)
    for entry in table.entries.values():
        if not math.isnan(entry.estimate.value):
            rivals[
                tuple(v for name, v in entry.keys.items() if name not in table.setting_keys)
            ].append(entry)
    for group in (group for group in rivals.values() if len(group) > 1):
        better = "higher" if table.spec.stat == "solved" else metric(group[0].keys[METRIC]).better
        best = (max if better == "higher" else min)(entry.estimate.value for entry in group)
        harmless = ("", "<" if better == "higher" else ">")
        for entry in group if better and all(e.estimate.mark in harmless for e in group) else ():
            entry.is_best = entry.estimate.value == best and not entry.estimate.mark
