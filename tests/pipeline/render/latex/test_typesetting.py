import re
import subprocess

import pytest

from tests.papers import assert_export_fits, typeset
from tests.sweeps import cli, fabricate


def words_of(folder, program):
    """Each word of the paper, with its page and its left and right ends."""
    page = subprocess.check_output([program("pdftotext"), "-bbox", "paper.pdf", "-"], cwd=folder)
    pattern = r'xMin="([\d.]+)" yMin="[\d.]+" xMax="([\d.]+)"[^>]*>([^<]*)<'
    return [
        (word.replace("&gt;", ">"), number, float(left), float(right))
        for number, text in enumerate(page.decode().split("<page")[1:])
        for left, right, word in re.findall(pattern, text)
    ]


def exported(tmp_path, job, trial):
    results = fabricate(tmp_path / "out", job, trial)
    cli("export", results.folder, "--to", tmp_path / "paper")
    return tmp_path / "paper"


@pytest.mark.slow
def test_awkward_labels_compile_and_fit(awkward, tmp_path, program):
    tables = cli("table", awkward, "--format", "latex").stdout
    assert r"\textbf" in tables and "Overfull" not in typeset(tmp_path, tables, program)
    assert_export_fits(awkward.parents[1] / "export", program)


@pytest.mark.parametrize(("cells", "rivals", "label"), [(150, 2, "a"), (3, 14, "Wide_name/" * 9)])
@pytest.mark.slow
def test_long_and_wide_tables_fit_and_lose_no_figure(tmp_path, program, cells, rivals, label):
    job = f"""
        instances:
          - family: planted
            label: {label}
            count: 1
            params: {{variables: {list(range(10, 10 + cells))}, clauses: 9, k: 3}}
        algorithms:
          - {{name: gsat, label: {label}, params: {{max_steps: {[*range(1, rivals + 1)]}}}}}
        tables: [{{rows: [family, variables], value: steps}}]
    """
    numbers = iter(range(7_000_000, 8_000_000))
    paper = exported(
        tmp_path, job, lambda *_: {"status": "sat", "metrics": {"steps": next(numbers)}}
    )
    assert_export_fits(paper, program)
    typeset(paper, r"\input{results}", program, "twocolumn")
    printed = [word.replace(",", "") for word, *_ in words_of(paper, program)]
    printed = [int(word) for word in printed if re.fullmatch(r"7\d{6}", word)]
    assert sorted(printed) == list(range(7_000_000, 7_000_000 + cells * rivals))


JOB = """
    name: my_job
    seed: 17
    instances: [{family: planted, count: 2, params: {variables: [10, 11, 12], clauses: 9, k: 3}}]
    algorithms: [gsat, walksat]
    limits: {seconds: 5, memory: 2GB}
    tables: [{name: macros, rows: variables, value: steps, baseline: gsat}]
"""


def trial(cell, instance, label, run):
    steps = [[1.25, 731.5, 40], [2.125, 9.75, 60]][label == "walksat"][cell]
    status = "timeout" if (cell, label) == (2, "walksat") else "sat"
    return {"status": status, "seconds": 5 * (status != "sat"), "metrics": {"steps": steps}}


def test_numbers_are_aligned_on_the_decimal_point(tmp_path, program):
    typeset(paper := exported(tmp_path, JOB, trial), r"\input{macros.tabular.tex}", program)
    ends = {word: (left, right) for word, _, left, right in words_of(paper, program)}
    digit = 5 * 72 / 72.27  # Of Computer Modern at 10 points. A bold one is 1.15 of that.
    points = [
        ends["1.25"][0] + 1.15 * digit,
        ends["732"][0] + 3 * digit,
        ends["40.0"][0] + 2 * 1.15 * digit,
    ]
    assert max(points) - min(points) < 0.1


def test_macros_follow_the_data_and_a_mistyped_one_is_an_error(tmp_path, program):
    paper, start = exported(tmp_path, JOB, trial), r"\input{macros.satsweep.tex}" * 2
    names = "variables=11/gsat", "variables=12/walksat", "variables=10/walksat/ratio"
    text = " ".join(rf"\satsweep{{my_job/macros/{name}}}" for name in names)
    typeset(paper, start + text + r" $\satsweep{my_job/trials}$", program)
    assert [word for word, *_ in words_of(paper, program)][:5] == [
        "732",
        "≥",
        "60.0",
        "1.70",
        "12",
    ]
    log = typeset(paper, start + r"\satsweep{my_job/trails}", program, fails=True)
    assert "No result is called 'my_job/trails'" in log


def test_the_set_up_says_what_was_run(awkward, tmp_path):
    text = (exported(tmp_path, JOB, trial) / "setup.tex").read_text()
    facts = "12 trials", "6 instances", "5 s of CPU", "2,000 MB", "seed 17", "10 sat and 2 timeout"
    assert [fact for fact in facts if fact not in text] == []
    ran = (awkward.parents[1] / "export/setup.tex").read_text()
    assert re.search(r"1 machine \(.*CPUs and \d+ GiB.*Python 3", ran)
