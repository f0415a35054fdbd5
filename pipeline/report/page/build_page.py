"""One self-contained HTML page, and the part of it that a notebook shows."""

import base64
import gzip
import hashlib
import importlib.resources
import json
import shlex
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.survey import Survey, survey
from pipeline.reduce.tabulation.declared import findings
from pipeline.reduce.tabulation.table import Table
from pipeline.report.caveats import warnings_of
from pipeline.report.page.links import UNIT, links_of
from pipeline.report.page.sample import ShownTrials, sample_of
from pipeline.report.problems import problems
from pipeline.report.tables.grid import Grid, grid_of, header_rows
from pipeline.report.tables.plain import panels_of
from pipeline.rows import DECIDED
from pipeline.store.manifest import Manifest
from sat.outcome import CENSORED, FAILED, SOLVED

_HERE = Path(__file__).parent
_MAX_BYTES = 9_900_000
_PRINTED_CHARACTERS = 100  # Across a sheet of A4.
_PICTURE_BYTES = 1_500_000
_FIELDS, _FIELDS_IN_A_NOTEBOOK = 20_000, 2_000  # Of all tables together.
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.filters["count"] = "{:,}".format


def _findings(
    manifest: Manifest,
    stored: JudgedResults,
    state: Survey,
    tables: Mapping[str, Table],
    fields: int,
) -> dict[str, Any]:
    grids, troubles = (
        [grid_of(table) for table in tables.values()],
        problems(state, manifest.environments),
    )
    counts = Counter([*troubles, *(warning for grid in grids for warning in grid.warnings)])
    repeated = [warning for warning, count in counts.items() if count > 1]
    for grid in grids:
        grid.warnings = [warning for warning in grid.warnings if warning not in repeated]
    return {
        "manifest": manifest,
        "survey": state,
        "problems": list(dict.fromkeys([*troubles, *repeated])),
        "unsolved": {
            status: state.statuses[status] for status in CENSORED if state.statuses[status]
        },
        "findings": findings(stored.plan, tables),
        # Each with the number of its rows that there is room for.
        "grids": [(g, max(1, fields // len(grids) // max(1, len(g.body)))) for g in grids],
        "header_rows": header_rows,
    }


def as_fragment(manifest: Manifest, stored: JudgedResults, tables: Mapping[str, Table]) -> str:
    facts = _findings(manifest, stored, survey(stored), tables, _FIELDS_IN_A_NOTEBOOK)
    return _TEMPLATES.get_template("fragment.html").render(facts)


def as_page(
    manifest: Manifest, stored: JudgedResults, tables: Mapping[str, Table], place: str
) -> str:
    """`place` is the results folder as seen from the page, for the commands that it offers."""
    sizes: list[int] = []  # With the trials from `beside`, which the survey leaves out.
    state = survey(stored, lambda trials: sizes.append(int((~trials.is_outdated).sum())))
    scripts, total = _scripts(), sum(sizes)
    facts = _findings(manifest, stored, state, tables, _FIELDS)
    facts |= {
        "pictures": _pictures(stored, tables, facts["problems"]),
        "names": list(tables),
        "for_print": _for_print,
        "versions": {s.label: s.version for s in manifest.plan.settings if s.version},
        "scripts": scripts,
        "hashes": [_encoded(hashlib.sha256(script.encode()).digest()) for script in scripts],
    }
    for share in (1, 1 / 2, 1 / 4, 1 / 16, 1 / 256):
        layouts = [table.row_keys + table.column_keys for table in tables.values()]
        sample = sample_of(stored, total, share, layouts)
        links = [links_of(t, sample, rows) for t, (_, rows) in zip(tables.values(), facts["grids"])]
        data = _packed(sample, links, total, place)
        page = _TEMPLATES.get_template("page.html").render(
            facts, sample=sample, data=data, total=total
        )
        if len(page.encode()) <= _MAX_BYTES:
            break
    return page


def _scripts() -> list[str]:
    plotly = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
    own = (
        _HERE / f"{name}.js"
        for name in ("elements", "conditions", "address", "tables", "trials", "plots", "start")
    )
    return [plotly.read_text("utf-8"), "\n".join(path.read_text("utf-8") for path in own)]


def _for_print(grid: Grid) -> list[Grid]:
    """A table that is too wide for paper, in parts. Empty for one that fits."""
    parts = panels_of(grid, _PRINTED_CHARACTERS)
    return [replace(grid, body=body) for body in parts] if len(parts) > 1 else []


class _Picture(NamedTuple):
    name: str
    table: str | None  # It stands beside that.
    image: str | None
    is_left_out: bool  # For its size.


def _pictures(
    stored: JudgedResults, tables: Mapping[str, Table], said: list[str]
) -> list[_Picture]:
    """They do not repeat what the page has `said`, or what their tables say."""
    from pipeline.report.plots.figures import figures  # A notebook's tables need no matplotlib.

    pictures, room = [], _PICTURE_BYTES
    for spec, figure in figures(stored, tables):
        if figure:
            figure.leave_unsaid([*said, *(warnings_of(tables[spec.table]) if spec.table else ())])
        image = _encoded(figure.picture("png")) if figure and room > 0 else None
        room -= len(image or "")
        pictures.append(
            _Picture(spec.title or spec.name, spec.table, image, bool(figure and not image))
        )
    return pictures


def _packed(sample: ShownTrials, links: list[dict[str, Any]], total: int, place: str) -> str:
    data = vars(sample) | {
        "links": links,
        "unit_column": UNIT,
        "folder": shlex.quote(place),
        "is_whole": len(sample) == total,
        "classes": {"decided": DECIDED, "solved": (*DECIDED, *SOLVED), "failed": FAILED},
    }
    return _encoded(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0))


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
