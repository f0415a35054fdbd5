"""Notes in place of a value, and notes that end in advice to the author."""

import json

import pytest

from tests.sweeps import cli, run_here, write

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
