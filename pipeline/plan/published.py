"""A CSV of published figures: `table`, columns that find the entry, and `published`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pipeline.common.result_columns import OUTCOMES
from pipeline.job.schema import PublishedSpec
from pipeline.plan.files.paths import path_of
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan, PublishedFigure
from pipeline.sheets.reading import SheetLayout, read_sheet, spelt_as
from sat.errors import InputError, unknown_name


def read_published(spec: PublishedSpec, plan: Plan, base: Path) -> Iterator[PublishedFigure]:
    columns = Columns(plan)
    words = _words_by_column(plan, columns)
    known = ["table", "metric", "published", *columns.known()]
    numeric = [name for name in known if name not in (*words, "instance", "host", "cause")]
    every_word = {word for values in words.values() for word in values}
    layout = SheetLayout(["published"], known, numeric, every_word)
    for place, cells in read_sheet(path_of(spec.file, base), spec.file, layout).rows:
        keys = {name: spelt_as(text, words.get(name, ())) for name, text in cells.items()}
        table, figure = keys.pop("table", plan.tables[0].name), keys.pop("published", "")
        if table not in words["table"]:
            raise InputError(f"{place}: {unknown_name('table', table, words['table'])}")
        if figure:
            yield PublishedFigure(table, keys, figure, spec.sample_size)


def _words_by_column(plan: Plan, columns: Columns) -> dict[str, set[str]]:
    """Return what each column of text can hold, in the job's own spelling."""
    words: dict[str, set[str]] = defaultdict(set, {n: set(v) for n, v in OUTCOMES.items()})
    words["table"] = {table.name for table in plan.tables}
    words["metric"] = {value for table in plan.tables for value in table.show or table.value}
    for row in (*columns.cells, *columns.settings):
        for name, value in row.items():
            if isinstance(value, str):
                words[name].add(value)
    return dict(words)
