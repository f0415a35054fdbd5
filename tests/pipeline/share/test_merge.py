import json
import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import pipeline
from pipeline.job.source import open_job, parse_shard
from pipeline.share.merge import merge
from pipeline.store import parts, writer
from pipeline.sweep.run import Options, sweep
from sat.errors import InputError, InputWarning
from tests.sweeps import (
    SMALL,
    assert_same_trials,
    cli,
    edit_manifest,
    fabricate,
    run_here,
    stored_rows,
    write,
)

TESTS = Path(__file__).parents[2]
MIXED = """
instances:
  - {family: planted, count: 7, params: {variables: 8, clauses: [10, 40], p: 0.3}}
  - files: "*.cnf"
algorithms: [local-search, {command: [./talk.sh, "{seed}"], metrics: {said: 'c (\\d+)'}}]
runs: 2
"""


def shards(folder, job, count):
    source = open_job(write(folder, job_yaml=job))
    return [
        sweep(replace(source, shard=(n, count)), folder / f"shard{n}", Options(workers=0))
        for n in range(1, count + 1)
    ]


def merged(out, *folders):
    merge({str(folder): folder for folder in folders}, out)
    return pipeline.load(out)


def contents(*folders):
    return {p: p.read_bytes() for folder in folders for p in folder.rglob("*") if p.is_file()}


def test_shards_are_even_and_merge_into_the_unsharded_sweep(tmp_path):
    write(tmp_path, a_cnf="p cnf 1 1\n1 0", b_cnf="p cnf 2 1\n-1 2 0", c_cnf="p cnf 3 1\n3 0")
    write(tmp_path, talk_sh="#!/bin/sh\necho c $1; echo s UNKNOWN").chmod(0o755)
    one, two, three = folders = shards(tmp_path, MIXED, 3)
    frames = [pipeline.load(folder).trials() for folder in folders]
    assert [len(frame) for frame in frames] == [24, 24, 20]
    assert all(set(f.groupby(["clauses", "instance"], dropna=False).size()) == {4} for f in frames)
    with pytest.warns(InputWarning, match="shard 1/3 alone"):
        pipeline.load(one).table()
    copy, before = shutil.copytree(two, tmp_path / "copy"), contents(*folders)
    whole = merged(tmp_path / "whole", three, copy, one, two)
    assert_same_trials(whole, run_here(tmp_path, MIXED))
    assert len(stored_rows(whole.folder)) == 68 and contents(*folders) == before
    trial = whole.trials().iloc[-1]
    assert f"c {trial['said']:.0f}\n" in cli("log", whole.folder, trial["trial"]).stdout
    ours, theirs = (
        json.loads((tmp_path / n / "manifest.json").read_text()) for n in ("whole", "out")
    )
    for manifest in (ours, theirs):
        del manifest["environments"][0]["first_used"], manifest["pace_from"]
    assert ours == theirs
    before = contents(whole.folder)
    assert contents(merged(whole.folder, one, two, three).folder) == before


def test_under_a_rule_shards_are_whole_cells(tmp_path):
    job = SMALL.replace("20", "400") + "until: {value: steps, within: 30%}"
    folders = shards(tmp_path, job, 3)
    assert [set(pipeline.load(f).trials()["clauses"]) for f in folders] == [{10}, {40}, set()]
    assert_same_trials(merged(tmp_path / "whole", *folders), run_here(tmp_path, job))


def test_different_jobs_unite_and_resume_fills_the_gaps(tmp_path):
    one = run_here(tmp_path, SMALL, "one").folder
    other = (
        SMALL.replace("20", "30").replace("[10, 40]", "[40, 50]").replace("random-search", "gsat")
    )
    two = run_here(tmp_path, other, "two").folder
    edit_manifest(two, lambda manifest: manifest["environments"][0].update(cpu="Z80"))
    said = cli("merge", one, two, "--out", tmp_path / "both").stdout
    assert "Timings are mixed" in said and "60 of 240 trials are still to run" in said
    assert "Running 60 of 240" in cli("resume", tmp_path / "both", "--workers", 0).stderr
    entry = "  - {family: planted, count: 30, params: {variables: 8, clauses: [40, 50], p: 0.3}}\n"
    union = SMALL.replace("algorithms", entry + "algorithms").replace("m-search", "m-search, gsat")
    assert_same_trials(pipeline.load(tmp_path / "both"), run_here(tmp_path, union))


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (SMALL.replace("seed: 3", "seed: 4"), "seed is 3 in .*one, 4 in .*two"),
        (SMALL + "limits: {seconds: 5}", "limits.seconds is not set in .*one, 5 in"),
        (
            SMALL.replace("[local-search", "[{name: gsat, label: local-search}"),
            "called local-search",
        ),
    ],
)
def test_conflicts_are_refused_by_name(tmp_path, other, cause):
    one, two = run_here(tmp_path, SMALL, "one").folder, run_here(tmp_path, other, "two").folder
    with pytest.raises(InputError, match=cause):
        merged(tmp_path / "both", one, two)
    assert not (tmp_path / "both").exists()
    with pytest.raises(InputError, match="never changes"):
        merged(one, one, two)


def test_two_versions_of_a_solver_are_refused(tmp_path):
    job, folders = SMALL.replace("random-search", "'mine.py:solve'"), []
    for version in "12":
        write(
            tmp_path, mine_py=f"import sat\nsolve = lambda f, s: sat.Outcome('unknown') #{version}"
        )
        folders.append(run_here(tmp_path, job, version).folder)
    with pytest.raises(InputError, match="the version of mine"):
        merged(tmp_path / "both", *folders)


def test_a_result_beats_a_crash_in_any_order(tmp_path):
    crashed, solved = (
        fabricate(tmp_path / status, SMALL, lambda *_, s=status: {"status": s}).folder
        for status in ("error", "sat")
    )
    for name, order in {"a": (crashed, solved), "b": (solved, crashed)}.items():
        assert merged(tmp_path / name, *order).trials()["status"].tolist() == ["sat"] * 80
    assert set(merged(crashed, solved).trials()["status"]) == {"sat"}


def test_folders_of_format_1_merge_and_still_need_no_work(tmp_path):
    old = shutil.copytree(TESTS / "pipeline/format-1", tmp_path / "old")
    before = contents(old)
    whole = merged(tmp_path / "whole", old, shutil.copytree(old, tmp_path / "twin"))
    assert whole.trials().equals(pipeline.load(old).trials()) and contents(old) == before
    assert "Nothing to run" in cli("resume", whole.folder).stderr


def test_a_merge_that_is_cut_off_opens_and_is_completed(tmp_path, monkeypatch):
    folders, publish = shards(tmp_path, SMALL, 4), parts.publish
    monkeypatch.setattr(writer, "_FLUSH_ROWS", 1)

    def once(temporary, path):
        if parts.list_parts(tmp_path / "whole"):
            raise KeyboardInterrupt
        publish(temporary, path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(parts, "publish", once)
        merged(tmp_path / "whole", *folders)
    assert 0 < len(pipeline.load(tmp_path / "whole").trials()) < 80
    assert_same_trials(merged(tmp_path / "whole", *folders), run_here(tmp_path, SMALL))
    assert len(stored_rows(tmp_path / "whole")) == 80


def test_shards_inside_a_folder_count_at_once_and_are_taken_in(tmp_path):
    out = run_here(tmp_path, SMALL, overrides={"count": 4}).folder
    edit_manifest(out, lambda manifest: manifest["job"].update(overrides=[]))
    assert "Running 32 of 40" in cli("resume", out, "--shard", "2/2", "--workers", 0).stderr
    assert "Running 32 of 80" in cli("resume", out, "--workers", 0).stderr
    assert len(stored_rows(out)) == 80 and not list(out.glob("shards/*"))
    assert_same_trials(pipeline.load(out), run_here(tmp_path, SMALL, "local"))


@pytest.mark.parametrize("text", ["0/2", "3/2", "1", "a/b", "1/0", "-1/2", ""])
def test_a_bad_shard(text):
    with pytest.raises(InputError, match="expected I/N"):
        parse_shard(text)


@pytest.mark.slow
def test_the_slurm_script_keeps_text_as_text(tmp_path):
    job, out = write(tmp_path, job_yaml=SMALL), "a b'$(touch oops)\ntouch oops"
    submit = "submit", job, "--shards", 3, "--out", out
    script = cli(*submit, "--dry-run", "--", "--comment=\ntouch oops", cwd=tmp_path).stdout
    assert "--array=1-3" in script and not (tmp_path / out).exists()
    without = os.environ | {"PATH": str(tmp_path)}
    assert "no sbatch" in cli(*submit, code=2, cwd=tmp_path, env=without).stderr
    assert "leave out --array" in cli(*submit, "--", "--array=1", code=2, cwd=tmp_path).stderr
    run_here(tmp_path, SMALL, out)
    for task in ("2", ""):
        env = os.environ | {"SLURM_ARRAY_TASK_ID": task}
        said = subprocess.run(["sh", "-c", script], env=env, capture_output=True, text=True)
        assert said.returncode == 0 and ("Nothing to run" if task else "Took") in said.stderr
    assert not (tmp_path / "oops").exists()


def test_the_merge_takes_a_shards_memory_but_no_node_and_shards_can_be_throttled(tmp_path):
    options = "--", "--exclusive", "--quiet", "--mem-per-cpu", "2G", "-c16"
    job = write(tmp_path, job_yaml=SMALL.replace("20", "200000000"))
    script = cli("submit", job, "--shards", 1000, "--at-once", 9, "--dry-run", *options).stdout
    array, merge = (line.split() for line in script.splitlines() if line.startswith("# sbatch"))
    assert {"--array=1-1000%9", "--exclusive"} <= set(array) and "--quiet" not in array + merge
    assert "--exclusive" not in merge and merge[-3:-1] == ["--cpus-per-task=1", "--mem-per-cpu=32G"]


def test_status_names_a_shard_that_died_and_the_merge_says_that_code_changed(tmp_path):
    code = "import sat\ndef solve(formula, seed): return sat.Outcome('unknown') # %d"
    write(tmp_path, mine_py=code % 1)
    out = run_here(tmp_path, SMALL.replace("random-search", "mine.py:solve")).folder
    next(out.glob("parts/*.parquet")).unlink()
    (out / "shards").mkdir()
    (out / "shards/2.log").write_text("Running\nerror: wide needs cpus: 2\n")
    assert "Shard 2 stopped: wide needs cpus: 2" in cli("status", out).stdout
    write(tmp_path, mine_py=code % 22)
    cli("resume", out, "--shard", "1/1", "--workers", 0)
    assert "mine.py changed" in cli("merge", "--out", out).stderr
