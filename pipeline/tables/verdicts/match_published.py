"""Setting each published figure beside its entry of a table."""

from dataclasses import replace
from typing import Any

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import is_among, matches
from pipeline.job.fields import show_key
from pipeline.plan.model.plan import PublishedFigure
from pipeline.sheets.reading import spelt_as
from pipeline.tables.entries.agreement import Judged, judge, judge_category
from pipeline.tables.entries.table import Table
from pipeline.tables.figures.measured import Measured
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import CATEGORY, METRIC
from sat.errors import nearest, some


def match_published(table: Table, stored: JudgedResults, gaps: list[dict[str, Any]]) -> None:
    """Judge each of the table's published figures, and warn of those that fit no entry.

    `gaps` are the keys under which trials are missing or in doubt.
    """
    published = (figure for figure in stored.plan.published if figure.table == table.spec.name)
    if unplaced := list(filter(None, (_place(each, table, stored, gaps) for each in published))):
        table.unplaced += len(unplaced)
        table.warn(f"Published rows that fit no entry: {some(unplaced, '; ')}.")


def _place(
    figure: PublishedFigure, table: Table, stored: JudgedResults, gaps: list[dict[str, Any]]
) -> str | None:
    """Give the figure to its entry. Returns a description of it if there is none."""
    spec, columns = table.spec, stored.columns
    keys = {CATEGORY if n in spec.value else n: [value] for n, value in figure.keys.items()}
    entries = (e for e in table.entries.values() if e.is_rival and not e.is_total)
    fitting = [entry for entry in entries if entry.fits(keys)]
    is_category = statistic(spec.stat).is_by_category and CATEGORY not in keys
    shares = {entry.keys[CATEGORY]: entry.estimate for entry in fitting} if is_category else {}
    figure = replace(figure, figure=spelt_as(figure.figure, shares))
    fitting = [
        entry for entry in fitting if not is_category or entry.keys[CATEGORY] == figure.figure
    ]
    is_planned = all(any(matches(r, keys) for r in rs) for rs in (columns.cells, columns.settings))
    if not fitting and is_planned and any(matches(gap, keys) for gap in (*gaps, *table.gaps)):
        table.unplaced += 1
    elif not fitting:
        return _describe(figure, stored)
    if any(entry.published for entry in fitting):
        return f"{_describe(figure, stored)} (an earlier row has its entry)"
    for entry in fitting:
        measured = table.figures[entry.keys[METRIC]]
        if is_category:
            entry.published = judge_category(figure, shares)
        elif isinstance(measured, Measured):
            entry.published = judge(figure, entry.estimate, measured.stat)
        else:
            entry.published = Judged(figure.figure, "")
    return None


def _describe(figure: PublishedFigure, stored: JudgedResults) -> str:
    words, rows = [], [*stored.columns.cells, *stored.columns.settings]
    for name, typed in figure.keys.items():
        words.append(f"{name}={show_key(typed)}")
        labels = {row[name] for row in rows if isinstance(row.get(name), str)}
        is_unknown = not any(is_among(label, [typed]) for label in labels)
        if is_unknown and (meant := nearest(typed, labels)):
            words.append(f"(did you mean {meant!r}?)")
    return " ".join(words) or figure.figure
