"""Cactus plots and CDFs: what they count, and the order of their legends."""

import re

import pytest

from pipeline.common.rows import HARD_CLAUSES
from pipeline.render.plots.best_first import ranking_basis
from tests.plots import JOB, by_times, data_of, legend_of, released
from tests.sweeps import fabricate

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


@pytest.mark.parametrize("kind", ["cactus", "cdf"])
def test_the_legend_has_the_rankings_order_and_counts_and_the_limit(three, kind):
    names = ["Virtual best (5)", "c (5)", "a (4)", "b (3)", "limit of 100 s"]
    assert legend_of(three.plot(kind)) == names
    ranking = three.table(kind="ranking")
    assert ranking["algorithm"].tolist()[:3] == ["c", "a", "b"]


def test_a_cdf_counts_instances_by_time_up_to_the_limit(three):
    (line,) = data_of(figure := three.plot("cdf", where="algorithm=a"))
    assert line.get_xydata().tolist() == [[1, 1], [2, 2], [30, 3], [40, 4], [100, 4]]
    assert figure.axes[0].get_xlabel() == "CPU time (s)"


def test_an_instance_counts_by_the_share_of_its_runs(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "sat" if run < 1 + instance else "unknown", "seconds": 1.0}

    results = fabricate(tmp_path / "out", JOB + "runs: 4", trial)
    assert "a (4.5)" in legend_of(results.plot("cactus"))
    assert "a (75%)" in legend_of(results.plot("distribution"))


def test_the_top_ten_are_named_in_ten_colours_and_the_rest_drawn(competition):
    figure = competition.plot("cactus")
    assert legend_of(figure)[1:-1] == [*(f"s{k} (3)" for k in range(41, 31, -1)), "32 others"]
    assert len(lines := data_of(figure)) == 43
    assert len({line.get_color() for line in lines[:10]}) == 10
    assert legend_of(competition.plot("cdf", top=2))[1:-1] == ["s41 (3)", "s40 (3)", "40 others"]


def test_variants_get_a_curve_each(tmp_path):
    job = JOB.replace(
        "k: 3}", "k: 3}, variants: [original, {name: shuffle, params: {copy: [1, 2]}}]"
    )
    results = fabricate(tmp_path / "out", job, by_times)
    names = legend_of(results.plot("cactus", where="algorithm=a"))
    assert names[1:3] == ["a original (4)", "a shuffle (4)"]


def test_no_filter_makes_a_feasible_answer_solved(tmp_path):
    weighted = released(tmp_path, "weighted")
    for kind in ("cactus", "distribution"):
        assert "tabu (none solved)" in legend_of(weighted.plot(kind))
        with pytest.raises(ValueError, match="is solved and has"):
            weighted.plot(kind, where={"algorithm": ["tabu", "johnson"]})
    assert weighted.plot("cactus", value="cost").axes[0].get_xlabel() == "Instances answered"
    assert "Cost" in weighted.plot("scatter").axes[0].get_xlabel()


def test_where_nothing_is_decided_a_plot_counts_what_finished(tmp_path):
    results = fabricate(tmp_path / "out", JOB, lambda *_: {"status": "feasible", "seconds": 1.0})
    assert results.plot("distribution").axes[0].get_ylabel() == "Share of runs finished"


def test_the_legend_follows_a_ranking_that_is_not_the_first_table(tmp_path):
    def trial(cell, instance, label, run):
        if label == "a":
            return {"status": "sat", "seconds": 99.0}
        return {"status": "sat" if instance else "timeout", "seconds": 1.0 if instance else 100.0}

    job = JOB + "tables: [{value: seconds}, {kind: ranking, order: solved}]"
    assert legend_of(fabricate(tmp_path / "out", job, trial).plot("cactus"))[1] == "a (6)"


def test_with_costs_the_order_is_that_of_the_default_table(tmp_path):
    assert ranking_basis(released(tmp_path, "weighted")._stored()).order == "score"


def test_a_sampled_solver_is_counted_on_its_sample(tmp_path):
    assert "cdcl (3 of 3)" in legend_of(released(tmp_path, "budget").plot("cactus"))


def test_a_curve_of_costs_has_the_solutions_of_trials_that_timed_out(tmp_path):
    def trial(cell, instance, label, run):
        if label == "a" and instance == 0:
            return {"status": "timeout", "seconds": 100.0}
        status, cost = ("timeout", 1) if label == "a" else ("feasible", 7)
        metrics = {"cost": cost, "weight": 9 - cost}
        return {"status": status, "seconds": 100.0, "evidence": HARD_CLAUSES, "metrics": metrics}

    job = JOB.replace("gsat", "tabu").replace("walksat", "johnson")
    figure = fabricate(tmp_path / "out", job, trial).plot("cactus", value="cost")
    assert {"a (5)", "b (6)", "Virtual best (6)"} <= set(legend_of(figure))
    assert [1] * 5 + [7] in [line.get_ydata().tolist() for line in data_of(figure)]


@pytest.mark.parametrize(
    ("kind", "keys"), [("cactus", {}), ("anytime", {}), ("scatter", {"against": "num_clauses"})]
)
def test_the_jobs_own_solver_is_named_however_far_behind_it_is(tmp_path, kind, keys):
    def trial(cell, instance, label, run):
        seconds, cost = (90.0, 5) if label == "mine" else (1.0, 0)
        facts = {"seconds": seconds, "wall_seconds": seconds, "num_clauses": 9}
        return facts | {"status": "feasible", "evidence": HARD_CLAUSES, "metrics": {"cost": cost}}

    fabricate(tmp_path / "theirs", JOB, trial)
    job = re.sub("algorithms: .*", "algorithms: [{name: cdcl, label: mine}]\nbeside: theirs", JOB)
    results = fabricate(tmp_path / "out", job, trial)
    names = [name.split(" (")[0] for name in legend_of(results.plot(kind, top=1, **keys))]
    assert names[names.index("a") :][:3] == ["a", "mine", "2 others"]


def test_the_virtual_best_prefers_a_trial_that_finished_to_a_quick_failure(tmp_path):
    def trial(cell, instance, label, run):
        if label == "a":
            return {"status": "error", "seconds": 1.0}
        return {"status": "feasible", "seconds": 5.0, "evidence": HARD_CLAUSES}

    assert "Virtual best (6)" in legend_of(fabricate(tmp_path / "out", JOB, trial).plot("cactus"))
