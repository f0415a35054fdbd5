"""A folder keeps what its stopping rule decided, whatever a later release's rule would say.

`stopped/` has folders written by two releases that stored no decisions. `outcomes.json` is what
those releases made of them: by cell and setting, the state, its instances and the first fresh one.
"""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import pipeline
from pipeline.stopping import race, until
from pipeline.store.manifest import FORMAT_VERSION, read_manifest, shard_folder
from tests.sweeps import cli, stored_rows, write

HERE = Path(__file__).parent
OUTCOMES = json.loads((HERE / "stopped/outcomes.json").read_text())


def outcomes(folder):
    standings = pipeline.load(folder)._stored().standings
    return [[list(state[:3]) for state in own] for own in standings.values()]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def forbid_looks(monkeypatch):
    for rule in (until, race):
        monkeypatch.setattr(rule, "look", lambda *_: pytest.fail("it was decided again"))


@pytest.fixture(params=OUTCOMES)
def old(request, tmp_path):
    return shutil.copytree(HERE / "stopped" / request.param, tmp_path / request.param)


def test_it_opens_as_it_ended_and_needs_no_work(old, monkeypatch):
    before = contents(old)
    assert outcomes(old) == OUTCOMES[old.name]
    assert len(pipeline.load(old).trials()) == len(stored_rows(old))
    assert contents(old) == before
    assert "Nothing to run" in cli("resume", old, "--workers", 0).stderr
    assert read_manifest(old).format_version == FORMAT_VERSION
    forbid_looks(monkeypatch)
    assert outcomes(old) == OUTCOMES[old.name]


@pytest.mark.parametrize("name", ["race-63c7354", "race-2296c02"])
@pytest.mark.parametrize("kept", [1, 3])
def test_a_race_is_recovered_under_a_rule_that_drops_all_or_none(name, kept, monkeypatch):
    monkeypatch.setattr(race, "survivors", lambda rule, field, risk: set(sorted(field)[:kept]))
    assert outcomes(HERE / "stopped" / name) == OUTCOMES[name]


@pytest.mark.parametrize("name", ["until-63c7354", "until-2296c02"])
def test_a_lower_count_for_a_while_loses_no_decision(name, tmp_path, monkeypatch):
    old = shutil.copytree(HERE / "stopped" / name, tmp_path / name)
    job = write(tmp_path, until_yaml=read_manifest(old).job.text)
    for overrides in ({"count": 50}, {}):
        pipeline.run(job, old, workers=0, overrides=overrides)
    assert len(stored_rows(old)) == len(stored_rows(HERE / "stopped" / name))
    forbid_looks(monkeypatch)
    assert outcomes(old) == OUTCOMES[name]


def test_a_merge_and_a_pack_keep_the_decisions(old, tmp_path, monkeypatch):
    cli("merge", old, "--out", tmp_path / "merged")
    cli("pack", old, "--to", tmp_path / "pack.zip")
    zipfile.ZipFile(tmp_path / "pack.zip").extractall(tmp_path / "unpacked")
    (packed,) = (tmp_path / "unpacked").rglob("manifest.json")
    forbid_looks(monkeypatch)
    assert outcomes(tmp_path / "merged") == outcomes(packed.parent) == OUTCOMES[old.name]


def test_the_decisions_of_a_shard_inside_a_folder_count_and_are_taken_in(old, monkeypatch):
    shard = shard_folder(old, (1, 1))
    shard.mkdir(parents=True)
    (old / "parts").rename(shard / "parts")
    (old / "parts").mkdir()
    shutil.copy(old / "manifest.json", shard)
    assert outcomes(old) == OUTCOMES[old.name]
    assert "Nothing to run" in cli("resume", old, "--workers", 0).stderr
    forbid_looks(monkeypatch)
    assert not shard.exists() and outcomes(old) == OUTCOMES[old.name]


def test_an_interrupted_run_is_not_taken_for_a_finished_one(old):
    for part in sorted(old.glob("parts/*"))[2:]:
        part.unlink()
    assert json.loads(cli("status", old, "--json").stdout)["pending"] > 0
    assert "Running" in cli("resume", old, "--workers", 0).stderr
    assert "open" not in {state for own in outcomes(old) for state, *_ in own}


@pytest.mark.parametrize("folder", ["format-3/until", "format-3/race"])
def test_the_pinned_folders_need_no_work(folder, tmp_path):
    out = shutil.copytree(HERE / folder, tmp_path / "out")
    assert "Nothing to run" in cli("resume", out, "--workers", 0).stderr
    assert len(pipeline.load(out).trials()) == len(stored_rows(out))
