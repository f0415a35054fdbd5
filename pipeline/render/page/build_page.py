"""One self-contained HTML page, and the part of it that a notebook shows."""

import base64
import gzip
import hashlib
import importlib.resources
import json
import math
import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jinja2
import markupsafe

from pipeline.plan.model.calls import Recorded
from pipeline.render.page.splits import Splits
from pipeline.render.problems import named_failures, problems, unfinished
from pipeline.render.tables.grid import Grid, grids_of, header_rows
from pipeline.render.tables.numbers import NOTHING, Printed
from pipeline.render.tables.plain import panels_of
from pipeline.store.manifest import Manifest
from pipeline.tables.declared import findings
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import in_a_sentence
from pipeline.tables.notes.caveats import ENDINGS, IN_PLACE_OF_A_COST
from pipeline.trials.judging import JudgedResults, JudgedTrials
from pipeline.trials.notes import plural
from pipeline.trials.status import FolderStatus, folder_status
from sat.metrics import exact_text

_HERE = Path(__file__).parent
_SCRIPTS = (
    *("elements", "address", "conditions", "study", "filter", "tables", "paged"),
    *("instances", "trials", "canvas", "plots", "drawings", "start"),
)
_MAX_BYTES = 9_900_000
# Shares of the usual room for trials and for logs, until the page is small enough.
_SHRINKING = [(1, 1), (1, 0.5), (1, 0.2), *((n, 0) for n in (0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.01))]
_LOG_CHARACTERS, _MIN_LOG, _MAX_LOG = 8 * 10**6, 400, 50_000
_PRINTED_CHARACTERS = 100  # Across a sheet of A4.
# Of all the job's tables together. Their splits have as many again.
_FIELDS, _FIELDS_IN_A_NOTEBOOK = 20_000, 2_000


def _with_code(text: str) -> markupsafe.Markup:
    """Set what a message has between backticks as code.

    >>> print(_with_code("Try `plot <DIR>`."))
    Try <code>plot &lt;DIR&gt;</code>.
    """
    escaped = str(markupsafe.escape(text))  # On Markup, `re.sub` would escape our tags too.
    return markupsafe.Markup(re.sub("`([^`]+)`", r"<code>\1</code>", escaped))


def _sort_key(printed: Printed) -> str | None:
    """Write a value as `asNumber` and `Number` read it in the page. Integers stay exact."""
    if (value := printed.value) is None or value != value:
        return None
    return exact_text(int(value)) if value % 1 == 0 else repr(float(value))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.filters |= {"count": "{:,}".format, "plural": plural, "with_code": _with_code}
_TEMPLATES.globals.update(header_rows=header_rows, sort_key=_sort_key, nothing=NOTHING)


@dataclass
class _Shown:
    """A table on the page, with as many of its rows as there is room for."""

    table: Table
    grid: Grid
    most: int
    splits: dict[str, "_Shown"]  # By the key of their rows.
    unsplit: list[str] = field(default_factory=list)  # The keys that there was no room for.

    @property
    def for_print(self) -> list["_Shown"]:
        """Its parts, if it is too wide for paper."""
        parts = panels_of(self.grid, _PRINTED_CHARACTERS)
        shown = [replace(self, grid=replace(self.grid, body=body)) for body in parts]
        return shown if len(parts) > 1 else []


def _laid_out(tables: Sequence[Table], fields: int) -> list[_Shown]:
    grids = grids_of(tables)
    return [
        _Shown(table, grid, max(1, fields // len(grids) // max(1, len(grid.body))), {})
        for table, grid in zip(tables, grids)
    ]


def _findings(
    manifest: Manifest,
    stored: JudgedResults,
    state: FolderStatus,
    tables: Mapping[str, Table],
    fields: int,
) -> dict[str, Any]:
    """Gather what the page and the fragment both show. A repeated warning becomes a problem."""
    shown = _laid_out([table for table in tables.values() if not table.spec.hidden], fields)
    settings = range(len(stored.plan.settings))
    names = {stored.columns.describe_setting(s): stored.labels.setting(s) for s in settings}
    troubles = problems(state, manifest.environments, names)
    counts = Counter([*troubles, *(warning for each in shown for warning in each.grid.warnings)])
    repeated = [warning for warning, count in counts.items() if count > 1]
    for each in shown:
        each.grid.warnings = [warning for warning in each.grid.warnings if warning not in repeated]
    return {
        "folder_status": state,
        "problems": list(dict.fromkeys([*troubles, *repeated])),
        "examples": {line: f.trial for line, f in named_failures(state, names).items()},
        "findings": findings(stored.plan, tables),
        "tables": shown,
    }


def as_fragment(manifest: Manifest, stored: JudgedResults, tables: Mapping[str, Table]) -> str:
    facts = _findings(manifest, stored, folder_status(stored), tables, _FIELDS_IN_A_NOTEBOOK)
    return _TEMPLATES.get_template("fragment.html").render(facts)


def as_page(
    manifest: Manifest, stored: JudgedResults, tables: Mapping[str, Table], folder: str
) -> str:
    """Return the report. `folder` is how the commands that it offers name the results."""
    # These load matplotlib, which a notebook's tables do not need.
    from pipeline.render.page.excerpt import MAX_TRIALS, ExcerptChooser
    from pipeline.render.page.job_plots import JobPlots
    from pipeline.render.page.links import Links
    from pipeline.render.page.rivals import Rivals
    from pipeline.render.page.study import Study

    splits, sizes = Splits(stored), list[int]()

    def look_at(trials: JudgedTrials) -> None:
        splits.add(trials)
        sizes.append(int((~trials.is_outdated).sum()))  # Unlike the status, it counts `beside`.

    state = folder_status(stored, look_at)
    facts, total = _findings(manifest, stored, state, tables, _FIELDS), sum(sizes)
    _add_splits(stored, facts["tables"], splits, facts["problems"])
    shown = [each for table in facts["tables"] for each in (table, *table.splits.values())]
    plots, rivals = JobPlots(stored, tables, facts["problems"]), Rivals(stored)
    facts["plot_warnings"] = plots.own_warnings(rivals)
    facts |= _provenance(manifest) | _scripts() | {"total": total, "unsolved": unfinished(state)}
    facts["endings"] = IN_PLACE_OF_A_COST if stored.has_costs else ENDINGS
    layouts = [each.table.row_keys + each.table.column_keys for each in facts["tables"]]
    chooser = ExcerptChooser(stored, total, layouts, set(facts["examples"].values()))
    most = max(1, min(total, MAX_TRIALS))
    for share, share_of_logs in _SHRINKING:
        per_log = min(_MAX_LOG, max(_MIN_LOG, int(share_of_logs * _LOG_CHARACTERS / most)))
        study = Study(stored, rivals, chooser.choose(math.ceil(share * most)), per_log)
        is_whole = len(study) == total
        others, links = plots.others(study, is_whole), Links(stored, study)
        data = {
            "study": study.described() | {"folder": shlex.quote(folder), "isWhole": is_whole},
            "plots": plots.own_plots(study),
            "links": [links.of_table(each.table, each.most) for each in shown],
            "virtualBest": links.virtual_best(tables.values()),
            "drawings": {p.drawing.name: p.drawing.described() for p in others if p.drawing},
        }
        packed = _packed(json.dumps(data, separators=(",", ":"), allow_nan=False))
        template = _TEMPLATES.get_template("page.html")
        page = template.render(facts, study=study, plots=others, data=packed)
        if len(page.encode()) <= _MAX_BYTES:
            break
    return page


def _add_splits(
    stored: JudgedResults, shown: list[_Shown], splits: Splits, said: list[str]
) -> None:
    by_table = [splits.of(whole.table) for whole in shown]
    fields = _FIELDS // max(1, sum(map(len, by_table)))
    for whole, tables in zip(shown, by_table):
        whole.unsplit = [key for key in splits.keys(whole.table) if key not in tables]
        for key, table in tables.items():  # One is seen at a time, so each has all its notes.
            (split,) = _laid_out([table], fields)
            heading = in_a_sentence(stored.labels.key(key), stored.labels)
            split.grid.title = f"{whole.grid.title}, by {heading}"
            split.grid.warnings = [text for text in split.grid.warnings if text not in said]
            whole.splits[key] = split


def _provenance(manifest: Manifest) -> dict[str, Any]:
    settings = manifest.plan.settings
    calls = [setting.call for setting in settings if isinstance(setting.call, Recorded)]
    return {
        "manifest": manifest,
        "origins": Counter((call.origin, call.is_imported) for call in calls),
        "versions": {setting.label: setting.version for setting in settings if setting.version},
    }


def _scripts() -> dict[str, Any]:
    """Return the page's two scripts, and the hashes that let it run only those.

    plotly.js is packed, which leaves 3 MB more for trials.
    """
    plotly = (importlib.resources.files("plotly") / "package_data" / "plotly.min.js").read_text(
        "utf-8"
    )
    ours = "\n".join((_HERE / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    hashes = [_encoded(hashlib.sha256(script.encode()).digest()) for script in (plotly, ours)]
    return {"plotly": _packed(plotly), "script": ours, "hashes": hashes}


def _packed(text: str) -> str:
    return _encoded(gzip.compress(text.encode(), 6, mtime=0))


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
