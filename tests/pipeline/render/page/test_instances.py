"""The report's table of instances by solvers."""

import pytest
from playwright.sync_api import expect

import pipeline
from tests.pages import by_instance, column, count, time_of, traces
from tests.sweeps import fabricate, write

pytestmark = pytest.mark.slow


def test_instances_by_solvers_sort_and_filter(opened, league):
    page = opened(league)
    assert by_instance(page, "solver-02")[3:6] == ["TO", str(time_of(2, 4)), str(time_of(2, 5))]
    assert by_instance(page, "Family")[:3] == ["miter", "plan", "planar"]
    for choice, instances in {"none": [0], "exactly one": [1, 2], "all": range(15, 40)}.items():
        page.get_by_label("Solved by").select_option(label=choice)
        assert by_instance(page, "Instance") == [f"f{number:02}" for number in instances]
        assert count(page) == 14 * len(instances)
    page.get_by_role("button", name="Show all").click()
    for _ in range(2):
        page.locator("#instance-table th", has_text="solver-00").click()
    slowest = sorted((time_of(0, i) for i in range(2, 40)), reverse=True)
    assert by_instance(page, "solver-00") == ["TO", "TO", *(f"{t:g}" for t in slowest[:23])]
    page.get_by_label("Ratio of").select_option(label="solver-00")
    page.locator("#ratio-to").select_option(label="solver-01")
    page.locator("#instance-table th", has_text=" / ").click()
    ratios = sorted(time_of(0, i) / time_of(1, i) for i in range(3, 40))
    expected = ["only solver-00", *(f"{ratio:.3g}" for ratio in ratios[:24])]
    assert by_instance(page, "solver-00 / solver-01") == expected
    page.locator("#instance-table tbody b").first.click()
    expect(page.locator("#trial-title")).to_have_text("solver-00 on f02")


def test_ratios_with_one_result_sort_by_that_result(opened, league):
    page = opened(league)
    page.get_by_label("Ratio of").select_option(label="solver-00")
    page.locator("#ratio-to").select_option(label="solver-09")
    page.locator("#instance-table th", has_text=" / ").click()
    times = sorted(time_of(0, i) for i in range(2, 11))
    assert by_instance(page, "solver-00")[:9] == [f"{time:g}" for time in times]


def test_a_heading_can_name_its_column_in_a_condition(opened, league):
    (page := opened(league)).get_by_label("Search the trials").fill("Family=miter")
    assert count(page, "instance") == 14


def test_with_weights_a_refutation_has_an_entry(opened, tmp_path):
    formulas = {"none_wcnf": "h 1 0\nh -1 0\n1 2 0\n", "some_wcnf": "h 1 0\n3 -1 0\n"}
    job = """
        instances: [{files: "*.wcnf"}]
        algorithms: [exact, johnson]
        limits: {seconds: 60}
    """
    page = opened(
        pipeline.run(write(tmp_path, **formulas, job_yaml=job), tmp_path / "out", workers=0).folder
    )
    assert by_instance(page, "exact") == ["UNSAT", "3"]
    page.locator("#cactus-value").select_option("cost")
    expect(page.locator("#solvers label", has_text="Virtual best")).to_contain_text("not for this")


def test_a_disqualified_solver_is_never_bold_and_each_problem_has_its_trials(opened, tmp_path):
    job = """
        instances: [{family: planted, count: 5, params: {variables: 9, clauses: 9, k: 3}}]
        algorithms: [gsat, walksat]
        names: {gsat: Greedy}
    """
    causes = ["clause 3 is false", "clause 17 is false", "no model " + "x" * 2000]

    def trial(cell, instance, label, run):
        if label == "gsat" and instance < 3:
            return {"status": "wrong", "cause": causes[instance], "seconds": 1}
        return {"status": "sat", "seconds": 1 if label == "gsat" else 2}

    page = opened(fabricate(tmp_path / "out", job, trial).folder)
    assert page.locator("#instance-table tbody b").all_text_contents() == ["2"] * 5
    for problem, trials in zip(page.locator("p[data-like]").all(), (2, 1), strict=True):
        problem.click()
        assert count(page) == trials
        assert " of Greedy: " in problem.inner_text()
    assert page.locator("#chosen").text_content().endswith("x…")
    expect(page.locator("h1 + p")).to_contain_text("10 of 10 trials have ended")


def test_variants_can_be_the_columns_and_the_axes(opened, released):
    page, trials = opened(released / "variants"), pipeline.load(released / "variants").trials()
    page.locator("#instance-value").select_option("conflicts")
    page.get_by_label("Columns").select_option(label="variants")
    page.get_by_label("Search the trials").fill("algorithm=cdcl")
    conflicts = trials.query("algorithm == 'cdcl'").fillna({"variant.copy": 0})
    original, _, second = (list(own["conflicts"]) for _, own in conflicts.groupby("variant.copy"))
    assert list(map(int, by_instance(page, "original"))) == original
    assert list(map(int, by_instance(page, "shuffle copy=2"))) == second
    page.locator("#scatter-value").select_option("conflicts")
    page.get_by_label("Across").select_option(label="cdcl original")
    page.locator("#up").select_option(label="cdcl shuffle copy=2")
    assert traces(page, "scatter")["both solved"] == list(zip(original, second))


def test_of_several_runs_an_entry_is_the_median_and_leads_to_all(opened, tmp_path):
    job = """
        instances: [{family: planted, count: 2, params: {variables: 9, clauses: 9, k: 3}}]
        algorithms: [gsat]
        runs: 3
    """

    def trial(cell, instance, label, run):
        return {"status": "unknown" if run <= instance else "sat", "seconds": [1, 7, 4][run]}

    page = opened(fabricate(tmp_path / "out", job, trial).folder)
    assert by_instance(page, "gsat") == ["7 2/3", "– 1/3"]
    page.locator("#instance-table td.clickable").first.click()
    assert column(page, "CPU time (s)") == ["1", "7", "4"]
    expect(page.locator("#scatter + .empty")).to_contain_text("it takes two")
