"""The report of a MAX SAT study, where a trial that is cut short may have the best solution."""

import pytest
from playwright.sync_api import expect

from pipeline.common.rows import HARD_CLAUSES
from tests.pages import by_instance, traces
from tests.sweeps import fabricate

pytestmark = pytest.mark.slow

COSTS = [0, 3, 40, 500, 6000, 85 * 10**9]


def study(folder, labels):
    """`anytime` runs to the limit, with the best cost on all instances but the last."""
    names = {"prover": "exact", "anytime": "tabu", "quick": "johnson"}
    job = f"""
        instances:
          - {{family: weighted-random, count: 7, params: {{variables: 9, clauses: 9, p: 0.3}}}}
        algorithms: [{", ".join(f"{{name: {names[label]}, label: {label}}}" for label in labels)}]
        limits: {{seconds: 50}}
    """

    def trial(cell, instance, label, run):
        if instance == len(COSTS):
            return {"status": "timeout" if label == "anytime" else "unknown", "seconds": 50}
        cost = COSTS[instance] * (2 if label == "quick" else 1)
        status = {"anytime": "timeout", "quick": "feasible", "prover": "optimum"}[label]
        metrics = {"cost": cost, "weight": 10**12 - cost, "gain": instance - 1, "bit": instance % 2}
        seconds = 50 if label == "anytime" else 1 + instance
        return {"status": status, "seconds": seconds, "metrics": metrics, "evidence": HARD_CLAUSES}

    return fabricate(folder / "out", job, trial).folder


@pytest.fixture(scope="module")
def with_proofs(tmp_path_factory):
    return study(tmp_path_factory.mktemp("proofs"), ["prover", "anytime", "quick"])


def test_problems_tell_a_scored_solution_from_no_answer(opened, with_proofs):
    assert opened(with_proofs).locator("p.unsolved").all_inner_texts() == [
        "unknown: 2 trials ended without an answer.",
        "timeout: 6 trials ended with a solution, which is scored, and 1 without one.",
    ]


def test_of_two_runs_an_entry_is_the_worse_and_unsat_is_a_result(opened, tmp_path):
    job = """
        instances:
          - {family: weighted-random, count: 4, params: {variables: 9, clauses: 9, p: 0.3}}
        algorithms: [tabu]
        runs: 2
    """
    runs = [(232, 252), ("unsat", "unsat"), ("unsat", "unknown"), ("unknown", 7)]

    def trial(cell, instance, label, run):
        if isinstance(outcome := runs[instance][run], str):
            return {"status": outcome, "seconds": 1}
        metrics = {"cost": outcome, "weight": 999 - outcome}
        return {"status": "feasible", "seconds": 1, "metrics": metrics, "evidence": HARD_CLAUSES}

    page = opened(fabricate(tmp_path / "out", job, trial).folder)
    assert by_instance(page, "tabu") == ["252", "UNSAT", "– 1/2", "– 1/2"]


def test_the_cactus_of_times_counts_proofs_and_says_so(opened, with_proofs):
    page = opened(with_proofs)
    assert not {"anytime", "quick"} & set(traces(page, "cactus"))
    for label in ("anytime", "quick"):
        expect(page.locator("#solvers label", has_text=label)).to_contain_text("none solved")
    expect(page.locator("#cactus-note")).to_contain_text("leaves out 12 solutions")
    page.locator("#cactus-value").select_option("cost")
    assert len(traces(page, "cactus")["anytime"]) == 6
    expect(page.locator("#cactus-note")).not_to_contain_text("leaves out")


def test_where_nothing_is_proved_the_cactus_counts_finished_trials(opened, tmp_path):
    page = opened(study(tmp_path, ["anytime", "quick"]))
    expect(page.locator("#cactus .xtitle")).to_have_text("Trials finished")
    expect(page.locator("#solvers label", has_text="anytime")).to_contain_text("none finished")
    expect(page.locator("#cactus-note")).to_contain_text("within the limits, and leaves out 6")


@pytest.mark.parametrize("plot", ["cactus", "scatter"])
def test_a_logarithmic_axis_has_a_tick_for_0(opened, with_proofs, plot):
    page = opened(with_proofs)
    page.locator(f"#{plot}-value").select_option("cost")
    axis = page.evaluate(f"byId('{plot}').layout.yaxis")
    assert axis["type"] == "log"
    expect(page.locator(f"#{plot} .ytick").first).to_have_text("0")
    heights = {y for points in traces(page, plot).values() for _, y in points}
    assert 0 < min(heights) == axis["tickvals"][0] < 1 and heights >= set(COSTS[1:])
    for value, why in {"gain": "a value is below 0", "bit": "within a factor of ten"}.items():
        page.locator(f"#{plot}-value").select_option(value)
        expect(page.locator(f"#{plot}-note")).to_contain_text(why)
        assert page.evaluate(f"byId('{plot}').layout.yaxis.type") == "linear"
