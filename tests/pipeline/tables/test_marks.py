"""Marks that are neither too few nor too many, and words that mean one thing."""

import numpy as np
import pytest

from pipeline.common.rows import HARD_CLAUSES
from pipeline.estimates.statistics import estimate
from pipeline.job.schema import Claim, TableSpec
from pipeline.render.formats import render
from pipeline.tables.verdicts.claims import judge_claim
from pipeline.trials.grouping import Grouping
from tests.sweeps import cli, fabricate, open_to_claims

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
    return open_to_claims(
        results._stored(), TableSpec(**{"rows": "algorithm", "columns": []} | keys)
    )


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
    assert figure.legends[0].get_texts()[1].get_text() == "a (25)"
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


def test_a_claim_of_a_lead_needs_evidence(tmp_path):
    def verdict(name, factor, count=200):
        draws = np.random.default_rng(0).exponential(100, (2, 200))
        rows = {"a": lambda i: taking(draws[0, i]), "b": lambda i: taking(factor * draws[1, i])}
        results = by_label(tmp_path / name, JOB.replace("200", str(count)), **rows)
        built = table(results, value="steps")
        return [judge_claim(Claim(text="", table="t", lowest=x), built).verdict for x in "ab"]

    assert verdict("copies", 1) == verdict("few", 2, count=2) == ["inconclusive"] * 2
    assert verdict("twofold", 2) == ["agrees", "differs"]


@pytest.mark.parametrize("stat", ["mean", "median"])
@pytest.mark.parametrize("other", [-1, 1])
def test_a_claim_on_negative_values_goes_by_which_is_lower(tmp_path, stat, other):
    rows = {"a": lambda i: taking(-3 * (5 + i % 7)), "b": lambda i: taking(other * (5 + i % 5))}
    built = table(by_label(tmp_path, JOB, **rows), value="steps", stat=stat)
    verdicts = [judge_claim(Claim(text="", table="t", lowest=x), built).verdict for x in "ab"]
    assert verdicts == ["agrees", "differs"]


def test_a_claimed_range_needs_an_interval(tmp_path):
    results = by_label(tmp_path, JOB.replace("200", "5"), a=taking, b=taking)
    claim = Claim(text="", table="t", at_least=0, at_most=99)
    verdicts = [
        judge_claim(claim, table(results, value="steps", stat=s)) for s in ("median", "max")
    ]
    assert [found.verdict for found in verdicts] == ["inconclusive", "agrees"]
    assert "too few" in render(table(results, value="steps", stat="median"), "text", 200)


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
        assert judge_claim(Claim(text="", table="t", lowest="a"), built).verdict != "agrees"
        assert f"{large + 1:,}" in render(built, "text")


@pytest.mark.parametrize("large", [0, 2**60, 2**70])
def test_the_spread_of_huge_costs_is_not_rounded_away(tmp_path, large):
    def trial(cell, instance, label, run):
        return costing(large + (2, 0, 2, 1, 1, 2, 0)[instance] + 1, total=4 * large + 9)

    results = fabricate(tmp_path / "out", JOB.replace("count: 200", "count: 7"), trial)
    built = table(results, rows="algorithm", show=["sd(cost)"])
    assert "0.90" in render(built, "text")
    summary = results.summary()
    assert summary["sd"][summary["metric"] == "cost"].round(2).tolist() == [0.9, 0.9]


@pytest.mark.parametrize(("ending", "mark"), [("memout", "<"), ("timeout", "")])
def test_a_cost_that_is_optimal_or_reached_at_the_limit_is_no_bound(tmp_path, ending, mark):
    results = by_label(
        tmp_path, JOB, a=costing(7, "optimum"), b=lambda i: costing(7 + (i > 0), ending)
    )
    rows = results.table(rows=["instance", "algorithm"], value="cost")
    assert rows["cost bound"].fillna("")[:4].tolist() == ["", "", "", mark]


def test_solved_and_answer_are_explained_where_feasible_answers_count(tmp_path):
    results = by_label(
        tmp_path,
        JOB,
        a=costing(7, "optimum"),
        b=lambda i: costing(9, "feasible" if i else "timeout"),
    )
    text = " ".join(
        cli("table", results.folder, "--rows", "algorithm", "--value", "seconds").stdout.split()
    )
    assert "Finished" in text and "199/200" in text and "proved optimum" in text
    assert results.table(rows="algorithm", stat="par2")["seconds"].tolist() == [1, 20]
    assert results.trials()[["answer", "hard_answer"]].iloc[0].tolist() == ["unsat", "sat"]
    assert "soft ones too" in " ".join(results.table(rows="answer").attrs["notes"])
