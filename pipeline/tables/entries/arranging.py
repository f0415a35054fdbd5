"""The order of a table's rows and columns, and what stands out."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from pipeline.common.rows import STATUSES
from pipeline.job.fields import show_key
from pipeline.plan.files.paths import natural_order
from pipeline.tables.entries.contests import contests
from pipeline.tables.entries.table import Entry, Table
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import CATEGORY, METRIC, Label
from pipeline.trials.selection import Key


def drop_empty_columns(table: Table) -> None:
    """Drop the columns of metrics that an algorithm lacks.

    One that solved nothing keeps its own.
    """
    entries = table.entries.items()
    filled = {column for (_, column), entry in entries if not math.isnan(entry.estimate.value)}
    if not filled:
        return
    if table.spec.show:
        return
    filled |= {column for (_, column), entry in entries if entry.estimate.why}
    if METRIC not in table.column_keys:
        filled |= {column for (_, column), e in entries if e.estimate.solved < e.estimate.n}
    table.entries = {(row, column): e for (row, column), e in entries if column in filled}


def ordering(
    table: Table, stored: JudgedResults
) -> Callable[[list[str], Iterable[Key]], list[Key]]:
    """Return a function that sorts keys: numbers ascend, and names keep the job's order."""
    metrics = [{METRIC: value} for value in table.quantities]
    statuses = [{"status": status, CATEGORY: status} for status in STATUSES]
    given: dict[str, dict[Any, int]] = defaultdict(dict)
    for row in (*stored.columns.cells, *stored.columns.settings, *metrics, *statuses):
        for name, value in row.items():
            given[name].setdefault(value, len(given[name]))

    def place(name: str, value: Any) -> tuple[Any, ...]:
        if isinstance(value, Label):
            return -1 if value is Label.ALL else 3, list(Label).index(value)
        if isinstance(value, int | float):
            return 1, value
        listed_at = given[name].get(value, math.inf)
        return 0 if value is None else 2, listed_at, natural_order(show_key(value))

    def in_order(names: list[str], keys: Iterable[Key]) -> list[Key]:
        cached = functools.cache(place)
        return sorted(keys, key=lambda key: list(map(cached, names, key)))

    return in_order


def put_in_order(table: Table, stored: JudgedResults) -> None:
    in_order = ordering(table, stored)
    table.rows = in_order(table.row_keys, {row for row, _ in table.entries})
    table.columns = in_order(table.column_keys, {column for _, column in table.entries})


def rank_rivals(table: Table, standings: Sequence[Entry]) -> None:
    """Put the algorithms in the order of their ranks: in each group if that has its own."""
    if not table.spec.order:
        return
    overall = {
        entry.key(table.setting_keys): entry.estimate.value
        for entry in standings
        if entry.keys[METRIC] == "rank"
    }
    by_row = {
        row: e.estimate.value for (row, column), e in table.entries.items() if column == ("rank",)
    }
    for names, keys in ((table.row_keys, table.rows), (table.column_keys, table.columns)):
        if not set(table.setting_keys) <= set(names):
            continue
        places = [names.index(name) for name in table.setting_keys]
        groups = {group: n for n, group in enumerate(dict.fromkeys(k[: min(places)] for k in keys))}
        ranks = {}
        for key in keys:
            rival = tuple(key[place] for place in places)
            rank = 0 if Label.ALL in rival else by_row.get(key, overall.get(rival, math.inf))
            ranks[key] = groups[key[: min(places)]], rank
        keys.sort(key=ranks.__getitem__)


def mark_best(table: Table) -> None:
    """Mark the best of the entries that differ only in the algorithm, unless all are level."""
    lost = {frozenset(entry.keys.items()) for entry in table.entries.values() if entry.has_lost}
    open_gaps = replace(table, gaps=[g for g in table.gaps if frozenset(g.items()) not in lost])
    for number, contest in enumerate(contests(open_gaps, table.setting_keys, {})):
        better = table.quantities[contest.entries[0].keys[METRIC]].better
        contenders = [e for e in contest.entries if e.is_contending and not e.has_lost]
        leaders = contest._replace(entries=contenders).leaders(better) if better else None
        values = {entry.estimate.for_comparing for entry in contest.entries}
        if leaders and (len(values) > 1 or len(contenders) < contest.size):
            for entry in contenders:
                entry.contest = number
            for entry in leaders:
                entry.is_best = True
