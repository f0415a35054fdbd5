"""Running one shard, and taking in those that ran inside a results folder."""

import contextlib

import pytest

import pipeline
from pipeline.job.source import parse_shard
from sat.errors import InputError
from tests.sweeps import (
    HERE,
    SMALL,
    assert_same_trials,
    cli,
    edit_manifest,
    run_here,
    stored_rows,
    write,
)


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


def test_a_shard_says_so_in_its_status_and_merges_under_a_name_with_a_colon(tmp_path):
    with contextlib.chdir(tmp_path):
        cli("run", write(tmp_path, job_yaml=SMALL), "--shard", "1/2", "--out", "at-17:21", *HERE)
        assert "This is shard 1/2 alone" in cli("status", "at-17:21").stdout
        cli("run", "job.yaml", "--shard", "2/2", "--out", "other", *HERE)
        cli("merge", "at-17:21", "other", "--out", "at-17:22")
        said = cli("status", "at-17:22").stdout
        assert "0 pending" in said and "shard" not in said
        cli("export", "at-17:22", "--to", "at-17:23", "--trials")
