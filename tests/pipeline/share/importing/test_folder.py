"""The folder that `import` makes: from our own trials, and in place of an earlier one."""

import json

import pandas as pd
import pytest

import pipeline
from sat.errors import InputError
from tests.importing import WIDE, imported
from tests.sweeps import SMALL, cli, run_here, stored_rows, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_our_own_trials_make_the_round_trip(tmp_path):
    job = (
        SMALL.replace("random-search", "{name: walksat, params: {noise: [0.2, 0.5]}}, cdcl")
        + "runs: 2"
    )
    ours = run_here(tmp_path, job)
    cli("export", ours.folder, "--to", tmp_path, "--trials")
    theirs = imported(tmp_path, tmp_path / "trials.csv")
    pd.testing.assert_frame_equal(theirs.table(), ours.table())
    assert list(theirs.trials().columns[:-1]) == list(ours.trials().columns)
    assert "no worse" in cli("diff", ours.folder, theirs.folder).stdout


@pytest.mark.parametrize("step", ["Writer.flush", "write_manifest"])
def test_an_import_that_fails_keeps_the_earlier_one(tmp_path, monkeypatch, step):
    def fail(*_):
        raise InputError("the disk is full")

    before = imported(tmp_path, WIDE, "--seconds", 100).trials()
    command = "import", write(tmp_path, new_csv="file,fast\na.cnf,7\n"), "--seconds", 100
    command += ("--replace",)
    with monkeypatch.context() as patched:
        patched.setattr(f"pipeline.share.importing.folder.{step}", fail)
        cli(*command, "--out", tmp_path / "theirs", code=2)
    pd.testing.assert_frame_equal(pipeline.load(tmp_path / "theirs").trials(), before)
    assert "replaces the import of sheet.csv" in cli(*command, "--out", tmp_path / "theirs").stderr
    assert pipeline.load(tmp_path / "theirs").trials()["seconds"].tolist() == [7]
    assert len(stored_rows(tmp_path / "theirs")) == 1


def test_another_sheet_replaces_an_import_only_if_asked(tmp_path):
    def run(year, sheet, *flags, code=0):
        path = write(tmp_path / year, results_csv=sheet)
        return cli("import", path, "--seconds", 9, "--out", tmp_path / "out", *flags, code=code)

    run("2022", "file,a\nx,1\n")
    run("2022", "file,b\nx,2\n")
    assert "give --replace" in run("2023", "file,b\nx,3\n", code=2).stderr
    assert pipeline.load(tmp_path / "out").trials()["seconds"].tolist() == [2]
    run("2023", "file,b\nx,3\n", "--replace")
    assert pipeline.load(tmp_path / "out").trials()["seconds"].tolist() == [3]


def test_our_own_scores_keep_their_best_known_cost(tmp_path):
    write(tmp_path, a_wcnf="3 1 0\n5 -1 0\n", best_csv="file,cost\na.wcnf,1\n")
    job = {"instances": {"files": "a.wcnf", "known": "best.csv"}, "algorithms": "johnson"}
    cli("export", run_here(tmp_path, json.dumps(job)).folder, "--to", tmp_path, "--trials")
    assert imported(tmp_path, tmp_path / "trials.csv").trials()["score"].tolist() == [2 / 4]


def test_a_refuted_unsat_is_still_wrong_after_the_round_trip(tmp_path):
    write(tmp_path, a_wcnf="3 1 0\n5 -1 0\n")
    liar = {"command": ["sh", "-c", "echo s UNSATISFIABLE", "{file}"], "format": "wcnf"}
    job = {"instances": {"files": "a.wcnf"}, "algorithms": ["exact", liar | {"label": "liar"}]}
    ours = run_here(tmp_path, json.dumps(job | {"limits": {"seconds": 9}}))
    cli("export", ours.folder, "--to", tmp_path, "--trials")
    theirs = imported(tmp_path, tmp_path / "trials.csv", "--seconds", 9)
    assert theirs.trials()["status"].tolist() == ["optimum", "wrong"]
    pd.testing.assert_frame_equal(theirs.table("ranking"), ours.table("ranking"))
