"""One self-contained HTML page, and the part of it that a notebook shows."""

import base64
import gzip
import hashlib
import importlib.resources
import json
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.survey import Survey, survey
from pipeline.reduce.tabulation.declared import findings
from pipeline.reduce.tabulation.table import Table
from pipeline.report.page.links import links_of
from pipeline.report.page.sample import ShownTrials, sample_of
from pipeline.report.problems import problems
from pipeline.report.tables.grid import grid_of, header_rows
from pipeline.rows import DECIDED
from pipeline.store.manifest import Manifest
from sat.outcome import FAILED, SOLVED

_HERE = Path(__file__).parent
_MAX_BYTES = 9_900_000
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
    grids = [grid_of(table) for table in tables.values()]
    return {
        "manifest": manifest,
        "survey": state,
        "problems": problems(state, manifest.environments),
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
    """`place` is the results folder as the user names it, for the commands that the page offers."""
    state, scripts = survey(stored), _scripts()
    facts = _findings(manifest, stored, state, tables, _FIELDS)
    facts |= {
        "pictures": _pictures(stored, tables),
        "versions": {s.label: s.version for s in manifest.plan.settings if s.version},
        "scripts": scripts,
        "hashes": [_encoded(hashlib.sha256(script.encode()).digest()) for script in scripts],
    }
    for share in (1, 1 / 2, 1 / 4, 1 / 16, 1 / 256):
        sample = sample_of(stored, state.done + state.failed, share)
        links = [links_of(t, sample, rows) for t, (_, rows) in zip(tables.values(), facts["grids"])]
        data = _packed(sample, links, state, place)
        page = _TEMPLATES.get_template("page.html").render(facts, sample=sample, data=data)
        if len(page.encode()) <= _MAX_BYTES:
            break
    return page


def _scripts() -> list[str]:
    plotly = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
    own = (_HERE / f"{name}.js" for name in ("tables", "trials", "plots", "start"))
    return [plotly.read_text("utf-8"), "\n".join(path.read_text("utf-8") for path in own)]


def _pictures(
    stored: JudgedResults, tables: Mapping[str, Table]
) -> list[tuple[str, str | None, bool]]:
    """Each plot's name and image, and whether it was left out for its size."""
    from pipeline.report.plots.figures import figures  # A notebook's tables need no matplotlib.

    pictures, room = [], _PICTURE_BYTES
    for spec, figure in figures(stored, tables):
        image = _encoded(figure.picture("png")) if figure and room > 0 else None
        room -= len(image or "")
        pictures.append((spec.title or spec.name, image, bool(figure and not image)))
    return pictures


def _packed(sample: ShownTrials, links: list[dict[str, Any]], state: Survey, place: str) -> str:
    data = vars(sample) | {
        "links": links,
        "folder": shlex.quote(place),
        "is_whole": len(sample) == state.done + state.failed,
        "classes": {"decided": DECIDED, "solved": SOLVED, "failed": FAILED},
    }
    return _encoded(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0))


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
