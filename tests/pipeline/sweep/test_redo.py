"""`--redo`, `diff`, `pack` and `status`."""

import contextlib
import csv
import io
import json
import random
import shutil
import zipfile
from unittest import mock

import pytest

import pipeline
from pipeline.store.lock import locked
from pipeline.sweep.recorder import Recorder
from tests.solvers import SAT, UNSAT, run_job, script
from tests.sweeps import SMALL, cli, fabricate, run_here, stored_rows, write

MOODY = """
import os, sat

def solve(formula, seed):
    mood = os.environ.get("MOOD", "bad")
    return sat.Outcome("timeout" if mood == "bad" and seed % 2 else "unknown", None, {"mood": mood})
"""
FAMILY = {"family": "random-ksat", "count": 40, "params": {"variables": 5, "ratio": 2}}
HERE = "--workers", 0


@pytest.fixture
def moody(tmp_path, monkeypatch):
    write(tmp_path, moody_py=MOODY)
    results = run_job(tmp_path, instances=FAMILY, algorithms="moody.py:solve")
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


TIMED = json.dumps(
    {"instances": FAMILY | {"count": 100}, "algorithms": "cdcl", "limits": {"seconds": 100}}
)


def timed(folder, factor=1.0, special=()):
    noise = random.Random(folder.name)

    def trial(cell, instance, label, run):
        seconds = factor * random.Random(instance).uniform(1, 9) * noise.lognormvariate(0, 0.05)
        return {"status": "sat", "seconds": seconds} | dict(special).get(instance, {})

    return fabricate(folder, TIMED, trial).folder


def test_diff_names_each_kind_of_change(tmp_path):
    out = {"status": "timeout", "seconds": 100.0}
    old = timed(tmp_path / "old", special={2: out, 5: {"seconds": 99.0}})
    special = {0: {"status": "unsat"}, 1: out, 3: {"seconds": 50.0}, 4: {"seconds": 0.1}, 5: out}
    new = timed(tmp_path / "new", special=special)
    rows = list(
        csv.DictReader(io.StringIO(cli("diff", old, new, "--format", "csv", code=1).stdout))
    )
    assert [row["change"] for row in rows] == [
        "contradiction",
        "lost",
        "gained",
        "slower",
        "faster",
    ] + ["same"] * 95
    assert "CONTRADICTION" in cli("diff", old, new, code=1).stdout


def test_diff_passes_noise_and_fails_a_slowdown_or_a_crash(tmp_path):
    old = timed(tmp_path / "old")
    for number in range(5):
        cli("diff", old, timed(tmp_path / f"same{number}", 1.04))
    slow = timed(tmp_path / "slow", 1.3)
    assert "WORSE" in cli("diff", old, slow, code=1).stdout
    cli("diff", slow, old)
    cli("diff", old, timed(tmp_path / "crash", special={7: {"status": "error"}}), code=1)


def test_diff_of_the_builds_in_one_folder(tmp_path):
    write(tmp_path, a_cnf=SAT, b_cnf=UNSAT)
    job = {
        "instances": {"files": "*.cnf"},
        "algorithms": ["cdcl", {"command": ["./mine", "{file}"]}],
    }
    script(tmp_path / "mine", "grep -q 'cnf 2' $1 && exit 20; echo s UNKNOWN")
    assert "no algorithm" in cli("diff", run_job(tmp_path, **job).folder, code=2).stderr
    script(tmp_path / "mine", "echo s UNKNOWN")
    lines = cli("diff", run_job(tmp_path, **job).folder, "--format", "csv").stdout.splitlines()
    assert [(*line.split(",")[:2], line.split(",")[4]) for line in lines[1:]] == [
        ("a.cnf", "mine", "same"),
        ("b.cnf", "mine", "lost"),
    ]


def test_both_builds_in_one_folder_have_the_metrics_of_their_logs(tmp_path):
    write(tmp_path, a_cnf=UNSAT)
    mine = {"command": ["./mine", "{file}"], "metrics": {"conflicts": r"c (\d+)"}}
    for conflicts in (7, 70):
        script(tmp_path / "mine", f"echo c {conflicts}; echo s UNSATISFIABLE")
        folder = run_job(tmp_path, instances={"files": "a.cnf"}, algorithms=mine).folder
    printed = cli("diff", folder, "--value", "conflicts", "--format", "csv").stdout
    (row,) = csv.DictReader(io.StringIO(printed))
    assert (float(row["old"]), float(row["new"])) == (7, 70)


def test_a_pack_repeats_the_study_elsewhere(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    write(home / "lib", other_py=MOODY)
    write(home / "data", a_cnf=SAT, b_cnf=UNSAT, c_cnf=UNSAT + "c unused", chosen_txt="a\nb")
    write(study := home / "study", private_txt="not named")
    script(study / "solver.sh", "echo c $MY_TOKEN; echo s UNKNOWN")
    monkeypatch.setenv("BENCH", str(home / "data"))
    monkeypatch.setenv("MY_TOKEN", "hunter2-hunter2")

    job = {
        "instances": [
            {"files": "$BENCH/*.cnf", "list": "../data/chosen.txt", "about": "profile"},
            FAMILY,
        ],
        "algorithms": ["../lib/other.py:solve", "cdcl", {"command": ["sh", "solver.sh", "{file}"]}],
    }
    cli(
        "run",
        write(study, mine_yaml=json.dumps(job)),
        *HERE,
        "--set",
        "seed=4",
        "--out",
        home / "out",
    )
    assert "the program /" in cli("pack", home / "out", "--to", tmp_path / "a.zip").stderr
    cli("pack", home / "out", "--to", tmp_path / "b.zip", "--without-instances")
    before = pipeline.load(home / "out").trials()
    shutil.rmtree(home)
    monkeypatch.delenv("BENCH")
    with zipfile.ZipFile(tmp_path / "a.zip") as full, zipfile.ZipFile(tmp_path / "b.zip") as bare:
        assert not [name for name in full.namelist() if name.endswith(("private.txt", "c.cnf"))]
        assert b"a.cnf" in bare.read("instances.csv") and not any(
            ".cnf" in n for n in bare.namelist()
        )
        full.extractall(there := tmp_path / "there")
    assert set(stored_rows(there / "results")["trial.log"].dropna()) == {
        "c [MY_TOKEN]\ns UNKNOWN\n"
    }
    with contextlib.chdir(there):
        cli("run", "job.yaml", "--out", "again", *HERE)
        assert "no worse" in cli("diff", "results", "again", "--value", "conflicts").stdout
        assert "Nothing to run" in cli("resume", "results", *HERE).stderr
    columns = ["trial", "status", "conflicts", "about.mean_length"]
    assert pipeline.load(there / "again").trials()[columns].equals(before[columns])


def test_a_shard_says_so_in_its_status_and_merges_under_a_name_with_a_colon(tmp_path):
    with contextlib.chdir(tmp_path):
        cli("run", write(tmp_path, job_yaml=SMALL), "--shard", "1/2", "--out", "at-17:21", *HERE)
        assert "This is shard 1/2 alone" in cli("status", "at-17:21").stdout
        cli("run", "job.yaml", "--shard", "2/2", "--out", "other", *HERE)
        cli("merge", "at-17:21", "other", "--out", "at-17:22")
        said = cli("status", "at-17:22").stdout
        assert "0 pending" in said and "shard" not in said
        cli("export", "at-17:22", "--to", "at-17:23", "--trials")


def test_the_remark_on_a_second_chance_ends_with_the_build_that_had_it(tmp_path):
    job = {"instances": {"files": "a.cnf"}, "algorithms": {"command": ["sh", "mine.sh", "{file}"]}}
    write(tmp_path, a_cnf="p cnf 1 1\n1 0\n", mine_sh="echo s UNKNOWN")
    folder = run_here(tmp_path, json.dumps(job)).folder
    assert "second chance" in cli("resume", folder, *HERE, "--redo", "status=unknown").stdout
    write(tmp_path, mine_sh="echo s SATISFIABLE; echo v 1 0")
    assert "second chance" not in cli("resume", folder, *HERE).stdout


def test_beside_follows_its_folder(tmp_path):
    solver = f"test -e {tmp_path}/broken && exit 1; echo s SATISFIABLE; echo v 1 0"
    broken = write(tmp_path, a_cnf="p cnf 1 1\n1 0\n", base_sh=solver).with_name("broken")
    broken.touch()
    theirs = {
        "instances": {"files": "a.cnf"},
        "algorithms": {"command": ["sh", "base.sh", "{file}"]},
    }
    ours = theirs | {"algorithms": "cdcl", "beside": "theirs"}
    for status, rows in (("error", 2), ("sat", 3), ("sat", 3)):
        run_here(tmp_path, json.dumps(theirs), "theirs")
        results = run_here(tmp_path, json.dumps(ours))
        assert results.trials()["status"].tolist() == ["sat", status]
        assert len(stored_rows(results.folder)) == rows
        broken.unlink(missing_ok=True)
