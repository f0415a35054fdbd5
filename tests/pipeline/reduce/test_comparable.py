"""Marks that are neither too few nor too many, and words that mean one thing."""

import math

import pytest

from pipeline.estimates.statistics import estimate
from pipeline.job.schema import Claim, TableSpec
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.tabulation.declared import build_table
from pipeline.reduce.verdicts.claims import judge_claim
from pipeline.report.render import render
from pipeline.rows import HARD_CLAUSES
from tests.sweeps import cli, fabricate

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

JOB = """
instances: [{family: random-ksat, count: 200, params: {variables: 5, ratio: 4}}]
algorithms: [{name: gsat, label: a}, {name: walksat, label: b}]
limits: {seconds: 10}
"""
ONE = JOB.replace("200", "1")


def costing(cost, status="feasible", total=10**6):
    metrics = {"cost": cost, "weight": total - cost}
    return {"status": status, "seconds": 1.0, "evidence": HARD_CLAUSES, "metrics": metrics}


def taking(steps, status="sat"):
    return {"status": status, "seconds": 1.0, "metrics": {"steps": steps}}


def by_label(folder, job, **rows):
    def trial(cell, instance, label, run):
        return rows[label](instance) if callable(rows[label]) else rows[label]

    return fabricate(folder / "out", job, trial)


def table(results, **keys):
    return build_table(results._stored(), TableSpec(**{"rows": "algorithm", "columns": []} | keys))


def test_a_setting_that_ran_on_alone_is_scored_where_its_rival_ran_too(tmp_path):
    job = JOB.replace("gsat", "johnson") + "until: {value: cost, within: 5%}"
    results = by_label(
        tmp_path, job, a=lambda i: costing(20 + i % 3), b=lambda i: costing(21 + i % 50 * 3)
    )
    scores, trials = results.table(rows="algorithm", value="score"), results.trials()
    assert trials.groupby("algorithm").size().tolist() == [50, 200]
    shared = trials.query("algorithm == 'b' and instance < 50")["score"].mean()
    assert scores["score"][1] == pytest.approx(shared) and scores["score bound"].isna().all()
    samples = Grouping(results._stored(), ["algorithm"], like_with_like=False).samples(["score"])
    unrestricted = [estimate(sample, name, "mean") for _, name, sample in samples]
    assert "only the 50 instances" in scores.attrs["notes"][0]
    assert [e.mark for e in unrestricted] == [
        "",
        "<",
    ]


def test_a_cactus_after_a_race_has_shared_instances_and_names_who_solved_nothing(tmp_path):
    job = JOB + "race: {value: steps, stat: par2}"
    figure = by_label(tmp_path, job, a=taking(5), b=taking(9, "unknown")).plot(
        "cactus", value="steps"
    )
    assert {max(line.get_xdata()) for line in figure.axes[0].lines} == {25}
    assert "b (none solved)" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_time_out_marks_only_the_ratios_that_it_could_move(tmp_path):
    results = by_label(
        tmp_path,
        JOB,
        a=lambda i: taking(100 + i % 9, "sat" if i else "timeout"),
        b=lambda i: taking(80 + i % 7) if i > 3 else taking(5000, "timeout"),
    )
    rows = results.table(rows=["instance", "algorithm"], value="steps", baseline="a")
    assert rows["steps ratio_bound"].dropna().tolist() == ["*", ">", ">", ">"]
    (_, row) = results.table(rows="algorithm", value="steps", stat="median", baseline="a").iloc
    assert 0.75 < row["steps ratio_low"] < row["steps ratio"] < row["steps ratio_high"] < 0.85


def test_a_test_that_points_the_other_way_is_said_to(tmp_path):
    results = by_label(tmp_path, JOB, a=taking(10), b=lambda i: taking(5 if i % 25 else 1000))
    assert "the other way" in render(table(results, value="steps", baseline="a"), "text", 200)


def test_a_solver_that_was_caught_lying_decides_no_instance(tmp_path):
    results = by_label(
        tmp_path, JOB, a=lambda i: taking(9, "unknown" if i else "sat"), b=taking(1, "unsat")
    )
    assert results.trials()["answer"].value_counts().to_dict() == {"open": 398, "sat": 2}
    ranking = results.table("ranking").set_index("algorithm")
    assert ranking["solved"].to_dict() == {"a": 1, "b": 199, "virtual best": 1}


@pytest.mark.parametrize("large", [2**53, 2**60, 2**70])
def test_costs_and_weights_compare_exactly(tmp_path, large):
    for number, base in enumerate((0, large)):
        rows = {
            "a": costing(base + 5, "optimum", 4 * large),
            "b": costing(base + 3, total=4 * large),
        }
        assert by_label(tmp_path / str(number), ONE, **rows).trials()["status"][0] == "wrong"
    results = by_label(
        tmp_path, JOB, a=costing(large + 1, total=4 * large), b=costing(large, total=4 * large)
    )
    for stat in ("mean", "median", "min"):
        built = table(results, value="cost", stat=stat)
        assert [entry.is_best for entry in built.row_by_row()] == [False, True]
        assert judge_claim(Claim(text="", table="t", lowest="a"), built).verdict == "differs"
        assert str(large + 1) in render(built, "text")


def test_a_proved_optimal_cost_is_no_bound(tmp_path):
    results = by_label(
        tmp_path, JOB, a=costing(7, "optimum"), b=lambda i: costing(7 + (i > 0), "timeout")
    )
    rows = results.table(rows=["instance", "algorithm"], value="cost")
    assert rows["cost bound"].fillna("")[:4].tolist() == ["", "", "", "<"]


def test_solved_and_answer_are_explained_where_feasible_answers_count(tmp_path):
    results = by_label(
        tmp_path,
        JOB,
        a=costing(7, "optimum"),
        b=lambda i: costing(9, "feasible" if i else "timeout"),
    )
    text = " ".join(
        cli("table", results.folder, "--rows", "algorithm", "--value", "cost").stdout.split()
    )
    assert "finished" in text and "199/200" in text and "proved optimum" in text
    assert results.table(rows="algorithm", stat="par2")["seconds"].tolist() == [1, 20]
    assert results.trials()[["answer", "hard_answer"]].iloc[0].tolist() == ["unsat", "sat"]
    assert "soft ones too" in " ".join(results.table(rows="answer").attrs["notes"])


def test_par_allows_for_time_outs_that_it_has_not_met(tmp_path):
    results = by_label(tmp_path, JOB, a=taking(1), b=taking(2))
    (high,) = set(results.table(rows="algorithm", stat="par2")["seconds ci_high"])
    assert math.isclose(high, 1 + 19 * 3.84 / 203.84, rel_tol=1e-3)
