"""Merging shards, and the folders of different jobs."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import pipeline
from pipeline.job.source import open_job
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
