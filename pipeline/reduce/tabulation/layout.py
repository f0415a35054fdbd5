"""What a table shows where its spec is silent, in what order, and what stands out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.columns import COPY, distinguishing, varying
from pipeline.plan.files.paths import natural_order
from pipeline.plan.views.kinds import KINDS
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.contests import contests
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Table
from pipeline.rows import STATUSES


def complete_spec(spec: TableSpec, stored: JudgedResults) -> TableSpec:
    """Fill in what the spec leaves open, so that nothing is pooled."""
    columns, taken = stored.columns, {*(spec.rows or ()), *(spec.columns or ())}
    cells = [cell for cell in columns.cells if matches(cell, spec.where)]
    settings = [setting for setting in columns.settings if matches(setting, spec.where)]
    of_cells = [name for name in varying(cells) if name != COPY]
    of_cells = of_cells or ([] if taken & set(columns.of_cells) else ["family"])
    of_settings = ["algorithm", *distinguishing(settings, "algorithm")]
    rows, heads = ([n for n in names if n not in taken] for names in (of_cells, of_settings))
    return spec.model_copy(
        update={
            "rows": rows if spec.rows is None else spec.rows,
            "columns": heads if spec.columns is None else spec.columns,
            "value": spec.value or _default_values(stored, spec.stat),
        }
    )


def _default_values(stored: JudgedResults, stat: str) -> list[str]:
    if value := statistic(stat).default_value:
        return [value]
    if "cost" in stored.metrics:
        has_ratios = stored.plan.has_optimum and len(stored.plan.settings) > 1
        return ["ratio" if has_ratios else "cost", "seconds"]
    effort = [name for name in ("steps", "conflicts") if name in stored.metrics]
    return [*(effort or list(stored.metrics)[:6]), "seconds"]


def drop_empty_columns(table: Table) -> None:
    """An algorithm that solved nothing keeps its column; a metric that it lacks does not."""
    entries = table.entries.items()
    filled = {column for (_, column), entry in entries if not math.isnan(entry.estimate.value)}
    if not filled:
        return
    if METRIC not in table.column_keys:
        filled |= {column for (_, column), e in entries if e.estimate.solved < e.estimate.n}
    table.entries = {(row, column): e for (row, column), e in entries if column in filled}


def ordering(
    table: Table, stored: JudgedResults
) -> Callable[[list[str], Iterable[Key]], list[Key]]:
    """Numbers ascend; names keep the job's order."""
    metrics = [{METRIC: value} for value in table.spec.value]
    statuses = [{"status": status, CATEGORY: status} for status in STATUSES]
    given: dict[str, dict[Any, int]] = defaultdict(dict)
    for row in (*stored.columns.cells, *stored.columns.settings, *metrics, *statuses):
        for name, value in row.items():
            given[name].setdefault(value, len(given[name]))

    def place(name: str, value: Any) -> tuple[Any, ...]:
        if isinstance(value, int | float):
            return 1, value
        listed_at = given[name].get(value, math.inf)
        return 0 if value is None else 2, listed_at, natural_order(show_key(value))

    def in_order(names: list[str], keys: Iterable[Key]) -> list[Key]:
        return sorted(keys, key=lambda key: list(map(place, names, key)))

    return in_order


def put_in_order(table: Table, stored: JudgedResults) -> None:
    in_order = ordering(table, stored)
    table.rows = in_order(table.row_keys, {row for row, _ in table.entries})
    table.columns = in_order(table.column_keys, {column for _, column in table.entries})


def with_algorithms_down(table: Table) -> Table:
    """The same entries, with a row for each algorithm."""
    moved = [key for key in table.column_keys if key in table.setting_keys]
    row_keys = table.row_keys + moved
    column_keys = [key for key in table.column_keys if key not in moved] or [METRIC]
    entries = {(e.key(row_keys), e.key(column_keys)): e for e in table.row_by_row()}
    table = replace(table, row_keys=row_keys, column_keys=column_keys, entries=entries)
    table.rows = list(dict.fromkeys(row for row, _ in entries))
    table.columns = list(dict.fromkeys(column for _, column in entries))
    if column_keys[0] == METRIC:
        table.columns.sort(key=lambda column: table.spec.value.index(column[0]))
    return table


def mark_best(table: Table, stored: JudgedResults) -> None:
    """Among entries that differ only in the algorithm, unless the winner is left open."""
    spec = table.spec
    for contest in () if stored.plan.race else contests(table, table.setting_keys, {}):
        name = contest.entries[0].keys[METRIC]
        if spec.kind in KINDS:
            better = KINDS[spec.kind].figures.get(name)
        else:
            better = statistic(spec.stat).better(stored.meaning(name))
        for entry in (contest.leaders(better) or ()) if better and len(contest.entries) > 1 else ():
            entry.is_best = True
