"""One self-contained HTML page."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from pipeline.reduce.stored import Stored
from pipeline.reduce.survey import Survey
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.verdicts.claims import Finding
from pipeline.report.plots.figures import figures, picture
from pipeline.report.problems import problems
from pipeline.report.tables.grid import grid_of, header_rows
from pipeline.store.manifest import Manifest


def as_page(
    manifest: Manifest,
    stored: Stored,
    survey: Survey,
    tables: Mapping[str, Table],
    findings: Sequence[Finding],
) -> str:
    pictures = [
        (spec.title or spec.name, figure and base64.b64encode(picture(figure, "png")).decode())
        for spec, figure in figures(stored, tables)
    ]
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("page.html").render(
        manifest=manifest,
        survey=survey,
        problems=problems(survey, manifest.environments),
        findings=findings,
        grids=[grid_of(table) for table in tables.values()],
        header_rows=header_rows,
        pictures=pictures,
        versions={s.label: s.version for s in manifest.plan.settings if s.version},
    )
