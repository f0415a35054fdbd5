import re

import pandas as pd
import pytest

import pipeline
from pipeline.job.bundled import bundled_jobs
from pipeline.render.export import export
from pipeline.render.plots.figures import plot_specs
from pipeline.store.manifest import read_manifest
from pipeline.tables.declared import all_tables
from pipeline.trials.status import folder_status
from tests.papers import LABELS, assert_export_fits
from tests.sweeps import cli


def test_no_name_writes_outside_its_folder(awkward):
    names = {path.name for path in (awkward.parents[1] / "export").iterdir()}
    assert {
        "summary.csv",
        "trials.csv",
        "__wide.csv",
        "__wide.pdf",
        "__wide.png",
        "tall.tex",
    } <= names


def test_csv_holds_no_formula_and_reads_back(awkward):
    for path in (awkward.parents[1] / "export").glob("*.csv"):
        frame = pd.read_csv(path)
        texts = [*frame.columns, *(v for v in frame.to_numpy().ravel() if isinstance(v, str))]
        assert not [text for text in texts if text[0] in "=+-@"]
    trials = pd.read_csv(awkward.parents[1] / "export/trials.csv")
    assert [label.removeprefix("'") for label in trials["algorithm"][:6]] == LABELS
    assert pipeline.load(awkward).trials()["algorithm"][:6].tolist() == LABELS


def test_text_fits_80_columns_and_holds_no_escapes(awkward):
    text = cli("table", awkward, "../wide").stdout
    assert max(map(len, text.splitlines())) <= 80 and "\x1b" not in text
    assert all(label in text for label in LABELS[:5])


def test_markdown_keeps_its_columns(awkward):
    rows = [
        line
        for line in cli("table", awkward, "tall", "--format", "markdown").stdout.splitlines()
        if line[:1] == "|"
    ]
    assert len(rows) == 8 and {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {4}
    assert "<script" not in "".join(rows)


SMALLER = {
    "restart-policies": {"count": 4, "instances.params.variables": 100},
    "conflict-levels": {"count": 3, "instances.params.variables": 100},
    "hamiltonian": {"count": 2, "algorithms.params.max_steps": 5000},
    "maxsat-approximation": {
        "count": 2,
        "instances.params.variables": 15,
        "instances.params.clauses": 60,
    },
    "timetable": {"count": 2, "instances.params.students": 3, "limits.seconds": 2},
    "restart-race": {"count": 25, "instances.params.variables": 40},
    "dual-algorithm": {"count": 10},
}


@pytest.mark.parametrize("name", bundled_jobs())
@pytest.mark.slow
def test_every_bundled_job_gives_its_tables_and_plots(tmp_path, name, program):
    results = pipeline.run(
        name, tmp_path / "out", workers=0, overrides=SMALLER.get(name, {"count": 2})
    )
    stored = results._stored()
    tables = all_tables(stored)
    assert not any(t.omissions.failed or t.omissions.missing or not t.rows for t in tables.values())
    assert not any("pools" in note.text for table in tables.values() for note in table.notes)
    paper = tmp_path / "paper"
    list(export(read_manifest(results.folder), stored, folder_status(stored), tables, paper, False))
    assert len(list(paper.glob("*.png"))) == len(plot_specs(stored))
    assert_export_fits(paper, program)
