"""The statistic `share`, which gives an entry for each value that a column has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pipeline.common.result_columns import OUTCOMES
from pipeline.estimates.statistics import share
from pipeline.job.schema import TableSpec
from pipeline.sheets.reading import spelt_as
from pipeline.tables.entries.table import Entry
from pipeline.tables.figures.figure import Figure
from pipeline.trials.grouping import Grouping
from pipeline.trials.labels import CATEGORY, METRIC
from sat.errors import InputError

_MAX_CATEGORIES = 100


def shares_by_category(
    grouping: Grouping, figures: Sequence[Figure], spec: TableSpec
) -> list[Entry]:
    """Return an entry for each group and category.

    A category that a group lacks has a share of 0, with an interval like any other.
    """
    names = {figure.columns[0]: figure.name for figure in figures}
    entries: list[Entry] = []
    zeros: list[tuple[Entry, set[str]]] = []
    categories: dict[str, set[str]] = defaultdict(set)
    for key, column, sample in grouping.samples(list(names)):
        sample = sample._replace(over_runs=spec.over == "runs")
        keys, present = dict(zip(grouping.keys, key)) | {METRIC: names[column]}, set(sample.values)
        categories[names[column]] |= present
        if len(categories[names[column]]) > _MAX_CATEGORIES:
            raise InputError(f"{column} has over {_MAX_CATEGORIES} values, too many for shares")
        constants, pending = grouping.constants[key], "open" if column in OUTCOMES else ""
        for category in present:
            estimate = share(sample, column, sample.values == category, category == pending)
            entries.append(Entry(keys | {CATEGORY: category}, estimate, constants))
        zeros.append((Entry(keys, share(sample, column, sample.status < 0), constants), present))
    for published in grouping.stored.plan.published:
        if published.table == spec.name and figures[0].columns[0] not in published.keys:
            seen = categories[figures[0].name]
            seen.add(spelt_as(published.figure, seen))
    for zero, present in zeros:
        lacking = categories[zero.keys[METRIC]] - present
        entries += [replace(zero, keys=zero.keys | {CATEGORY: each}) for each in lacking]
    return entries
