"""Known answers, folders as cells, and the identity of instances."""

import subprocess
import sys

import pytest

import sat
from sat.errors import InputError, InputWarning
from sat.formats.hashing import formula_hash
from tests.solvers import SAT, UNSAT, WEIGHTED, run_job, script
from tests.sweeps import cli, write


def gbdhash(path):
    """In a process of its own: Ray aborts in one that has loaded this library."""
    script = "import gbdc, sys; print(gbdc.gbdhash(sys.argv[1]))"
    return subprocess.check_output([sys.executable, "-c", script, path], text=True).strip()


def sweep(folder, sheet, algorithms, files="**/*.*cnf*", **keys):
    (folder / "known.csv").write_text(sheet)
    instances = [{"files": files, "known": "known.csv"}]
    return run_job(folder, instances=instances, algorithms=algorithms, **keys).trials()


def test_an_answer_against_the_sheet_is_wrong_and_editing_runs_nothing(tmp_path, capsys):
    write(tmp_path, a_cnf=SAT)
    script(tmp_path / "liar", "exit 20")
    for answer, status in (("SAT", "wrong"), ("sat", "wrong"), ("unknown", "unsat")):
        (trial,) = sweep(tmp_path, f"File;Answer\na.cnf.xz;{answer}", [{"command": "./liar"}]).iloc
        assert trial["status"] == status
    assert capsys.readouterr().err.count("Nothing to run") == 2


def test_a_checked_model_or_proof_beats_the_sheet(tmp_path):
    write(tmp_path, a_cnf=SAT, b_cnf=UNSAT)
    sheet = "file,answer\na.cnf,unsat\nb.cnf,sat"
    assert sweep(tmp_path, sheet, ["cdcl"])["status"].tolist() == ["sat", "wrong"]
    trials = sweep(tmp_path, sheet, ["cdcl"], proofs=True)
    assert trials["status"].tolist() == trials["answer"].tolist() == ["sat", "unsat"]
    said = cli("status", tmp_path / "out").stdout
    assert "mistaken about a.cnf: a model" in said and "mistaken about b.cnf: a proof" in said


@pytest.mark.parametrize(
    ("cost", "statuses", "scores"),
    [(4, ["optimum", "feasible"], [1, 1]), (1, ["wrong", "feasible"], [0, 0.5])],
)
def test_best_known_costs(tmp_path, cost, statuses, scores):
    write(tmp_path, a_wcnf=WEIGHTED)
    trials = sweep(tmp_path, f"file,cost\na.wcnf,{cost}", ["exact", "tabu"])
    assert trials["status"].tolist() == statuses and trials["score"].tolist() == scores
    is_new = "New best cost for a.wcnf: 3 against 4" in cli("status", tmp_path / "out").stdout
    assert is_new == (cost == 4)


def test_rows_that_match_no_file_or_several(tmp_path):
    write(tmp_path / "x", a_cnf=SAT)
    write(tmp_path / "y", a_cnf=UNSAT)
    sheet = f"file,answer\na.cnf,sat\nb.cnf,sat\n{tmp_path}/y/a.cnf,unsat"
    with pytest.warns(InputWarning) as caught:
        assert sweep(tmp_path, sheet, ["profile"])["answer"].tolist() == ["open", "unsat"]
    said = " ".join(str(warning.message) for warning in caught)
    assert "several files: a.cnf" in said and "no file: b.cnf" in said


@pytest.mark.parametrize(
    ("sheet", "problem"),
    [
        ("file,answer\na.cnf,maybe", "known.csv:2: unknown answer 'maybe'"),
        ("file,cost\na.cnf,1.5", "known.csv:2: a cost is a whole number"),
        ("file,answer\na.cnf,sat\n./a.cnf,unsat", "known.csv:3: an earlier row"),
        ("file,remark\na.cnf,sat", "no value in a column 'answer' or 'cost'"),
    ],
)
def test_bad_sheets(tmp_path, sheet, problem):
    write(tmp_path, a_cnf=SAT)
    with pytest.raises(InputError, match=problem):
        sweep(tmp_path, sheet, ["cdcl"])


def test_each_folder_is_a_cell_and_regrouping_runs_nothing(tmp_path, capsys):
    (tmp_path / "set").mkdir()
    write(tmp_path / "set/one", a_cnf=SAT, b_cnf=UNSAT)
    write(tmp_path / "set/two", c_cnf="c the same\n" + SAT.replace(" ", "  "))
    for by_folder in (False, True):
        entry = {"files": "set/**/*.cnf", "by_folder": by_folder}
        results = run_job(tmp_path, instances=[entry], algorithms=["cdcl"])
    assert "Nothing to run" in capsys.readouterr().err
    assert results.trials()["folder"].tolist() == ["one", "one", "two"]
    assert results.table()["folder"].tolist() == ["one", "two"]
    assert results.trials()["gbd_hash"][1] == gbdhash(tmp_path / "set/one/b.cnf")
    said = cli("status", tmp_path / "out").stdout
    assert "set/one/a.cnf, set/two/c.cnf hold the same formula" in said


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 0 0\n",
        "c x\np cnf 9 3\n1 1 -1\n 2 0 0\r\nc y\n+3   0",
        "p cnf 2 70000\n" + "1 -2 0\n" * 70000,
    ],
    ids=["empty", "untidy", "long"],
)
def test_the_hash_is_that_of_the_global_benchmark_database(tmp_path, text):
    (path := tmp_path / "a.cnf").write_text(text)
    assert formula_hash(sat.read(path)) == gbdhash(path)


def test_the_hash_of_application_files(data):
    paths = sorted(data.glob("application/*.cnf.xz"))
    assert paths and all(formula_hash(sat.read(p)) == gbdhash(p) for p in paths)
