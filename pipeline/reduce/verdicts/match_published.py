"""Setting each published figure beside its entry of a table."""

from dataclasses import replace

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import is_among, matches
from pipeline.job.fields import show_key
from pipeline.job.sheet import spelt_as
from pipeline.plan.model import PublishedFigure
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.tabulation.layout import complete_spec
from pipeline.reduce.tabulation.table import CATEGORY, Table
from pipeline.reduce.verdicts.agreement import judge, judge_category
from sat.errors import nearest


def match_published(table: Table, stored: JudgedResults) -> None:
    spec = table.spec
    declared = (other for other in stored.plan.tables if other.name == spec.name)
    if not stored.plan.published or all(complete_spec(other, stored) != spec for other in declared):
        return  # Another view of the table, which the figures do not describe.
    for figure in stored.plan.published:
        if figure.table == spec.name:
            _place(figure, table, stored)


def _place(figure: PublishedFigure, table: Table, stored: JudgedResults) -> None:
    spec, columns = table.spec, stored.columns
    keys = {CATEGORY if n in spec.value else n: [value] for n, value in figure.keys.items()}
    found = [entry for entry in table.entries.values() if entry.fits(keys)]
    is_category = statistic(spec.stat).is_by_category and CATEGORY not in keys
    shares = {entry.keys[CATEGORY]: entry.estimate for entry in found} if is_category else {}
    figure = replace(figure, figure=spelt_as(figure.figure, shares))
    found = [entry for entry in found if not is_category or entry.keys[CATEGORY] == figure.figure]
    is_planned = all(any(matches(r, keys) for r in rs) for rs in (columns.cells, columns.settings))
    if not found and is_planned and any(matches(gap, keys) for gap in table.gaps):
        table.unmeasured += 1
    elif not found:
        table.unplaced.append(_describe(figure, stored))
    elif any(entry.published for entry in found):
        table.unplaced.append(f"{_describe(figure, stored)} (an earlier row has its entry)")
    elif is_category:
        for entry in found:
            entry.published = judge_category(figure, shares)
    else:
        for entry in found:
            entry.published = judge(figure, entry.estimate, spec.stat)


def _describe(figure: PublishedFigure, stored: JudgedResults) -> str:
    words, rows = [], [*stored.columns.cells, *stored.columns.settings]
    for name, typed in figure.keys.items():
        words.append(f"{name}={show_key(typed)}")
        labels = {row[name] for row in rows if isinstance(row.get(name), str)}
        is_unknown = not any(is_among(label, [typed]) for label in labels)
        if is_unknown and (meant := nearest(typed, labels)):
            words.append(f"(did you mean {meant!r}?)")
    return " ".join(words) or figure.figure
