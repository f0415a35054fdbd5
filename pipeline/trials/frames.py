"""The trials and their summary as flat Arrow tables."""

from collections.abc import Iterator

import pyarrow as pa

from pipeline.common.result_columns import COLUMNS, RATIOS, STANDARD_METRICS, SUMMARY, placed
from pipeline.common.rows import extra_column, mixed_array
from pipeline.estimates.statistics import estimate
from pipeline.job.conditions import Where
from pipeline.trials.conditions import meet
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults

_EXPORT_WINDOW = 2**16
_ORDER = ("median", "min", "max")


def metric_columns(stored: JudgedResults) -> list[str]:
    standard = [name for name in STANDARD_METRICS if name not in stored.columns.of_cells]
    return list(dict.fromkeys([*standard, *stored.metrics]))


def trial_columns(stored: JudgedResults) -> list[str]:
    columns, (first, instance, *before) = stored.columns, placed("before metrics")
    after = [name for name in placed("after metrics") if stored.applies(COLUMNS[name])]
    added = [column for column, name in stored.added.items() if stored.applies(COLUMNS[name])]
    keys = [first, *columns.of_cells, instance, *stored.of_instances, *columns.of_settings]
    return [*keys, *before, *metric_columns(stored), *after, *added]


def trial_tables(stored: JudgedResults, where: Where | None = None) -> Iterator[pa.Table]:
    """Yield every stored trial that the plan wants, in its order, a bounded number at a time."""
    names = trial_columns(stored)
    for trials in stored.read(None, [*names, "evidence", "known_satisfiable"], _EXPORT_WINDOW):
        if len(trials.rows):
            table = pa.table([trials.column(name) for name in names], names=names)
            yield table.filter(meet(trials.column, where)) if where else table


def summary_table(stored: JudgedResults) -> pa.Table:
    """Return one row per cell, setting and numeric metric. `seconds` has one even if all failed."""
    columns = stored.columns
    keys = columns.of_cells + columns.of_settings
    ratios = list(RATIOS) if stored.plan.has_optimum else []
    values = ["seconds", *(m for m in metric_columns(stored) if m in stored.metrics or m in ratios)]
    if extra_column("peak_memory") in stored.names:  # There are files or external solvers.
        values += map(stored.column_of, ["wall_seconds", "peak_memory"])
        if stored.has_costs:
            values.append(stored.column_of("score"))
    rows = {}
    for key, name, sample in Grouping(stored, keys).samples(values):
        mean = estimate(sample, name, "mean")
        if mean.instances or name == "seconds":
            counts = mean.n, mean.solved, mean.censored, mean.failed
            spread = mean.value, mean.sd, mean.low, mean.high
            order = [estimate(sample, name, stat, interval=False).value for stat in _ORDER]
            basis = mean.instances, mean.mark or None
            rows[key, name] = (*key, name, *counts, *spread, *order, *basis)
        del sample  # Or it stays in memory while the next is gathered.
    places = (
        ((*cell.values(), *setting.values()), name)
        for cell in columns.cells
        for setting in columns.settings
        for name in values
    )
    ordered = [rows.pop(place) for place in places if place in rows]
    names = [*columns.apart_from(keys, SUMMARY), *SUMMARY]
    arrays = [mixed_array([row[position] for row in ordered]) for position in range(len(names))]
    return pa.table(arrays, names=names)
