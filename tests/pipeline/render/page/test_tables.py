"""The job's tables in the report: their order, their splits, and the trials behind each figure."""

import itertools
import shutil

import pytest
from playwright.sync_api import expect

import pipeline
from tests.pages import by_instance, column, count, figure, ranking, reload, time_of, traces
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.slow


def test_the_verdict_and_the_problems_come_before_the_tables(opened, league):
    page = opened(league)
    assert page.locator("h2").all_inner_texts()[:3] == ["Verdict", "Problems", "Tables"]
    expect(page.locator(".verdict")).to_contain_text("solver-00 solves 1 more than solver-01")


def test_a_table_sorts_by_its_values_and_not_by_their_rounded_text(opened, tmp_path):
    job = """
        instances: [{family: planted, count: 2, params: {variables: 9, clauses: 9, k: 3}}]
        algorithms: [{name: gsat, params: {max_steps: [1, 2, 3, 4]}}]
        limits: {seconds: 5000}
        tables: [{rows: algorithm.max_steps, columns: [], show: [par2], digits: 2}]
    """
    times = iter([1204, 1201, 950, 1203] * 2)
    results = fabricate(tmp_path / "out", job, lambda *_: {"status": "sat", "seconds": next(times)})
    page = opened(results.folder)
    labels = ranking(page).locator("tbody td:first-child")
    for order in ("3241", "1423"):
        ranking(page).locator("th", has_text="PAR-2").press("Enter")
        assert labels.all_text_contents() == list(order)
    assert len(set(ranking(page).locator("tbody td:last-child").all_text_contents()[:3])) < 3
    page.go_back(), page.go_back()
    expect(labels).to_have_text(list("1234"))


def test_every_count_leads_to_as_many_trials(opened, contest, league):
    for folder, rows, headings in [
        (contest.folder, ["never", "virtual best"], ["Solved", "SAT", "UNSAT"]),
        (contest.folder, ["broken"], ["Errors"]),
        (league, ["solver-00", "solver-13"], ["Solved", "Unique"]),
    ]:
        page = opened(folder)
        for row, heading in itertools.product(rows, headings):
            (cell := figure(page, row, heading)).click()
            assert count(page) == int(cell.inner_text().rstrip("*")), (row, heading)
    expect(page.locator("#chosen")).to_have_text("1 trial: ranking, solver-13, Unique")
    figure(page, "virtual best", "Unique").click()
    assert count(page) == 1  # A blank does nothing.
    figure(page, "virtual best", "Solved").click()
    best = [min(filter(None, (time_of(s, i) for s in range(14)))) for i in range(1, 40)]
    assert count(page) == 39 and column(page, "Time (s)") == [f"{t:g}" for t in best[:25]]
    assert [y for _, y in traces(page, "cactus")["Virtual best"]] == sorted(best)


def test_totals_small_rows_shares_and_common_instances_lead_to_their_trials(
    opened, league, tmp_path
):
    views = write(
        tmp_path,
        views_yaml="""
            tables:
              - {name: a, rows: about.family, show: [timeouts], total: true, other_below: 14,
                 virtual_best: true, where: {algorithm: [solver-00, solver-05]}}
              - {name: b, rows: algorithm, columns: [], show: [solved], common: true, top: 1}
              - {name: c, kind: wins, top: 2}
              - {name: d, rows: algorithm, columns: [], value: status, stat: share, top: 1}
        """,
    )
    page = opened(shutil.copytree(league, tmp_path / "out"), views=views)
    *counts, shares = page.locator("section.result .scroll").all()
    assert "Other" in counts[0].inner_text()
    for table, scale in [*((table, 1) for table in counts), (shares, 40)]:
        cells = table.locator("td.clickable:not(.label)").all()
        assert cells
        for cell in cells:
            cell.dispatch_event("click")
            assert count(page) == round(scale * float(cell.get_attribute("data-value")))


def test_a_ranking_splits_by_a_column_of_the_sheet(opened, league):
    page = opened(league)
    page.get_by_label("Split by").select_option(label="Family")
    reload(page)
    rows = ranking(page).locator("tbody tr:visible")
    solved = [sum(bool(time_of(0, i)) for i in range(first, 40, 3)) for first in range(3)]
    shown = [row.locator("td").all_text_contents()[:3] for row in rows.all()]
    assert shown[0] == ["miter", "14", str(solved[0])] and shown[3] == ["Total", "40", "38"]
    rows.nth(1).locator("td").nth(2).click()
    assert count(page) == solved[1] and set(column(page, "Family")) == {"plan"}
    for typed, left in {"plan": ["plan"], "PLA": ["plan", "planar"], "x": []}.items():
        page.locator("section.result:visible").get_by_label("Filter rows").fill(typed)
        assert rows.locator("td:first-child").all_text_contents() == left
    expect(page.get_by_text("No row's label contains")).to_be_visible()


def test_of_many_splits_the_answer_comes_first_and_the_rest_are_named(opened, tmp_path):
    keys = [f"fact{number}" for number in range(9)]
    about = [["file", *keys], *([f"f{i}.cnf", *["ab"[i % 2]] * 9] for i in range(4))]
    times = ["file,one,two", *(f"f{i}.cnf,1,2" for i in range(4))]
    write(tmp_path, sheet_csv="\n".join(times), about_csv="\n".join(map(",".join, about)))
    options = "--seconds", 9, "--about", tmp_path / "about.csv", "--out", tmp_path / "out"
    cli("import", tmp_path / "sheet.csv", *options)
    expect(opened(tmp_path / "out").get_by_text("1 more column (about.fact8)")).to_be_visible()
    job = """
        instances: [{family: random-ksat, count: 4, params: {variables: [8, 9], ratio: 4}}]
        algorithms: [cdcl, backtracking]
        limits: {seconds: 9}
        tables: [{kind: ranking, pool: true}]
    """
    statuses = ("sat", "unsat")
    results = fabricate(
        tmp_path / "two", job, lambda _, i, *__: {"status": statuses[i % 2], "seconds": 1}
    )
    menu = opened(results.folder).get_by_label("Split by").locator("option")
    assert [option.get_attribute("value") for option in menu.all()][:2] == ["", "answer"]


def test_with_weights_the_instances_have_costs_and_the_best_known(opened, released):
    page, trials = opened(released / "weighted"), pipeline.load(released / "weighted").trials()
    costs = trials.groupby(["algorithm", "instance"])["cost"].min()
    assert list(map(int, by_instance(page, "Best known"))) == list(costs["exact"])
    assert list(map(int, by_instance(page, "johnson"))) == list(costs["johnson"])


def test_a_notebook_shows_the_same_figures(opened, league):
    page = opened(league)
    figures = ranking(page).locator("th, td").all_text_contents()
    verdict = page.locator(".verdict").inner_text()
    (page := page.context.browser.new_page()).set_content(pipeline.load(league)._repr_html_())
    assert page.locator("th, td").all_text_contents() == figures
    assert verdict in page.locator("body").inner_text()
    page.close()
