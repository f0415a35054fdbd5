"""Copies in a plain folder. tests/servers has those on S3."""

import shutil

import pytest

import pipeline
from pipeline.store import writer
from pipeline.store.remote import Remote
from tests.solvers import SAT, script
from tests.sweeps import SMALL, assert_same_trials, cli, run_here, stored_rows, write


@pytest.mark.slow
def test_a_copy_is_kept_read_and_continued(tmp_path):
    job, url = write(tmp_path, job_yaml=SMALL), (tmp_path / "the copy").as_uri()
    run = "run", job, "--workers", 0, "--copy-to", url, "--out"
    assert "up to date" in cli(*run, tmp_path / "out", "--set", "count=10").stderr
    copy = pipeline.load(url)
    assert len(copy.trials()) == 40
    assert "Running 40 of 80" in cli(*run, tmp_path / "elsewhere").stderr
    assert_same_trials(copy, run_here(tmp_path, SMALL, "local"))
    assert "Nothing to run" in cli("resume", url, "--out", tmp_path / "new").stderr


def test_the_copy_follows_merges_and_never_loses_a_row(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_SECONDS", 0)
    monkeypatch.setattr(writer, "_MERGE_PARTS", 2)
    remote, counts = Remote(str(copy := tmp_path / "copy")), []
    remote.on_progress = lambda: counts.append(
        len(pipeline.load(copy).trials()) if (copy / "manifest.json").exists() else 0
    )
    for count in (1, 2, 4):
        out = run_here(tmp_path, SMALL, overrides={"count": count}).folder
        remote.push(out)
    assert counts == sorted(counts) and len(stored_rows(copy)) == len(stored_rows(out)) == 16
    shutil.rmtree(out / "parts")
    remote.push(out)
    assert len(stored_rows(copy)) == 16


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("nonsense://a/b", "cannot use nonsense://a/b"),
        ("nonsense://me:hush/hush@a/b", "holds a credential"),
        ("nonsense://a/b?secret_key=hush", "holds a credential"),
        ("job.yaml/below", "cannot use"),
        ("results/small/copy", "cannot lie in"),
        ("thesis", "something other"),
        ("other", "the job 'other'"),
    ],
)
def test_a_bad_place_is_refused_before_any_trial(tmp_path, url, cause):
    write(tmp_path / "thesis", draft_tex="mine")
    run_here(tmp_path, SMALL.replace("small", "other"), "other")
    job = write(tmp_path, job_yaml=SMALL)
    said = cli("run", job, "--copy-to", url, code=2, cwd=tmp_path).stderr
    assert cause in said and "hush" not in said and not list(tmp_path.glob("results/**/*.parquet"))


@pytest.mark.parametrize("command", ["run job.yaml --out", "export out --to", "merge out --out"])
def test_a_url_never_becomes_a_local_folder(tmp_path, command):
    run_here(tmp_path, SMALL)
    assert "--copy-to" in cli(*command.split(), "s3://bucket/x", code=2, cwd=tmp_path).stderr
    assert not (tmp_path / "s3:").exists()


@pytest.mark.slow
def test_a_copy_belongs_to_one_job_is_checked_at_the_end_and_resumes_elsewhere(tmp_path):
    script(tmp_path / "old/solver.sh", "sleep 0.7; rm -f ../copy/parts/*; echo s UNKNOWN")
    job = write(
        tmp_path / "old",
        a_cnf=SAT,
        job_yaml="{instances: {files: a.cnf}, runs: 6, algorithms: {command: ./solver.sh}}",
    )
    url = (tmp_path / "copy").as_uri()
    copy = "--copy-to", url, "--workers", 0
    assert "up to date" in cli("run", job, "--out", tmp_path / "out", *copy).stderr
    assert len(pipeline.load(url).trials()) == 6
    namesake = write(tmp_path, job_yaml=SMALL.replace("small", "job"))
    assert "another job" in cli("run", namesake, "--out", tmp_path / "x", *copy, code=2).stderr
    moved = (tmp_path / "old").rename(tmp_path / "new")
    assert "Nothing to run" in cli("resume", url, "--out", "again", cwd=moved).stderr


@pytest.mark.parametrize("places", [["copy"], ["out"], ["copy", "out"]])
@pytest.mark.parametrize("is_cut", [True, False])
def test_a_damaged_part_is_mended_from_the_other_side(tmp_path, places, is_cut):
    options = "--copy-to", tmp_path / "copy", "--workers", 0
    cli("run", write(tmp_path, job_yaml=SMALL), "--out", tmp_path / "out", *options)
    for place in places:
        content = (part := min((tmp_path / place / "parts").iterdir())).read_bytes()
        part.write_bytes(content[:1000] + (b"" if is_cut else bytes(len(content) - 1000)))
    said = cli("resume", tmp_path / "out", *options).stderr
    assert "is up to date" in said and ("Nothing to run" in said) == (len(places) == 1)
    assert len(stored_rows(tmp_path / "copy")) == len(stored_rows(tmp_path / "out")) == 80
