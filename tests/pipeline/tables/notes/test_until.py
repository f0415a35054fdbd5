"""What tables say when `until` has run their settings unequally far."""

import json

import pytest

from tests.sweeps import cli, fabricate, run_here

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

FAMILY = {"variables": 10, "clauses": [50, 100], "p": 0.3}
JOB = {
    "instances": {"family": "planted", "count": 800, "params": FAMILY},
    "algorithms": ["local-search", "random-search"],
    "until": {"value": "steps", "within": "15%"},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_here(tmp_path_factory.mktemp("until"), json.dumps(JOB))


def notes(table):
    return " ".join(table.attrs["notes"])


def test_a_total_says_so_if_it_is_no_sum_of_its_rows(results):
    table = results.table(rows="clauses", columns="algorithm", show=["instances"], total=True)
    *rows, total = table.iloc[:, 1].tolist()
    assert total < sum(rows)
    assert f"no sum of its rows: it has the same share of each, {total} instances" in notes(table)


def test_and_only_then(results):
    keys = {"rows": "answer", "columns": "algorithm", "show": ["instances"], "total": True}
    table = results.table(where="clauses=50", **keys)
    assert table.iloc[:, 1].nunique() == 1 and "no sum" not in notes(table)


def test_a_ratio_is_said_to_be_on_shared_instances_and_a_total_is_not_held_to_within(results):
    table = results.table(rows="clauses", value="steps", baseline="local-search", total=True)
    assert "a ratio is on those that both met" in notes(table)
    assert "reach past" not in notes(table)


def test_the_variants_of_an_instance_count_once_in_the_note(tmp_path):
    job = JOB | {
        "instances": JOB["instances"] | {"count": 100, "variants": ["original", "shuffle"]}
    }
    results = run_here(tmp_path, json.dumps(job))
    table = results.table(rows=[], columns="algorithm", show=["instances"], pool=True)
    assert f"only the {table.iloc[0, 0]} instances" in notes(table)


@pytest.mark.parametrize("variants", [[], ["original", "shuffle"]])
def test_the_default_tables_have_the_figure_that_was_asked_for(tmp_path, variants):
    instances = JOB["instances"] | {"count": 50} | ({"variants": variants} if variants else {})
    until = {"value": "steps", "stat": "median", "within": "50%"}
    results = run_here(tmp_path, json.dumps(JOB | {"instances": instances, "until": until}))
    printed = cli("table", results.folder).stdout
    assert "until: median steps, with 95% intervals" in printed
    assert ("variants: " if variants else "results: mean steps and mean time") in printed


@pytest.mark.parametrize(("value", "rival"), [("restarts", "local-search"), ("steps", "cdcl")])
def test_the_plain_table_has_any_mean_that_was_asked_for(tmp_path, value, rival):
    job = {
        "instances": JOB["instances"] | {"count": 10},
        "algorithms": [{"name": "gsat"}, rival],
        "until": {"value": value, "within": "50%"},
    }
    printed = cli("table", run_here(tmp_path, json.dumps(job)).folder).stdout
    assert f"mean {value}" in printed.splitlines()[0] and "until: " not in printed


def test_variants_are_counted_on_the_same_instances(tmp_path):
    def trial(cell, instance, label, run):  # The copies need more instances than the originals.
        steps = 100 + instance % 10 * (30 if cell % 2 else 1)
        return {"status": "sat", "seconds": 1.0, "metrics": {"steps": steps}}

    instances = JOB["instances"] | {"count": 200, "variants": ["original", "shuffle"]}
    job = {"instances": instances, "algorithms": "gsat", "until": JOB["until"] | {"within": "5%"}}
    results = fabricate(tmp_path / "out", json.dumps(job), trial)
    assert results.trials().groupby("variant").size().nunique() == 2
    table = results.table(rows="variant", columns=[], show=["solved"], pool=True)
    assert table["solved"].tolist() == [100, 100] and "only the 100 instances" in notes(table)


def test_an_interval_that_ties_widen_is_noted_also_where_others_ran_out(tmp_path):
    until = {"value": "steps", "stat": "median", "within": "10%"}
    job = JOB | {"instances": JOB["instances"] | {"count": 1600}, "until": until}
    table = run_here(tmp_path, json.dumps(job)).table("until")
    assert (table["local-search ci_high"] > 1.1 * table["local-search"]).any()
    assert "to allow for ties" in notes(table) and "ran out" in notes(table)
