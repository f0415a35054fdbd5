"""Entries without a value: whether that leaves a contest open, and what must be said of it."""

import math

from pipeline.job.limits import TIME_COLUMNS
from pipeline.plan.model.columns import log_patterns
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import column_in_a_sentence
from pipeline.tables.figures.measured import Measured
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC


def note_gaps(table: Table, stored: JudgedResults) -> None:
    """Record the entries without a value as gaps, unless their algorithm lacks the metric."""
    measure, valueless, reported = [*table.setting_keys, METRIC], [], set()
    for entry in table.entries.values():
        if math.isnan(entry.estimate.value):
            valueless.append(entry)
        else:
            reported.add(entry.key(measure))
    without_cut_off = {}
    for entry in valueless:
        estimate, figure = entry.estimate, table.figures[entry.keys[METRIC]]
        if not isinstance(figure, Measured) or not entry.is_rival:
            continue
        lacks_cut_off = (
            figure.method.needs_cut_off and estimate.solved - estimate.feasible < estimate.n
        )
        if lacks_cut_off:
            without_cut_off[figure.column] = True
        has_the_metric = estimate.why or entry.key(measure) in reported
        if lacks_cut_off or estimate.failed or not estimate.solved or has_the_metric:
            table.gaps.append(entry.keys)
    for name in without_cut_off:
        cut_off = f"limits.{name}" if name in TIME_COLUMNS else f"max_{name}"
        table.warn(
            f"PAR of {column_in_a_sentence(name, table.labels)} has no value where trials are "
            "unsolved, because the algorithms have no common cut-off.",
            f"Give them all the same {cut_off}.",
        )
    is_explained = without_cut_off or table.spec.common or any(e.estimate.why for e in valueless)
    if not reported and not is_explained:
        table.warn(f"No stored trial in this table has {' or '.join(table.figures)}.")
    _note_unmatched_patterns(table, stored)


def _note_unmatched_patterns(table: Table, stored: JudgedResults) -> None:
    """Name a log that gives no number, or its column would vanish without a word."""
    for name, by_setting in log_patterns(stored.plan).items():
        column = stored.columns.metric_column(name)
        metrics = [n for n, figure in table.figures.items() if figure.columns[0] == column]
        for label in dict.fromkeys(s.label for s in stored.plan.settings if s.key in by_setting):
            wanted = {METRIC: metrics, "algorithm": [label]}
            estimates = [entry.estimate for entry in table.entries.values() if entry.fits(wanted)]
            if any(e.solved for e in estimates) and all(math.isnan(e.value) for e in estimates):
                table.warn(f"No log of {label} gives a number for {column}.")
