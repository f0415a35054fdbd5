"""From a table's spec and the stored trials to its entries."""

import functools
import itertools
from collections import defaultdict

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import is_among, matches, varying
from pipeline.plan.views import baseline_settings
from pipeline.reduce.grouping import Grouping, Key, Sample
from pipeline.reduce.layout import complete_spec, drop_empty_columns, mark_best, put_in_order
from pipeline.reduce.paired import compare, correct_by_holm
from pipeline.reduce.published import judge, judge_category
from pipeline.reduce.statistics import estimate, share
from pipeline.reduce.table import CATEGORY, METRIC, Entry, Table
from pipeline.reduce.trials import Stored
from sat.errors import InputError

_MAX_CATEGORIES = 100


def build_table(stored: Stored, spec: TableSpec) -> Table:
    spec = complete_spec(spec, stored)
    rows, columns = list(spec.rows or ()), list(spec.columns or ())
    keys = rows + columns
    is_share = spec.stat == "share"
    if len(spec.value) > 1 or not (columns or is_share):
        columns.append(METRIC)
    if is_share:
        columns.append(CATEGORY)
    table = Table(spec, rows, columns, [key for key in keys if key in stored.columns.of_settings])
    grouping = Grouping(stored, keys, spec.where, is_share, spec.stat.startswith("par"))
    if is_share:
        entries = _shares(grouping, spec)
    elif spec.baseline:
        entries = _against_baseline(grouping, table)
    else:
        # A loop variable would keep each sample in memory while the next is gathered.
        entry_of = functools.partial(_entry, keys, spec.stat)
        entries = list(itertools.starmap(entry_of, grouping.samples(spec.value)))
    table.entries = {(entry.key(rows), entry.key(columns)): entry for entry in entries}
    table.failed, table.missing = grouping.failed, grouping.missing
    table.pooled = [] if spec.pool else sorted(grouping.pooled)
    _add_published(table, stored)
    drop_empty_columns(table)
    put_in_order(table, stored)
    mark_best(table)
    return table


def _entry(keys: list[str], stat: str, key: Key, value: str, sample: Sample) -> Entry:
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
    stored, spec, keys = grouping.stored, table.spec, list(grouping.keys)
    columns = stored.columns
    positions = baseline_settings(columns, spec.baseline or {}, keys)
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
        entries.append(entry := _entry(keys, spec.stat, key, value, sample))
        baseline = baselines.get((entry.key(shared), value))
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
