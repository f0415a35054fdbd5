"""The draft of an experimental section."""

import pytest

from tests.papers import assert_export_fits, assert_fits
from tests.plots import JOB, by_times, imported_times
from tests.sweeps import cli, fabricate, write

VIEWS = """
name: study
tables:
  - {name: ranking, kind: ranking}
  - {name: steps, value: steps, rows: algorithm, columns: [], caption: "50% of $x_1$"}
  - {name: unseen, value: seconds, hidden: true}
plots:
  - {name: "50% #hard {cdf}.v2", kind: cdf, where: {answer: sat}}
  - {name: bars, kind: bars, table: steps, caption: Bars & more}
claims: [{text: c needs 300 steps, table: steps, where: {algorithm: c}, at_least: 1}]
published: {file: paper.csv, sample_size: 6, source: Someone else}
"""


def test_one_input_from_the_papers_folder_has_everything(tmp_path, program):
    write(tmp_path, paper_csv="table,algorithm,published\nsteps,c,300")
    results = fabricate(tmp_path / "out", JOB + VIEWS, by_times)
    cli("export", results.folder, "--to", tmp_path / "figures/study")
    body = r"\input{figures/study/experiments} Solved: \satsweep{study/ranking/c/solved}."
    expected = [
        "We ran 18 trials",
        "Holm",
        "c solves 1 more than a",
        "Table 2: 50% of $x",
        "Figure 1: Bars & more",
        "Figure 2: The number of instances solved within a given CPU time; answer = sat.",
        "from Someone else",
        "c needs 300 steps.",
        "Solved: 5.",
    ]
    for text in assert_fits(tmp_path, body, program):
        assert [words for words in expected if words not in text] == [], text
        assert "Table 3" not in text and text.count("c solves 1 more than a") == 1
    assert (tmp_path / "figures/study/unseen.tex").exists()
    assert (tmp_path / "figures/study/50% #hard {cdf}.v2.pdf").exists()


def test_a_tables_sentence_has_its_title_baseline_and_filter(tmp_path):
    job = f"""{JOB}runs: 2
tables:
  - {{title: Flips, value: steps, stat: median, rows: k, baseline: a, where: {{status: sat}}}}
plots: [{{name: cdf, kind: cdf, where: {{answer: sat}}}}]"""
    cli("export", fabricate(tmp_path / "out", job, by_times).folder, "--to", tmp_path)
    text = (tmp_path / "experiments.tex").read_text()
    assert "(Flips) shows the " in text and ", by k, against a; status = sat." in text
    assert "shows the number of instances solved within a given CPU time; answer = sat." in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solvers", "is_split"), [(36, False), (42, False), (48, False), (70, True)]
)
def test_a_long_ranking_is_split_only_if_no_page_holds_it(tmp_path, program, solvers, is_split):
    results = imported_times(tmp_path, [[n + k + 1 for k in range(solvers)] for n in range(3)])
    cli("export", results.folder, "--to", tmp_path / "paper")
    for text in assert_export_fits(tmp_path / "paper", program):
        assert ("Table 1: (continued)" in text) == is_split
        assert (
            "Table 2" not in text and "Figure 3" not in text
        )  # `results` is hidden, and its plot.


@pytest.mark.slow
def test_more_floats_than_latex_can_hold_back(tmp_path, program):
    tables = ", ".join(f"{{name: t{n}, value: steps, rows: instance}}" for n in range(70))
    job = JOB + f"tables: [{tables}]\nplots: [{{name: cdf, kind: cdf}}]"
    cli("export", fabricate(tmp_path / "out", job, by_times).folder, "--to", tmp_path)
    assert all(
        "Table 70:" in text for text in assert_fits(tmp_path, r"\input{experiments}", program)
    )
