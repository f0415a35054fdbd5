"""From a table's spec and the stored trials to its entries."""

import functools
import itertools
import math
import zlib
from collections import defaultdict
from dataclasses import replace

import numpy as np

from pipeline.estimates.estimate import counted
from pipeline.estimates.paired import Comparison, compare, correct_by_holm
from pipeline.estimates.statistics import estimate, share, statistic
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import matches
from pipeline.job.schema import TableSpec
from pipeline.job.sheet import spelt_as
from pipeline.plan.columns import OUTCOMES, log_patterns, varying
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import (
    complete_spec,
    drop_empty_columns,
    mark_best,
    put_in_order,
)
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Entry, Table
from pipeline.reduce.verdicts.match_published import match_published
from pipeline.result_columns import SCORE
from sat.errors import InputError

_MAX_CATEGORIES = 100


def build_values(stored: JudgedResults, spec: TableSpec) -> Table:
    spec = complete_spec(spec, stored)
    rows, columns = list(spec.rows or ()), list(spec.columns or ())
    keys = rows + columns
    is_share = statistic(spec.stat).is_by_category
    if len(spec.value) > 1 or not (columns or is_share):
        columns.append(METRIC)
    if is_share:
        columns.append(CATEGORY)
    table = Table(spec, rows, columns, [key for key in keys if key in stored.columns.of_settings])
    has_scores = SCORE in map(stored.meaning, spec.value)  # One rests on the costs of all settings.
    grouping = Grouping(stored, keys, spec.where, is_share, needs_all_settings=has_scores)
    if is_share:
        entries = _shares(grouping, spec)
    elif spec.baseline:
        entries = _against_baseline(grouping, table)
    else:
        # A loop variable would keep each sample in memory while the next is gathered.
        entry_of = functools.partial(_entry, grouping, spec.stat)
        entries = list(itertools.starmap(entry_of, grouping.samples(spec.value)))
    _note_who_may_lead(entries, grouping, table)
    table.entries = {(entry.key(rows), entry.key(columns)): entry for entry in entries}
    table.omissions, table.gaps = grouping.omissions, grouping.gaps
    _note_gaps(table)
    _note_unmatched_patterns(table, stored)
    table.pooled = [] if spec.pool else sorted(grouping.pooled)
    match_published(table, stored)
    drop_empty_columns(table)
    put_in_order(table, stored)
    mark_best(table, stored)
    return table


def _entry(grouping: Grouping, stat: str, key: Key, value: str, sample: Sample) -> Entry:
    keys = dict(zip(grouping.keys, key)) | {METRIC: value}
    units = sample.units[np.append(True, sample.units[1:] != sample.units[:-1])]
    met = len(units), zlib.crc32(units.tobytes())
    return Entry(keys, estimate(sample, value, stat), grouping.constants[key], instances_met=met)


def _note_who_may_lead(entries: list[Entry], grouping: Grouping, table: Table) -> None:
    stored, spec, keys = grouping.stored, table.spec, grouping.keys
    for entry in entries if (disqualified := stored.disqualified) and table.setting_keys else ():
        entry.is_disqualified = bool(grouping.settings[entry.key(keys)] & disqualified)
    table.disqualified = grouping.disqualified()
    if grouping.is_uneven and not grouping.as_text:
        samples = Grouping(stored, keys, spec.where, like_with_like=True).samples(spec.value)
        shared = {(key, value): estimate(s, value, spec.stat, False) for key, value, s in samples}
        for entry in entries:
            entry.on_shared = shared.get((entry.key(keys), entry.keys[METRIC]))


def _note_gaps(table: Table) -> None:
    """An entry without a value is a gap, unless its algorithm does not have the metric."""
    entries, measure = table.entries.values(), [*table.setting_keys, METRIC]
    reported = {entry.key(measure) for entry in entries if not math.isnan(entry.estimate.value)}
    for entry in (entry for entry in entries if math.isnan(entry.estimate.value)):
        found, name = entry.estimate, entry.keys[METRIC]
        lacks_cut_off = (
            statistic(table.spec.stat).needs_cut_off and found.solved - found.feasible < found.n
        )
        if lacks_cut_off and name not in table.without_cut_off:
            table.without_cut_off.append(name)
        if lacks_cut_off or found.failed or not found.solved or entry.key(measure) in reported:
            table.gaps.append(entry.keys)


def _note_unmatched_patterns(table: Table, stored: JudgedResults) -> None:
    """Or the column would vanish without a word."""
    for name, by_setting in log_patterns(stored.plan).items():
        column = stored.columns.metric_column(name)
        for label in dict.fromkeys(s.label for s in stored.plan.settings if s.key in by_setting):
            own = {METRIC: [column], "algorithm": [label]}
            found = [entry.estimate for entry in table.entries.values() if entry.fits(own)]
            if any(e.solved for e in found) and all(math.isnan(e.value) for e in found):
                table.remarks.append(f"No log of {label} gives a number for {column}.")


def _shares(grouping: Grouping, spec: TableSpec) -> list[Entry]:
    entries: list[Entry] = []
    absent: list[Entry] = []
    categories: dict[str, set[str]] = defaultdict(set)
    for key, value, sample in grouping.samples(spec.value):
        keys, present = dict(zip(grouping.keys, key)) | {METRIC: value}, set(sample.values)
        categories[value] |= present
        if len(categories[value]) > _MAX_CATEGORIES:
            raise InputError(f"{value} has over {_MAX_CATEGORIES} values, too many for shares")
        constants, pending = grouping.constants[key], "open" if value in OUTCOMES else ""
        for category in present:
            found = share(sample, value, sample.values == category, category == pending)
            entries.append(Entry(keys | {CATEGORY: category}, found, constants))
        nothing = share(sample, value, sample.status < 0)
        absent.append(Entry(keys | {CATEGORY: present}, nothing, constants))
    for figure in grouping.stored.plan.published:
        if figure.table == spec.name and spec.value[0] not in figure.keys:
            seen = categories[spec.value[0]]
            seen.add(spelt_as(figure.figure, seen))
    # A category that a group lacks has a share of 0, with an interval like any other.
    for group in absent:
        lacking = categories[group.keys[METRIC]] - group.keys[CATEGORY]
        entries += [replace(group, keys=group.keys | {CATEGORY: c}) for c in lacking]
    return entries


def _against_baseline(grouping: Grouping, table: Table) -> list[Entry]:
    stored, spec, keys = grouping.stored, table.spec, list(grouping.keys)
    columns = stored.columns
    base = resolve_baseline(columns, spec.baseline or {}, keys)
    chosen, table.baseline = [columns.settings[position] for position in base.settings], base.words
    # The baseline's trials are paired by instance, whatever their own status or run.
    shared = [key for key in keys if key in columns.of_cells and not base.contests(key)]
    shared += varying(chosen) if chosen else table.setting_keys
    where = {
        n: wanted
        for n, wanted in spec.where.items()
        if n in columns.of_cells and not base.contests(n)
    }
    if chosen:
        where |= {name: [setting[name] for setting in chosen] for name in columns.of_settings}
    else:
        where |= {n: wanted for n, wanted in spec.where.items() if n in columns.of_settings}
    where |= {name: list(wanted) for name, wanted in base.siblings.items()}
    if untold := [name for name in base.siblings if name not in (*keys, *spec.where)]:
        raise InputError(
            f"the baseline is a value of {untold[0]}, so rows or columns must have that"
        )
    theirs = Grouping(stored, shared, where)
    baselines = {(key, value): sample for key, value, sample in theirs.samples(spec.value)}
    entries, seed = [], stored.plan.cells[0].seed
    for key, value, sample in grouping.samples(spec.value):
        entries.append(entry := _entry(grouping, spec.stat, key, value, sample))
        baseline = baselines.get((entry.key(shared), value))
        own = {name: [entry.keys[name]] for name in table.setting_keys}
        is_its_setting = not chosen or (own and any(matches(setting, own) for setting in chosen))
        if is_its_setting and entry.fits(base.siblings):
            continue
        entry.comparison = Comparison(counted(sample))
        if baseline is not None:
            # The baseline is a rival, even if `where` leaves it out of the table.
            cut_off = sample.cut_off if sample.cut_off == baseline.cut_off else None
            ours, other = (s._replace(cut_off=cut_off) for s in (sample, baseline))
            entry.comparison = compare(ours, other, value, spec.stat, seed)
    correct_by_holm([entry.comparison for entry in entries if entry.comparison])
    return entries
