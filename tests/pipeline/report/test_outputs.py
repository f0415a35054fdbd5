import html.parser
import json
import os
import re
import subprocess

import pandas as pd
import pytest

import pipeline
from pipeline.job.bundled import bundled_jobs
from pipeline.reduce.tabulation.declared import all_tables
from pipeline.report.plots.figures import figures, picture
from pipeline.report.tables.render import render
from tests.sweeps import cli, write

LABELS = [
    "=1+1",
    '<script>alert("x")</script>',
    "a&b_c%d#{e}~^\\",
    "$(touch x) $y$",
    "[red]é日|*",
    "\x1b[2J@,'",
]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "=a $(b) <é>.cnf").write_text("p cnf 2 1\n1 2 0\n")
    job = {
        "name": "../../escape",
        "instances": [
            {"files": "*.cnf", "label": "-files"},
            {"family": "trap", "count": 9, "params": {"variables": 9, "clauses": 50}},
        ],
        "algorithms": [
            {"name": "walksat", "label": label, "params": {"noise": 0.2 + i / 10}}
            for i, label in enumerate(LABELS)
        ],
        "tables": [
            {"name": "../wide", "title": LABELS[1], "value": "steps", "baseline": LABELS[0]},
            {
                "name": "tall",
                "rows": ["algorithm", "instance"],
                "columns": [],
                "value": "steps",
                "where": {"family": "-files"},
            },
        ],
    }
    cli(
        "run",
        write(folder, job_yaml=json.dumps(job, ensure_ascii=False)),
        "--workers",
        0,
        cwd=folder,
    )
    (results,) = (folder / "results").iterdir()
    cli("export", results, "--to", folder / "export", "--trials")
    return results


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


def compile_latex(folder, tables, program):
    document = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n%s\\end{document}"
    (folder / "paper.tex").write_text(document % "\\clearpage\n".join(tables))
    command = [
        program("pdflatex"),
        "-halt-on-error",
        "-interaction=nonstopmode",
        "-no-shell-escape",
        "paper.tex",
    ]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]


def test_latex_compiles(awkward, tmp_path, program):
    tables = cli("table", awkward, "--format", "latex").stdout
    assert r"\textbf" in tables
    compile_latex(tmp_path, [tables], program)


def test_the_report_opens_with_no_error_and_no_request(awkward, tmp_path, program):
    cli("report", awkward)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --enable-logging=stderr --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [
        program("chromium"),
        *flags.split(),
        f"--user-data-dir={tmp_path}",
        (awkward / "report.html").as_uri(),
    ]
    browser = subprocess.run(command, capture_output=True, text=True, timeout=120)
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(browser.stdout)
    # The page's policy allows no request, so an attempt would show as a console error.
    assert "CONSOLE" not in browser.stderr and "default-src 'none'" in browser.stdout
    links = [
        value
        for _, attributes in tags
        for key, value in attributes.items()
        if key in ("src", "href")
    ]
    assert len(links) > 2 and all(link.startswith("data:") for link in links)
    assert "script" not in dict(tags) and set(LABELS[:5]) <= set(texts)
    assert [t for t in texts if t in ("Problems", "Tables", "Plots", "Job", "Provenance")] == [
        "Problems",
        "Tables",
        "Plots",
        "Job",
        "Provenance",
    ]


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
    "dual-algorithm": {"count": 10},
}


@pytest.mark.parametrize("name", bundled_jobs())
def test_every_bundled_job_gives_its_tables_and_plots(tmp_path, name, program):
    results = pipeline.run(
        name, tmp_path / "out", workers=0, overrides=SMALLER.get(name, {"count": 2})
    )
    stored = results._stored()
    tables = all_tables(stored)
    assert not any(
        t.omissions.failed or t.omissions.missing or t.pooled or not t.rows for t in tables.values()
    )
    assert all(
        picture(figure, "png").startswith(b"\x89PNG") for _, figure in figures(stored, tables)
    )
    compile_latex(tmp_path, [render(table, "latex") for table in tables.values()], program)
