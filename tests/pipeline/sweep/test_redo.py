"""`--redo`, and what `status` says of a run."""

import json
import shutil
from unittest import mock

import pytest

import pipeline
from pipeline.store.lock import locked
from pipeline.sweep.recorder import Recorder
from tests.solvers import run_job
from tests.sweeps import HERE, MOODY, TINY_FAMILY, cli, run_here, stored_rows, write


@pytest.fixture
def moody(tmp_path, monkeypatch):
    write(tmp_path, moody_py=MOODY)
    results = run_job(tmp_path, instances=TINY_FAMILY, algorithms="moody.py:solve")
    monkeypatch.setenv("MOOD", "good")
    return results, set(results.trials("status=timeout")["trial"])


def redone(results):
    return set(results.trials().query("mood == 'good'")["trial"])


def test_an_interrupted_redo_loses_nothing_and_a_plain_resume_finishes_it(moody):
    results, unlucky = moody
    command = "resume", results.folder, *HERE
    assert (
        f"{len(unlucky)} trials would be redone"
        in cli(*command, "--redo", "status=timeout", "--dry-run").stdout
    )
    assert "Nothing to run" in cli(*command).stderr
    accept = Recorder.accept

    def accept_then_stop(recorder, delivery):
        accept(recorder, delivery)
        raise KeyboardInterrupt

    with mock.patch.object(Recorder, "accept", accept_then_stop):
        cli(*command, "--redo", "status=timeout", code=130)
    assert len(results.trials()) == 40 and 0 < len(redone(results)) < len(unlucky)
    assert "Still to redo" in cli("status", results.folder).stdout
    assert "a second chance" in cli(*command).stdout and redone(results) == unlucky
    assert len(stored_rows(results.folder)) == 40 + len(unlucky)


def test_redoing_a_host_ends_although_the_new_rows_fit_too(moody):
    results, _ = moody
    for rounds in (2, 3):
        said = cli(
            "resume", results.folder, *HERE, "--redo", f"host={results.trials()['host'][0]}"
        ).stdout
        assert len(stored_rows(results.folder)) == 40 * rounds and "second chance" not in said
    assert "Nothing to run" in cli("resume", results.folder, *HERE).stderr


def test_a_redo_through_shards_and_merges(moody, tmp_path):
    results, unlucky = moody
    before = shutil.copytree(results.folder, tmp_path / "before")
    cli("resume", results.folder, *HERE, "--redo", "status=timeout", "--shard", "1/2")
    assert set() < redone(results) < unlucky
    cli("merge", "--out", results.folder)
    cli("merge", before, results.folder, "--out", tmp_path / "both")
    both = pipeline.load(tmp_path / "both")
    assert redone(both) == redone(results)
    cli("resume", both.folder, *HERE)
    assert redone(both) == unlucky and len(stored_rows(both.folder)) < 40 + len(unlucky)


def test_status_says_who_has_come_how_far(moody):
    results, _ = moody
    state = json.loads(cli("status", results.folder, "--json").stdout)
    assert not state["running"] and [own["done"] for own in state["hosts"].values()] == [40]
    assert state["algorithms"] == {"moody.py:solve": {"done": 40, "failed": 0, "pending": 0}}
    with locked(results.folder):
        assert "A run is alive" in cli("status", results.folder).stdout


def test_the_remark_on_a_second_chance_ends_with_the_build_that_had_it(tmp_path):
    job = {"instances": {"files": "a.cnf"}, "algorithms": {"command": ["sh", "mine.sh", "{file}"]}}
    write(tmp_path, a_cnf="p cnf 1 1\n1 0\n", mine_sh="echo s UNKNOWN")
    folder = run_here(tmp_path, json.dumps(job)).folder
    assert "second chance" in cli("resume", folder, *HERE, "--redo", "status=unknown").stdout
    write(tmp_path, mine_sh="echo s SATISFIABLE; echo v 1 0")
    assert "second chance" not in cli("resume", folder, *HERE).stdout
