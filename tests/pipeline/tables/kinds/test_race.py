"""The race's own table: its counts, its order, its warnings and its verdict."""

import json

import pytest

from tests.sweeps import cli, fabricate, run_here

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

PLANTED = {"family": "planted", "count": 100, "params": {"variables": 10, "clauses": 50, "p": 0.3}}
SEARCHES = ["local-search", "random-search"]


def raced(folder, algorithms=SEARCHES, instances=PLANTED, **options):
    job = {"instances": instances, "algorithms": algorithms, "race": {"value": "steps"}}
    return run_here(folder, json.dumps(job), **options)


def test_the_winner_is_named_in_the_table_and_in_the_draft(tmp_path):
    results = raced(tmp_path)
    assert results.table("race").attrs["verdict"] == "local-search wins the race."
    cli("export", results.folder, "--to", tmp_path / "paper")
    draft = (tmp_path / "paper/experiments.tex").read_text().replace(r"\allowbreak{}", "")
    assert "local-search wins the race." in draft and "raced on the mean steps" in draft


def test_the_verdict_counts_the_races_of_several_cells(tmp_path):
    instances = PLANTED | {"params": PLANTED["params"] | {"clauses": [50, 100]}}
    table = raced(tmp_path, instances=instances).table("race")
    assert table.attrs["verdict"] == "Of the 2 races, local-search wins 2."


def test_and_those_without_a_winner(tmp_path):
    def trial(cell, instance, label, run):
        steps = instance + (1000 if cell == 0 and label == "random-search" else 1)
        return {"status": "sat", "seconds": 1.0, "metrics": {"steps": steps}}

    instances = PLANTED | {"params": PLANTED["params"] | {"clauses": [50, 100]}}
    job = {"instances": instances, "algorithms": SEARCHES, "race": {"value": "steps"}}
    table = fabricate(tmp_path / "out", json.dumps(job), trial).table("race")
    assert table.attrs["verdict"] == "Of the 2 races, local-search wins 1; 1 has no winner."


def test_a_filter_on_trials_is_not_passed_off_as_applied(tmp_path):
    folder = raced(tmp_path).folder
    whole = cli("table", folder, "race").stdout.splitlines()
    caption, warning, *rest = cli("table", folder, "race", "--where", "steps<5").stdout.splitlines()
    assert [caption, *rest] == whole and "the filter on steps is not used" in warning


def test_an_unfinished_race_counts_the_instances_that_were_met_and_has_no_verdict(tmp_path):
    table = raced(tmp_path, only="algorithm=local-search").table("race")
    counts = dict(zip(table["algorithm"], table["instances"]))
    assert counts == {"local-search": 25, "random-search": 0} and table.attrs["verdict"] is None


def test_a_setting_that_is_tied_only_by_being_cut_short_comes_last_with_a_warning(tmp_path):
    cut = {"name": "random-search", "label": "cut", "params": {"max_steps": 1}}
    table = raced(tmp_path, ["local-search", cut]).table("race")
    assert table["algorithm"].tolist() == ["local-search", "cut"]
    assert table["outcome"].tolist() == ["tied", "tied"]
    assert table["steps"][1] < table["steps"][0]
    (doubt,) = (note for note in table.attrs["notes"] if "not confirmed" in note)
    assert doubt.startswith("cut:")
    assert table.attrs["verdict"].startswith("The race has no winner")


def test_a_winner_whose_fresh_trials_all_crash_is_not_confirmed(tmp_path):
    def trial(cell, instance, label, run):
        if instance >= 25:
            return {"status": "error", "cause": "late"} if label == "local-search" else None
        steps = instance + (1 if label == "local-search" else 1000)
        return {"status": "sat", "seconds": 1.0, "metrics": {"steps": steps}}

    job = {"instances": PLANTED, "algorithms": SEARCHES, "race": {"value": "steps"}}
    table = fabricate(tmp_path / "out", json.dumps(job), trial).table("race")
    assert table.attrs["verdict"] == "local-search wins the race, but that is not confirmed."


def test_a_race_whose_winner_is_wrong_in_another_cell_says_so(tmp_path):
    def trial(cell, instance, label, run):
        if (cell, instance, label) == (0, 0, "local-search"):
            return {"status": "wrong"}
        steps = instance + (1 if label == "local-search" else 1000)
        return {"status": "sat", "seconds": 1.0, "metrics": {"steps": steps}}

    instances = PLANTED | {"params": PLANTED["params"] | {"clauses": [50, 100]}}
    job = {"instances": instances, "algorithms": SEARCHES, "race": {"value": "steps"}}
    table = fabricate(tmp_path / "out", json.dumps(job), trial).table("race", where="clauses=100")
    assert table.attrs["verdict"] == "The race has no winner: all that it kept are disqualified."
