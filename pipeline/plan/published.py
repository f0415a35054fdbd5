"""A CSV of published figures: `table`, columns that find the cell, and `published`."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from pipeline.job.schema import PublishedSpec
from pipeline.job.source import read_text
from pipeline.plan.columns import Columns
from pipeline.plan.model import Plan, PublishedFigure
from sat.errors import InputError, unknown_name
from sat.parameters import parse_scalar


def read_published(spec: PublishedSpec, plan: Plan, base: Path) -> Iterator[PublishedFigure]:
    rows = csv.DictReader(io.StringIO(read_text(base / spec.file), newline=""))
    known = ["table", "metric", "published", *Columns(plan).known()]
    try:
        for name in rows.fieldnames or ():
            if name not in known:
                raise InputError(unknown_name("column", name, known))
        if "published" not in (rows.fieldnames or ()):
            raise InputError("there is no column 'published'")
        tables = [table.name for table in plan.tables]
        for row in rows:
            if None in row or None in row.values():
                raise InputError("this row does not have one value for each column")
            table, figure = row.pop("table", tables[0]), row.pop("published").strip()
            if table not in tables:
                raise InputError(unknown_name("table", table, tables))
            keys = {name: parse_scalar(text.strip()) for name, text in row.items() if text.strip()}
            yield PublishedFigure(table, keys, figure, spec.sample_size)
    except (InputError, csv.Error) as error:
        raise InputError(f"{spec.file}:{max(1, rows.line_num)}: {error}") from None
