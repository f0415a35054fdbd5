"""Awkward names and labels, in exported files and in each format of a table."""

import re

import pandas as pd

import pipeline
from tests.papers import LABELS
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
