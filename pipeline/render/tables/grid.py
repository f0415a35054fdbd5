"""A table laid out for any format: its headings, the fields under them, and its notes."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipeline.common.result_columns import COSTS, is_of_the_instance
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import Where, in_words, predicates
from pipeline.render.tables.fields import Fields
from pipeline.render.tables.numbers import NOTHING, Printed, number_field
from pipeline.tables.entries.table import RATIO, Entry, Table
from pipeline.tables.entries.wording import column_in_a_sentence
from pipeline.tables.figures.measured import Measured
from pipeline.trials.labels import METRIC, Label, Labels, short_file_names, short_name
from pipeline.trials.notes import Note, warnings_among

_BLANK = Printed("")
_MOST_CHANGE = 10  # A larger ratio is not read in per cent.


class Column(NamedTuple):
    heading: list[str]  # One part for each level.
    fields: list[Printed]
    group: int = -1  # Its place in `table.columns`. Those of one group stay together in a split.


@dataclass
class Grid:
    title: str
    caption: str
    warnings: list[str]
    labels: list[Column]
    body: list[Column]
    notes: list[str]
    verdict: str | None = None
    rules: set[int] = field(default_factory=set)  # The rows that have a line above them.
    paper_caption: str = ""  # It leaves out the table's name, which is for the command line.
    in_comments: list[str] = field(default_factory=list)  # What a paper does not print.
    without_advice: dict[str, str] = field(default_factory=dict)  # Each note, as a paper has it.
    turned: Callable[[], "Grid | None"] = lambda: None  # The same, with the algorithms down.

    @property
    def height(self) -> int:
        return len(self.body[0].fields) if self.body else 0


def header_rows(grid: Grid) -> list[list[tuple[str, int]]]:
    """For each level of the body's headings, their texts and the columns that each spans."""
    depth = max((len(column.heading) for column in grid.body), default=1)
    rows = []
    for level in range(depth):
        spans = spans_at(level, [column.heading for column in grid.body])
        rows.append([(text, len(members)) for text, members in spans])
    return rows


def spans_at(level: int, headings: Sequence[list[str]]) -> list[tuple[str, list[int]]]:
    """Return each heading of that level, with the columns below it.

    The lowest have one column each.
    """

    def path(place: int) -> tuple[Any, ...]:
        is_lowest = level == len(headings[place]) - 1
        return *headings[place][: level + 1], place if is_lowest else None

    spans = itertools.groupby(range(len(headings)), path)
    return [(shared[-2], list(members)) for shared, members in spans]


def in_two_lines(heading: str) -> list[str]:
    """Break a heading at the space or the hyphen that leaves it narrowest.

    >>> in_two_lines("Mean wall time")
    ['Mean', 'wall time']
    """
    breaks = (match.end() for match in re.finditer(r" |(?<=\w\w)[-_](?=\w\w)", heading))
    ways = ([heading[:place].rstrip(), heading[place:]] for place in breaks)
    return min(ways, key=lambda lines: max(map(len, lines)), default=[heading])


def side_by_side(columns: list[Any], fits: Callable[[list[Any]], bool]) -> list[list[Any]]:
    """Split the columns into panels that fit. A group is parted only if it does not fit alone."""
    panels: list[list[Any]] = []
    for _, members in itertools.groupby(columns, lambda column: column.group):
        group = list(members)
        for piece in [group] if fits(group) else [[column] for column in group]:
            if panels and fits(panels[-1] + piece):
                panels[-1] += piece
            else:
                panels.append(piece)
    return panels


def grids_of(tables: Iterable[Table]) -> list[Grid]:
    """Lay out tables for one output, in which only a warning or a cut is said more than once."""
    grids, said = [], set[str]()
    for table in tables:
        grids.append(grid := grid_of(table, said))
        printed = (note for note in table.notes if note.text in grid.notes and note.kind != "cut")
        said = said | {note.topic or note.text for note in printed}
    return grids


def grid_of(table: Table, said: set[str] | frozenset[str] = frozenset()) -> Grid:
    spec, fields = table.spec, Fields(table)
    notes = [n for n in table.notes if n.kind != "warning" and (n.topic or n.text) not in said]
    notes.sort(key=lambda note: note.kind == "set-up")
    of_set_up = [note.text for note in notes if note.kind == "set-up"]
    every = [*table.notes, *([Note(table.verdict)] if table.verdict else [])]
    body = _body(table, fields)
    caption = spec.caption or _caption(table, body)
    sentence = caption[:1].upper() + caption[1:]
    return Grid(
        title=spec.title or spec.name,
        caption=caption,
        warnings=warnings_among(table.notes),
        labels=_labels(table, fields),
        body=body,
        notes=[note.text for note in notes] if spec.notes else of_set_up,
        verdict=table.verdict if spec.notes else None,
        rules=_rules(table),
        paper_caption=spec.caption
        or (f"{spec.title}: {caption}." if spec.title else f"{sentence}."),
        in_comments=of_set_up if spec.notes else [note.text for note in every],
        without_advice={note.text: note.for_print for note in table.notes},
        turned=lambda: grid_of(other, said) if (other := table.turned()) else None,
    )


def _caption(table: Table, body: list[Column]) -> str:
    caption = table.caption + (f", against {table.baseline}" if table.baseline else "")
    if any(field.interval for column in body for field in column.fields):
        caption += ", with 95% intervals"
    return caption + filter_of(table)


def filter_of(table: Table) -> str:
    """Return the user's `where` as the end of a caption, less the values that its headings show."""
    if table.spec.is_ours:
        return ""
    keys, where = table.row_keys + table.column_keys, table.spec.where
    unseen = {key: wanted for key, wanted in where.items() if key not in keys or predicates(wanted)}
    return filter_clause(table.labels, unseen)


def filter_clause(labels: Labels, where: Where) -> str:
    """Conditions as the end of a caption, such as `; answer = sat; variables >= 50`."""
    clause = ""
    for key, values in where.items():
        name = short_name(column_in_a_sentence(key, labels))
        shown = [labels.renamed(v) or v if isinstance(v, str) else v for v in values]
        clause += f"; {in_words(name, shown)}"
    return clause


def _rules(table: Table) -> set[int]:
    """Return the rows with a line above: a total, and a virtual best that ends the table."""
    is_total = [Label.TOTAL in row[:1] for row in table.rows]
    rules = {is_total.index(True)} if any(is_total) else set()
    best = [place for place, row in enumerate(table.rows) if Label.VIRTUAL_BEST in row]
    return (rules | set(best if len(best) == 1 else ())) - {0}


def _namer(table: Table, key: str, values: Iterable[Any]) -> Callable[[Any], str]:
    """Return a function that words a key's values. Files lose what all their names here share."""
    files = {value for value in values if isinstance(value, str)}
    are_files = key == "instance" or all(re.search(r"\.w?cnf\b", name) for name in files)
    short = short_file_names(files if are_files else ())

    def name(value: Any) -> str:
        is_shortened = value in short and not table.labels.renamed(value)
        return table.labels.value(key, short[value] if is_shortened else value)

    return name


def _labels(table: Table, fields: Fields) -> list[Column]:
    columns = []
    if table.numbered_by:
        entries = (table.entries.get((row, (table.numbered_by,))) for row in table.rows)
        columns.append(Column(["#"], [fields.value(e) if e else _BLANK for e in entries]))
    for level, key in enumerate(table.row_keys):
        values = [row[level] for row in table.rows]
        name = _namer(table, key, values)
        shown = [_label(key, value, name(value)) for value in values]
        columns.append(Column([table.labels.key(key)], shown))
    return columns


def _label(key: str, value: Any, text: str) -> Printed:
    if type(value) not in (int, float) or not text.lstrip("-")[:1].isdigit():
        return Printed(text)
    is_large = key != "instance" and 10_000 <= abs(value) < 1e40 and value % 1 == 0
    return number_field(f"{int(value):,}" if is_large else text, value)


def _body(table: Table, fields: Fields) -> list[Column]:
    keys = [key for key in table.column_keys if key != METRIC]
    levels = [table.column_keys.index(key) for key in keys]
    files = _namer(table, "instance", (value for column in table.columns for value in column))
    body: list[Column] = []
    counted = set()
    for group, column in enumerate(table.columns):
        entries = [table.entries.get((row, column)) for row in table.rows]
        present = [entry for entry in entries if entry]
        if not present or (name := present[0].keys[METRIC]) in (*table.hidden, table.numbered_by):
            continue
        above = [
            files(column[level]) if key == "instance" else table.labels.part(key, column[level])
            for key, level in zip(keys, levels)
        ]
        for heading, show in _subcolumns(table, fields, name, present).items():
            shown = [show(entry) if entry else _BLANK for entry in entries]
            if show is _solved_of_all:
                if (same := (*above, *shown)) in counted:  # Each value would repeat it.
                    continue
                counted.add(same)
            body.append(Column([*above, heading], shown, group))
    if keys and len({column.heading[-1] for column in body}) == 1:  # It stands once, on top.
        body = [c._replace(heading=[c.heading[-1], *c.heading[:-1]]) for c in body]
    used = [level for level in range(len(keys) + 1) if any(c.heading[level] for c in body)]
    return [c._replace(heading=_sunk([c.heading[level] for level in used])) for c in body]


def _sunk(heading: list[str]) -> list[str]:
    """Move a heading's last part down to the lowest level, if that is empty.

    >>> _sunk(["cdcl", "Solved", ""])
    ['cdcl', '', 'Solved']
    """
    last = max((level for level, part in enumerate(heading) if part), default=0)
    return [*heading[:last], *heading[last + 1 :], *heading[last : last + 1]]


def _subcolumns(
    table: Table, fields: Fields, name: str, entries: list[Entry]
) -> dict[str, Callable[[Entry], Printed]]:
    """Return, by heading, the figure, and what stands beside it."""
    columns: dict[str, Callable[[Entry], Printed]] = {fields.heading(name): fields.value}
    if _needs_its_counts(table, name, entries):
        is_feasible = any(entry.estimate.feasible for entry in table.entries.values())
        columns["Finished" if is_feasible else "Solved"] = _solved_of_all
    if compared := [entry.comparison for entry in entries if entry.comparison]:

        def if_compared(show: Callable[[Entry], Printed]) -> Callable[[Entry], Printed]:
            def field_of(entry: Entry) -> Printed:
                if entry.comparison and entry.ending and entry.comparison.ratio.mark == PARTIAL:
                    return Printed(NOTHING)  # Neither side has a result.
                return show(entry) if entry.comparison else _BLANK

            return field_of

        is_tested = table.prints_test(name)
        is_small = not any(each.ratio.value > _MOST_CHANGE for each in compared)
        if table.as_changes and is_small and not is_tested:
            columns[table.labels.of_figure("change") or "Change"] = if_compared(fields.change)
        else:
            ratio = if_compared(lambda entry: fields.ratio(entry, is_tested))
            columns[table.labels.of_figure(RATIO) or RATIO] = ratio
        if is_tested and not all(math.isnan(each.p) for each in compared):
            columns["p"] = if_compared(fields.p)
    if any(entry.published for entry in entries):
        columns["Paper"] = _published
    return columns


def _needs_its_counts(table: Table, name: str, entries: list[Entry]) -> bool:
    """Whether a figure needs a column beside it that says how many trials were solved.

    `show` has figures for that, and a single trial says for itself how it ended.
    """
    figure = table.figures.get(name)
    if table.spec.show or not isinstance(figure, Measured) or not figure.method.takes_numbers:
        return False
    estimates = (entry.estimate for entry in entries if not entry.is_total)
    unsolved = [each for each in estimates if each.solved < each.n and each.n > 1]
    if is_of_the_instance(figure.meaning) or figure.meaning in COSTS:  # A time-out has these too.
        return any(each.mark or math.isnan(each.value) for each in unsolved)
    return bool(unsolved)


def _solved_of_all(entry: Entry) -> Printed:
    estimate = entry.estimate
    return Printed(
        f"{estimate.solved}/{estimate.n}",
        value=estimate.solved / estimate.n if estimate.n else None,
    )


def _published(entry: Entry) -> Printed:
    if not entry.published:
        return _BLANK
    figure, verdict = entry.published
    remark = f"({verdict})" if verdict not in ("agrees", "") else ""
    if math.isnan(entry.published.value):
        return Printed("observed" if entry.published.is_a_category else figure, interval=remark)
    return number_field(figure, entry.published.value)._replace(interval=remark)
