import json
import shutil
from pathlib import Path

import pytest

import pipeline
from pipeline.store import writer
from sat.errors import InputError
from tests.sweeps import (
    SMALL,
    assert_same_trials,
    cli,
    comparable,
    edit_manifest,
    run_here,
    stored_rows,
    write,
)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:99] + bytes([b[99] ^ 1]) + b[100:]],
)
def test_a_damaged_part_is_set_aside_and_recomputed(tmp_path, capsys, damage):
    whole = comparable(run_here(tmp_path, SMALL))
    part = next((tmp_path / "out/parts").iterdir())
    part.write_bytes(damage(part.read_bytes()))
    assert len(pipeline.load(tmp_path / "out").trials()) < len(whole)
    assert comparable(run_here(tmp_path, SMALL)).equals(whole)
    assert (
        "set aside" in capsys.readouterr().err and (tmp_path / "out/damaged" / part.name).exists()
    )


def test_parts_are_merged_and_a_merge_that_was_cut_off_doubles_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_SECONDS", 0)
    monkeypatch.setattr(writer, "_MERGE_PARTS", 4)
    run_here(tmp_path, SMALL, overrides={"instances.params.clauses": 1, "count": 1})
    shutil.copytree(tmp_path / "out/parts", tmp_path / "early")
    many = {"instances.params.clauses": list(range(1, 21))}
    merged = comparable(run_here(tmp_path, SMALL, overrides=many))
    assert len(list((tmp_path / "out/parts").iterdir())) < 12
    shutil.copytree(tmp_path / "early", tmp_path / "out/parts", dirs_exist_ok=True)
    assert comparable(run_here(tmp_path, SMALL, overrides=many)).equals(merged)
    assert len(stored_rows(tmp_path / "out")) == len(merged) == 800


def test_a_part_within_a_merged_span_is_kept_unless_its_rows_are_there(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_SECONDS", 0)
    monkeypatch.setattr(writer, "_MERGE_PARTS", 4)
    many = {"instances.params.clauses": list(range(1, 9))}
    run_here(tmp_path, SMALL, overrides=many)
    other = SMALL.replace("local-search, random-search", "gsat")
    run_here(tmp_path, other, "there", overrides={"count": 1, "instances.params.clauses": 1})
    (part,) = (tmp_path / "there/parts").iterdir()
    assert any(p.name.startswith("000000001-") for p in (tmp_path / "out/parts").iterdir())
    shutil.copy(part, tmp_path / "out/parts")
    (tmp_path / "out/.notes.tmp").write_text("mine")
    run_here(tmp_path, SMALL, overrides=many | {"count": 40})
    assert (stored_rows(tmp_path / "out")["algorithm"] == "gsat").sum() == 1
    assert (tmp_path / "out/.notes.tmp").exists()


def test_a_part_that_is_damaged_twice_is_set_aside_twice(tmp_path):
    run_here(tmp_path, SMALL)
    part = next((tmp_path / "out/parts").iterdir())
    for content in (b"one", b"two"):
        part.write_bytes(content)
        run_here(tmp_path, SMALL)
    assert {path.read_bytes() for path in (tmp_path / "out/damaged").iterdir()} == {b"one", b"two"}


def test_a_folder_of_format_1_opens_whole_and_its_trials_are_still_the_same(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format-1", tmp_path / "old")
    old = pipeline.load(folder)
    assert len(old.trials()) == 12 and len(old.table()) == 2
    assert "Nothing to run" in cli("resume", folder).stderr
    assert_same_trials(
        old, run_here(tmp_path, json.loads((folder / "manifest.json").read_text())["job"]["text"])
    )


def test_a_folder_of_format_2_opens_whole_without_its_files_or_programs(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format-2", tmp_path / "old")
    trials = (old := pipeline.load(folder)).trials().set_index("algorithm")
    assert len(trials) == 12 and trials["gbd_hash"].nunique() == 2
    assert trials.loc["cdcl", "verified"].all() and set(trials.loc["outside", "effort"]) == {7}
    assert trials.loc["own", "size"].tolist() == [2, 2, 10, 10]
    assert old.table()["solved"].tolist() == [4, 0, 0, 4]
    assert "c effort 7" in cli("log", folder, trials.loc["outside", "trial"].iloc[0]).stdout
    assert "size" in cli("replay", folder, trials.loc["own", "trial"].iloc[-1]).stdout
    assert cli("export", folder, "--to", tmp_path / "paper").stdout


def test_a_folder_of_format_3_opens_whole_with_its_variants_and_facts(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format-3", tmp_path / "old")
    old = pipeline.load(folder)
    assert len(old.trials()) == 16 and len(old.trials("variant=shuffle")) == 4
    assert set(old.trials("about.family=odd")["status"]) == {"unsat"}
    assert old.trials("about.family=easy")["about.mean_length"].tolist() == [1.5] * 4
    assert cli("export", folder, "--to", tmp_path / "paper").stdout


def test_a_folder_of_format_4_opens_with_its_decision_and_its_tables(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).parents[1] / "format-4", tmp_path / "old")
    monkeypatch.setattr("pipeline.stopping.race.look", lambda *_: pytest.fail("decided again"))
    old = pipeline.load(folder)
    assert len(old.trials()) == 100 and old.table("race")["outcome"].tolist() == [
        "winner",
        "dropped",
    ]
    assert cli("export", folder, "--to", tmp_path / "paper").stdout
    assert "Nothing to run" in cli("resume", folder, "--workers", 0).stderr


def test_other_folders_are_refused_untouched(tmp_path):
    write(tmp_path / "thesis", notes_txt="mine")
    run_here(tmp_path, SMALL, "newer")
    edit_manifest(tmp_path / "newer", lambda manifest: manifest.update(format_version=99))
    run_here(tmp_path, SMALL.replace("small", "other"), "other")
    for folder, cause in [
        ("thesis", "something other"),
        ("newer", "version 99"),
        ("other", "job 'other'"),
    ]:
        before = {
            path: path.is_file() and path.read_bytes() for path in (tmp_path / folder).rglob("*")
        }
        with pytest.raises(InputError, match=cause):
            run_here(tmp_path, SMALL, folder)
        assert before == {
            path: path.is_file() and path.read_bytes() for path in (tmp_path / folder).rglob("*")
        }


def test_a_job_and_its_results_are_not_mistaken_for_each_other(tmp_path):
    out = run_here(tmp_path, SMALL).folder
    for call, path, advice in [
        (pipeline.load, tmp_path / "job.yaml", "give the results folder"),
        (pipeline.load, tmp_path, f"did you mean {out}"),
        (pipeline.run, out, "satsweep resume"),
    ]:
        with pytest.raises(InputError, match=advice):
            call(path)


def test_trials_outlive_a_lost_manifest(tmp_path):
    run_here(tmp_path, SMALL)
    (tmp_path / "out/manifest.json").unlink()
    assert len(run_here(tmp_path, SMALL).trials()) == len(stored_rows(tmp_path / "out")) == 80
