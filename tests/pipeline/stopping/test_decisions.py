"""Which edits a stored decision outlasts, and which have it made afresh."""

import pytest

import pipeline
from pipeline.stopping import earlier_formats, race, until
from pipeline.store.manifest import read_manifest
from tests.sweeps import assert_same_trials, cli, run_here, write

JOB = """
instances: [{family: planted, count: 800, params: {variables: [10, 14], clauses: 40, k: 3}}]
algorithms: [walksat, random-search]
"""
UNTIL, RACE = JOB + "until: {value: steps, within: 20%}", JOB + "race: {value: steps}"


def change_the_rules(monkeypatch):
    """As a later release might: neither settles anything before `count`."""
    monkeypatch.setattr(until, "_is_precise", lambda *_: False)
    monkeypatch.setattr(race, "survivors", lambda rule, field, risk: set(field))


def sizes(results):
    return results.trials().groupby(["algorithm", "variables"]).size().to_dict()


@pytest.mark.parametrize("job", [UNTIL, RACE])
def test_decisions_outlast_the_rule_in_a_folder_its_copy_and_its_shards(job, tmp_path, monkeypatch):
    file, out = write(tmp_path, job_yaml=job), tmp_path / "out"
    cli("run", file, "--out", out, "--workers", 0, "--copy-to", tmp_path / "copy")
    for shard in (1, 2):
        cli("run", file, "--out", tmp_path / f"s{shard}", "--workers", 0, "--shard", f"{shard}/2")
    before = sizes(pipeline.load(out))
    assert max(before.values()) < 800
    change_the_rules(monkeypatch)
    cli("merge", tmp_path / "s1", tmp_path / "s2", "--out", tmp_path / "merged")
    for name in ("out", "copy", "merged"):
        assert "Nothing to run" in cli("resume", tmp_path / name, "--workers", 0).stderr
        assert sizes(pipeline.load(tmp_path / name)) == before


def test_until_keeps_a_decision_under_a_higher_count_and_beside_a_new_algorithm(
    tmp_path, monkeypatch
):
    before = sizes(run_here(tmp_path, UNTIL))
    change_the_rules(monkeypatch)
    edited = UNTIL.replace("800", "900").replace("[walksat", "[probsat, walksat")
    assert sizes(run_here(tmp_path, edited)) == before | {("probsat", n): 900 for n in (10, 14)}


@pytest.mark.parametrize(
    ("job", "old", "new"),
    [
        (UNTIL, "20%", "15%"),
        (UNTIL, "20%", "40%"),
        (UNTIL, "800", "70"),
        (UNTIL, "algorithms", "runs: 2\nalgorithms"),
        (RACE, "800", "60"),
        (RACE, "[walksat", "[probsat, walksat"),
        (RACE, "steps}", "steps, better: higher}"),
    ],
)
def test_an_edited_job_ends_as_if_it_had_been_run_so(job, old, new, tmp_path):
    before = sizes(run_here(tmp_path, job))
    edited = run_here(tmp_path, job.replace(old, new))
    assert sizes(edited) != before
    assert_same_trials(edited, run_here(tmp_path, job.replace(old, new), "anew"))
    assert sizes(run_here(tmp_path, job)) == before


@pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")
def test_a_redo_that_changes_the_results_changes_the_decision(tmp_path, monkeypatch):
    dial = """
    import os, sat
    def solve(formula, seed, *, level: int = 1):
        effort = level * int(os.environ["SIGN"]) + seed % 100 / 100
        return sat.Outcome("measured", metrics={"effort": effort})
    """
    write(tmp_path, dial_py=dial)
    job = """
    instances: [{family: random-ksat, count: 100, params: {variables: 5, clauses: 3}}]
    algorithms: [{name: "dial.py:solve", params: {level: [1, 5]}}]
    race: {value: effort, better: lower}
    """
    monkeypatch.setenv("SIGN", "1")
    out = run_here(tmp_path, job).folder
    (first,) = read_manifest(out).decisions.values()
    monkeypatch.setenv("SIGN", "-1")
    cli("resume", out, "--redo", "status=measured", "--workers", 0)
    (second,) = set(read_manifest(out).decisions.values()) - {first}
    assert [s.state for s in second.states] == [s.state for s in first.states][::-1]
    assert pipeline.load(out).table("race")["algorithm.level"].tolist() == [5, 1]


@pytest.mark.parametrize(
    ("instances", "ends"),
    [
        ([75, 25, 25], [("winner", 75, 25), ("dropped", 25, 0), ("dropped", 25, 0)]),
        ([204, 103, 27], [("winner", 200, 100), ("dropped", 100, 0), ("dropped", 25, 0)]),
        ([500, 500, 400], [("tied", 500, 400), ("tied", 500, 400), ("dropped", 400, 0)]),
        ([100, 100, 25], None),
        ([60, 25, 25], None),
        ([10, 9, 9], None),
    ],
)
def test_how_a_race_ended_shows_in_how_far_each_setting_ran(instances, ends):
    found = earlier_formats._finished_race(500, instances)
    assert (found and [state[:3] for state in found]) == ends
