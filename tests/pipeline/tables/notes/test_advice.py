"""Notes in place of a value, and notes that end in advice to the author."""

import json
from dataclasses import replace

import pytest

from pipeline.common.rows import HARD_CLAUSES
from pipeline.store.manifest import read_manifest, write_manifest
from tests.sweeps import cli, fabricate, run_here, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_a_paper_gets_the_warning_without_the_advice(tmp_path):
    params = {"variables": [8, 9], "clauses": 20, "k": 3}
    job = {
        "instances": {"family": "planted", "count": 3, "params": params},
        "algorithms": ["local-search", "random-search"],
        "tables": [{"rows": "algorithm", "value": "steps"}],
    }
    results = run_here(tmp_path, json.dumps(job))
    text, latex = (cli("table", results.folder, "--format", f).stdout for f in ("text", "latex"))
    drawn = " ".join(each.get_text() for each in results.plot("bars").findobj(_is_text))
    assert all("pools different" in " ".join(output.split()) for output in (text, latex, drawn))
    assert ["true" in output for output in (text, latex, drawn)] == [True, False, False]


def sizes(folder, trial, count=40):
    params = {"variables": list(range(10, 90, 10)), "clauses": 5}
    instances = {"family": "random-ksat", "count": count, "params": params}
    job = json.dumps({"instances": instances, "algorithms": "cdcl"})
    return fabricate(folder / "out", job, lambda cell, instance, *_: trial(cell, instance)).folder


def assert_only_the_author_reads(advice, warning, *command):
    text, latex = (" ".join(cli(*command, "--format", f).stdout.split()) for f in ("text", "latex"))
    latex = latex.replace(r"\allowbreak{}", "")
    assert warning.rstrip(".") in text and advice in text
    assert warning in latex and advice not in latex


def test_nor_that_of_a_threshold(tmp_path):
    def zigzag(cell, instance):
        return {"status": "sat" if instance < [36, 4, 36, 4, 36, 4, 4, 0][cell] else "unsat"}

    command = "table", sizes(tmp_path, zigzag), "--set=kind=threshold", "--set=against=variables"
    assert_only_the_author_reads("try more points", "the curve fits poorly.", *command)


def test_nor_that_of_a_scaling_table(tmp_path):
    def quadratic_plus_a_constant(cell, instance):
        steps = (2000 + (10 + 10 * cell) ** 2) * (0.5 + instance / 40)
        return {"status": "sat", "metrics": {"steps": steps}}

    folder = sizes(tmp_path, quadratic_plus_a_constant)
    command = "table", folder, "--set=kind=scaling", "--set=against=variables", "--value=steps"
    assert_only_the_author_reads("try larger sizes", "growth fits too.", *command)


def test_nor_that_on_a_filter_an_answer_or_a_shard(tmp_path):
    metrics = {"cost": 1, "weight": 4, "phase": "early"}
    row = {"status": "optimum", "evidence": HARD_CLAUSES, "seconds": 1.0, "metrics": metrics}
    command = "table", (folder := sizes(tmp_path, lambda *_: row, count=2))
    assert_only_the_author_reads("did you", "phase = earli.", *command, "--where=phase=earli")
    assert_only_the_author_reads("hard clauses alone", "0 is unsat.", *command, "--rows=answer")
    manifest = read_manifest(folder)
    write_manifest(folder, replace(manifest, job=replace(manifest.job, shard=(1, 2))))
    assert_only_the_author_reads("merge the shards", "shard 1/2 alone.", *command)


def _is_text(artist):
    return hasattr(artist, "get_text")


def test_refuted_hard_clauses_are_not_printed_as_giving_up(tmp_path):
    write(tmp_path, a_wcnf="h 1 0\nh -1 0\n2 1 0\n", b_wcnf="3 1 0\n5 -1 0\n")
    folder = run_here(tmp_path, "{instances: [{files: '*.wcnf'}], algorithms: [exact]}").folder
    printed = cli("table", folder, "--rows", "instance", "--value", "cost").stdout
    rows = {line.split()[0]: line.split()[-1] for line in printed.splitlines() if line.strip()}
    assert (rows["a.wcnf"], rows["b.wcnf"]) == (
        "UNSAT",
        "3",
    ) and "UNSAT: answered unsat" in printed
    assert "leaves out unsat answers" in cli("table", folder, "--value", "cost").stdout
    views = write(tmp_path, views_yaml="tables: [{name: t, rows: instance, value: cost}]")
    cli("export", folder, "--to", tmp_path / "paper", "--views", views)
    assert "a.wcnf/exact}{UNSAT}" in (tmp_path / "paper/macros.tex").read_text()
