"""The report, clicked through in Chromium and Firefox."""

import functools
import itertools
import math
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import pipeline
import sat
from pipeline.render.page import excerpt
from tests.chromium import launch
from tests.firefox import firefox
from tests.papers import LABELS
from tests.sweeps import cli, fabricate, wait_until, write

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror=alert(1)>"
RELEASED = Path(__file__).parents[3] / "release/format-3"
SOLVERS = [f"solver-{number:02}" for number in range(14)]


@functools.cache
def report_of(folder, views):
    cli("report", folder, *(["--views", views] if views else []))
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def tabs(program):
    """A function that opens a report, once for all tests; and all that the pages did unasked."""
    events = []

    @functools.cache
    def tab(address, width, **options):
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        page.on("request", lambda it: it.url.startswith(address) or events.append(it.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error.stack))
        page.on("dialog", lambda dialog: events.append(dialog.message))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        return page

    with sync_playwright() as driver:
        browser = launch(driver, program("chromium"))
        yield tab, events


@pytest.fixture
def opened(tabs):
    """A folder's report in its first view. It may make no request, log nothing, and not alert."""
    tab, events = tabs

    def open_report(folder, width=1200, views=None, **options):
        page = tab(report_of(folder, views), width, **options)
        page.evaluate("address.set(address.without('')); scrollTo(0, 0)")
        return page

    events.clear()
    yield open_report
    assert not events


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    """Real trials, with logs. One solver always crashes."""
    folder = tmp_path_factory.mktemp("a contest")
    for seed in range(30):
        formula = sat.generate("random-ksat", seed, variables=20 + 3 * seed, ratio=4.26)
        sat.write(formula, folder / f"<b>{seed}.cnf")
    job = write(
        folder,
        broken_sh=f"echo 'c {HOSTILE}'; exit 3",
        job_yaml="""
            instances: [{files: "*.cnf"}]
            algorithms:
              - cdcl
              - {name: cdcl, label: never, params: {restart: none}}
              - {command: [sh, broken.sh, "{file}"], label: broken}
            limits: {seconds: 10}
        """,
    )
    return pipeline.run(job, folder / "out", workers=0)


def time_of(solver, instance):
    """None for a timeout. Nobody solves instance 0, and only the last solver instance 1."""
    is_solved = instance > 1 + solver or (instance, solver) == (1, 13)
    return round(1 + (7 * instance + 3 * solver) % 40 + solver / 100, 2) if is_solved else None


@pytest.fixture(scope="module")
def league(tmp_path_factory):
    """An imported sheet of 14 solvers on 40 instances of 3 families."""
    folder = tmp_path_factory.mktemp("league")
    times = ([f"f{i:02}.cnf", *(time_of(s, i) or 100 for s in range(14))] for i in range(40))
    lines = (",".join(map(str, row)) for row in [["file", *SOLVERS], *times])
    families = (f"f{i:02}.cnf,{['miter', 'plan', 'planar'][i % 3]}" for i in range(40))
    write(folder, sheet_csv="\n".join(lines), about_csv="\n".join(["file,family", *families]))
    options = "--seconds", 100, "--about", folder / "about.csv", "--out", folder / "out"
    cli("import", folder / "sheet.csv", *options)
    return folder / "out"


@pytest.fixture(scope="module")
def mishaps(tmp_path_factory):
    """On 38 instances, `quitter` gives up at once on 3, crashes at once on 2, and is slower."""
    job = """
        instances: [{family: planted, count: 38, params: {variables: 9, clauses: 9, k: 3}}]
        algorithms: [{name: gsat, label: steady}, {name: walksat, label: quitter}]
        limits: {seconds: 50}
        names: {steady: Steady 2.0, steps: Flips}
        tables: [{kind: ranking}]
    """

    def trial(cell, instance, label, run):
        if label == "quitter" and instance < 5:
            return {"status": "unknown" if instance < 3 else "error", "seconds": 0.01}
        seconds = (1 + instance / 2) * (1 + (label == "quitter"))
        return {"status": "sat", "seconds": seconds, "metrics": {"steps": instance}}

    return fabricate(tmp_path_factory.mktemp("mishaps") / "out", job, trial).folder


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """21,000 trials, of which 18 are unsolved. Sizes lie past 2^53."""
    job = """
        title: A large study
        instances: [{family: planted, count: 3500, params: {variables: 9, clauses: [9, 10], k: 3}}]
        algorithms: [gsat, walksat, {name: probsat, label: a-rather-long-name-for-a-solver}]
        limits: {seconds: 9999}
        tables: [{value: [seconds, num_clauses], baseline: gsat}]
    """

    def trial(cell, instance, label, run):
        is_out = instance % 389 == 1 and label == "walksat"
        metrics = {"size": 10 ** (16 + instance % 3) * (9 - instance % 3), "gap": instance}
        facts = {"seconds": 1 + instance / 7, "num_clauses": 9}
        return facts | {"status": "timeout" if is_out else "sat", "metrics": metrics}

    return fabricate(tmp_path_factory.mktemp("large") / "out", job, trial).folder


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return shutil.copytree(RELEASED, tmp_path_factory.mktemp("released") / "all")


def column(page, heading, table="#trial-table"):
    place = page.locator(f"{table} th").all_text_contents().index(heading) + 1
    return page.locator(f"{table} tbody td:nth-child({place})").all_text_contents()


def by_instance(page, heading):
    return column(page, heading, "#instance-table")


def count(page, of="trial"):
    listed = re.search(r"of ([\d,]+)", page.locator(f"#{of}-range").inner_text())
    return int(listed[1].replace(",", "")) if listed else 0


def ranking(page):
    return page.locator("section.result:visible .scroll table", has_text="PAR-2").first


def figure(page, row, heading):
    headings = ranking(page).locator("thead tr").last.locator("th").all_text_contents()
    line = ranking(page).locator("tbody tr", has_text=re.compile(row, re.IGNORECASE))
    return line.locator("td").nth(headings.index(heading))


def traces(page, plot):
    """What Plotly was given, by name."""
    data = page.evaluate(f"byId('{plot}').data.map(({{name, x, y}}) => [name, x, y])")
    return {name: list(zip(xs, ys)) for name, xs, ys in data if name}


def reload(page):
    page.reload()
    page.wait_for_selector("body[data-ready]")


# The job's tables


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


# The list of trials


def test_from_a_problem_to_a_trial_its_log_and_its_replay(opened, contest, tmp_path):
    page = opened(contest.folder)
    page.locator("p.problem").first.click()
    assert count(page) == len(contest.trials("status=error"))
    assert set(column(page, "Solver")) == {"broken"}
    page.locator("#trial-table tbody tr").first.click()
    expect(page.locator("#trial-cause")).to_contain_text("status 3")
    expect(page.locator("#trial-log")).to_contain_text(HOSTILE)
    replay, log = map(shlex.split, page.locator("#trial-commands").inner_text().splitlines())
    for anywhere in (contest.folder.parent, tmp_path):
        assert "status 3" in cli(*replay[1:], code=1, cwd=anywhere).stdout
        assert HOSTILE in cli(*log[1:], cwd=anywhere).stdout


def test_an_instances_answer_is_not_given_as_the_trials(opened, contest, released):
    for folder, status in ((contest.folder, "error"), (released / "weighted", "optimum")):
        page = opened(folder)
        page.get_by_label("Filter status").fill(status)
        page.locator("#trial-table tbody tr").first.click()
        assert not page.locator("#trial-facts th", has_text="answer").count()
        known = page.locator("#trial-instance th", has_text="answer").all_text_contents()
        assert known and all(heading.startswith("Known answer") for heading in known)
    assert "Known answer, were soft clauses hard" in known


def test_conditions_are_those_of_the_command_line(opened, contest):
    page = opened(contest.folder)
    conditions = [
        *("status!=sat,error", "conflicts>=20", "algorithm~*e*", "instance~*1?.cnf"),
        *("seconds<1min", "instance=<b>3.cnf", "cause~*STATUS*", "instance~*[!12].cnf"),
        *("instance~*[*", 'status="sat",unsat', "cause="),
    ]
    for chosen in [*([each] for each in conditions), conditions[:3]]:
        page.get_by_label("Search the trials").fill(" ".join(chosen) + " ")
        assert count(page) == len(contest.trials(chosen)), chosen
    page.get_by_label("Search the trials").fill("status>3")
    expect(page.locator("#hint")).to_contain_text("status is text")


def test_a_bare_value_means_that_value_and_a_miss_gets_a_hint(opened, contest):
    page = opened(contest.folder)
    for box, typed, meant in [
        ("Filter status", "sat", "status=sat"),
        ("Search the trials", "sat", "answer=sat"),
        ("Filter instance", "<b>3.cnf", "instance=<b>3.cnf"),
        ("Search the trials", "<b>2", "instance=<b>2.cnf"),
        ("Search the trials", "NEV", "algorithm=never"),
        ("Filter conflicts", ">20 <500", ["conflicts>20", "conflicts<500"]),
    ]:
        page.get_by_label(box, exact=True).fill(typed)
        assert count(page) == len(contest.trials(meant)) > 0, typed
        page.get_by_role("button", name="Show all").click()
    for box, typed, hint in [
        ("Filter status", "sta", "Its values are"),
        ("Filter instance", "<b", "write instance~*<b*"),
        ("Filter conflicts", ">1e9", "Its values go from"),
        ("Search the trials", "nowhere", "No name or status contains"),
    ]:
        page.get_by_label(box, exact=True).fill(typed)
        assert count(page) == 0 and hint in page.locator("#hint").inner_text()
        expect(page.locator("#cactus + .empty")).to_contain_text("no trial meets the filter")
        page.get_by_role("button", name="Show all").click()


def test_the_jobs_names_are_shown_and_the_plain_ones_still_filter(opened, mishaps):
    page = opened(mishaps)
    for typed in ("steady", "Steady 2.0"):
        page.get_by_label("Filter algorithm", exact=True).fill(typed)
        assert count(page) == 38 and set(column(page, "Algorithm")) == {"Steady 2.0"}
    page.get_by_label("Filter steps").fill(">35")
    assert column(page, "Flips") == ["36", "37"] and "Steady 2.0" in traces(page, "cactus")


def test_a_reload_keeps_the_view_and_back_gives_the_one_before(opened, contest):
    page, everything = opened(contest.folder), f"1 to 25 of {len(contest.trials())}"
    page.get_by_label("Filter status").press_sequentially("!=error")
    page.locator("#trial-table th", has_text="Conflicts").click()
    page.locator("#trial-next").click()
    listed = column(page, "Trial")
    page.locator("#trial-table tbody tr").nth(3).click()
    title, top = page.locator("#trial-title").inner_text(), page.evaluate("scrollY")
    reload(page)
    expect(page.locator("dialog[open] #trial-title")).to_have_text(title)
    assert column(page, "Trial") == listed and page.evaluate("scrollY") == top > 0
    page.go_back()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#trial-range")).to_have_text("26 to 50 of 60")
    for _ in ("page", "order", "typing"):
        page.go_back()
    expect(page.locator("#trial-range")).to_have_text(everything)
    assert page.get_by_label("Filter status").input_value() == ""
    page.evaluate("scrollTo(0, 0)")
    page.locator("p.problem").first.click()
    assert count(page) <= 30 and page.evaluate("scrollY") > 0
    page.go_back()
    expect(page.locator("#trial-range")).to_have_text(everything)
    assert page.evaluate("scrollY") == 0


def test_an_address_that_no_longer_fits_does_no_harm(opened, contest):
    page = opened(contest.folder)
    stale = "open=t0-0-0&page+trial=99&sort+trial=x&cactus+value=y&filter:figure=9,9,9"
    page.goto(f"{page.url}#{stale}&legend+cactus;=77,a&scatter+axis+up=77&instances+ratio-of=z")
    reload(page)
    expect(page.locator("#trial-range")).to_contain_text(f"{len(contest.trials())} of ")


def test_the_focus_follows_a_link(opened, contest):
    page = opened(contest.folder)
    page.get_by_role("link", name="Instances").press("Enter")
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.id") == "instance-value"
    page.locator("p.problem").first.press("Enter")
    assert page.evaluate("document.activeElement.id") == "trials"
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#trial-title")).to_have_text(f"broken on {column(page, 'Instance')[1]}")


def test_21000_trials_are_all_there(opened, large):
    page = opened(large)
    assert count(page) == 21_000 and not page.locator("#left-out").count()
    for _ in range(2):
        page.locator("#trial-table th", has_text="size").click()
    assert set(column(page, "size")) == {str(7 * 10**18)}
    page.locator("p.unsolved").click()
    assert count(page) == 18 and page.title() == "A large study"
    page.get_by_role("button", name="Show all").click()
    expect(page.locator("#scatter-note")).to_contain_text("7,000 instances")
    expect(page.locator("#scatter-note")).to_contain_text("are drawn, the extremes among them")
    assert max(x for x, _ in traces(page, "scatter")["both solved"]) == 1 + 3499 / 7
    page.locator("#cactus-value").select_option("gap")
    expect(page.locator("#cactus-note")).to_contain_text("linear")
    assert (large / "report.html").stat().st_size < 10**7


def test_of_too_many_trials_the_page_has_the_extremes_and_says_so(opened, tmp_path, monkeypatch):
    monkeypatch.setattr(excerpt, "MAX_TRIALS", 1000)
    job = """
        instances: [{family: planted, count: 3000, params: {variables: 9, clauses: [9, 10], k: 3}}]
        algorithms: [gsat, walksat]
        tables: [{rows: num_clauses, value: seconds, pool: true}]
    """

    def trial(cell, instance, label, run):
        status = "error" if instance == 2999 else "sat"
        seconds = 777 if (cell, instance, label) == (1, 1234, "gsat") else 1 + instance / 3000
        return {"status": status, "seconds": seconds, "num_clauses": 7 if instance == 1001 else 9}

    page = opened(fabricate(tmp_path / "out", job, trial).folder)
    assert 900 < count(page) < 1050
    expect(page.locator("#left-out")).to_contain_text(f"{12_000 - count(page):,} of 12,000 trials")
    expect(page.locator("#cactus-note")).to_contain_text("only some of the study's trials")
    page.get_by_label("Filter status").fill("error")
    assert column(page, "Instance") == ["2999"] * 4
    page.get_by_label("Filter status").fill("")
    page.get_by_label("Filter seconds").fill(">100")
    assert (by_instance(page, "gsat"), by_instance(page, "walksat")) == (["777"], ["1.411"])
    page.locator("section.result tbody td").first.click()
    assert set(column(page, "Instance")) == {"1001"}


# The table of instances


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
    assert list(map(int, by_instance(page, "shuffle variant.copy=2"))) == second
    page.locator("#scatter-value").select_option("conflicts")
    page.get_by_label("Across").select_option(label="cdcl original")
    page.locator("#up").select_option(label="cdcl shuffle variant.copy=2")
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


# The plots


def test_the_cactus_starts_with_the_best_and_follows_its_legend(opened, league):
    page = opened(league)
    legend = page.locator("#solvers")

    def drawn():
        return [name for name in traces(page, "cactus") if name in SOLVERS]

    assert drawn() == SOLVERS[:10] and len(traces(page, "cactus")["solver-00"]) == 38
    assert not page.locator(".drawing", has_text="cactus").count()
    legend.get_by_role("button", name="All").click()
    assert sorted(drawn()) == SOLVERS
    legend.get_by_role("button", name="None").click()
    expect(page.locator("#cactus + .empty")).to_contain_text("no solver is ticked")
    legend.get_by_label("solver-12").check()
    reload(page)
    assert drawn() == ["solver-12"]
    legend.get_by_role("button", name="Top 10").click()
    cactus = traces(page, "cactus")["solver-03"]
    page.locator("#cactus-shape").select_option("cdf")
    assert traces(page, "cactus")["solver-03"] == [(y, x) for x, y in cactus]
    page.locator("section.result td:visible", has_text="solver-11").first.click()
    assert list(traces(page, "cactus")) == ["solver-11"]
    expect(page.locator("#scatter-note")).to_contain_text("40 instances: solver-11 is lower")


def test_plots_name_the_instance_under_the_pointer(opened, contest):
    trials = contest.trials().query("algorithm == 'never'")
    hardest = trials.loc[trials["propagations"].idxmax(), "instance"].removesuffix(".cnf")
    page = opened(contest.folder)
    page.locator("#cactus-value").select_option("propagations")
    page.locator("#solvers").get_by_label("cdcl").uncheck()
    page.locator("#solvers").get_by_label("Virtual best").uncheck()
    expect(page.locator("#cactus .point")).to_have_count(30)
    page.get_by_role("link", name="Plots").click()
    page.locator("#cactus .point").last.hover(force=True)
    expect(page.locator("#cactus .hovertext")).to_contain_text(hardest)
    page.locator("#cactus .point").last.click(force=True)
    expect(page.locator("#trial-title")).to_have_text(f"never on {hardest}")
    page.keyboard.press("Escape")
    page.locator("#scatter .point").first.click(force=True)
    titles = page.locator("dialog[open] h3")
    expect(titles).to_have_count(2)
    assert {title.split()[0] for title in titles.all_inner_texts()} == {"cdcl", "never"}


def test_a_trial_that_gave_up_or_crashed_lies_on_the_limit(opened, mishaps):
    page = opened(mishaps)
    points = traces(page, "scatter")
    assert points["one or both cut short"] == [(1, 50), (1.5, 50), (2, 50)]
    assert points["one or both failed"] == [(2.5, 50), (3, 50)]
    note = "38 instances: Steady 2.0 is lower on 38, quitter on 0, and neither on 0. 5 lie"
    expect(page.locator("#scatter-note")).to_contain_text(note)
    page.locator("#scatter-value").select_option("steps")
    assert all(y > 37 for _, y in traces(page, "scatter")["one or both failed"])


def test_heuristics_have_true_labels_whatever_the_filter(opened, released):
    page = opened(released / "weighted")
    page.get_by_label("Across").select_option(label="johnson")
    page.locator("#up").select_option(label="tabu")
    for typed in ("", "algorithm!=exact"):
        page.get_by_label("Search the trials").fill(typed)
        expect(page.locator("#solvers label", has_text="exact")).to_contain_text(
            "0" if typed else "6"
        )
        assert list(traces(page, "scatter")) == ["both finished, one or both unproved"]
        assert len(traces(page, "cactus")["tabu"]) == 6
        expect(page.locator("#solvers label", has_text="tabu")).to_contain_text("6 unproved")


def test_a_quick_guess_does_not_beat_a_proof_in_the_scatter_plot(opened, released):
    page = opened(released / "weighted")
    page.locator("#scatter-value").select_option("seconds")
    page.get_by_label("Across").select_option(label="exact")
    page.locator("#up").select_option(label="johnson")
    assert {y for points in traces(page, "scatter").values() for _, y in points} == {60}
    for words in ("exact is lower on 6, johnson on 0", "settles nothing", "pairs two runs"):
        expect(page.locator("#scatter-note")).to_contain_text(words)


@pytest.mark.parametrize(("rule", "shared"), [("race", 25), ("until", 200)])
def test_after_a_stopping_rule_rivals_meet_on_shared_instances(opened, released, rule, shared):
    page = opened(released / rule)
    assert {len(points) for points in traces(page, "cactus").values()} == {shared}
    expect(page.locator(".of-plots").first).to_contain_text(f"only the {shared} instances")
    expect(page.locator("#scatter-note")).to_contain_text(f"{shared} instances")
    for choice, instances in {"some": 0, "all": shared}.items():
        page.get_by_label("Solved by").select_option(choice)
        assert count(page, "instance") == instances
        expect(page.locator("#chosen")).to_contain_text(f"among the {shared} of")


def test_what_a_budget_left_unrun_is_not_unsolved(opened, released):
    page = opened(released / "budget")
    expect(page.locator(".of-plots", has_text="Under a budget of 50%")).to_be_visible()
    for choice in ("none", "some", "all"):
        page.get_by_label("Solved by").select_option(choice)
        assert "" not in by_instance(page, "cdcl")
    expect(page.locator("#chosen")).to_contain_text("among the 3 of 6")


def test_a_solver_has_one_marker_for_all_its_variants(opened, released):
    series = "byId('cactus').data.map(({name, marker}) => [name.split(' ')[0], marker.symbol?.[0]])"
    looks = {tuple(look) for look in opened(released / "variants").evaluate(series) if look[1]}
    assert looks == {("cdcl", "circle"), ("backtracking", "square")}


def test_a_plot_with_wishes_of_its_own_is_drawn_as_for_the_paper(opened, league, tmp_path):
    views = write(
        tmp_path,
        views_yaml="""
            plots:
              - {name: a, kind: cactus, top: 2}
              - {name: b, kind: cdf, title: Within a time}
              - {name: c, kind: scatter, x: {range: [1, 5]}}
              - {name: d, kind: scatter}
        """,
    )
    page = opened(shutil.copytree(league, tmp_path / "out"), views=views)
    assert page.locator(".drawing h3").all_text_contents() == ["a", "Within a time", "c"]
    assert "solver-05" not in page.locator(".drawing .choices").first.inner_text()
    expect(page.get_by_text("The chosen axes leave out")).to_be_visible()


def test_the_jobs_own_plots_have_a_legend_that_chooses_and_points_with_values(opened, released):
    page = opened(released / "declared")
    plot = page.locator(".drawing", has=page.get_by_role("heading", name="several"))

    def named():
        return {text.split("\n")[0] for text in plot.locator(".spot:not(.off)").all_text_contents()}

    assert named() == {"cdcl", "walksat"} and not plot.locator(".off").count()
    assert "variables: 8" in plot.locator(".spot").first.text_content().lower()
    # A point's spot lies on its marker.
    middles = """(marks) => marks.map((mark) => mark.getBoundingClientRect())
        .map((box) => [box.x + box.width / 2, box.y + box.height / 2])"""
    spots, markers = (
        plot.locator(own).evaluate_all(middles) for own in (".spot", "[id^=plot] use")
    )
    assert all(min(math.dist(spot, marker) for marker in markers) < 1.5 for spot in spots)
    plot.get_by_label("walksat").uncheck()
    assert named() == {"cdcl"}
    plot.get_by_role("button", name="None").click()
    assert not plot.locator("g[id^=plot]:not(.off)").count()


@pytest.mark.parametrize("width", [390, 1200])
def test_tick_labels_do_not_overlap(opened, league, mishaps, released, width):
    overlaps = """(axes) => axes
        .map((axis) => [...axis.querySelectorAll("text")].map((t) => t.getBoundingClientRect()))
        .flatMap((boxes) => boxes.slice(1).map((a, n) => [a, boxes[n]]))
        .map(([a, b]) => a.x < b.right && b.x < a.right && a.y < b.bottom && b.y < a.bottom)"""
    for folder in (league, mishaps, released / "weighted", released / "variants"):
        axes = opened(folder, width).locator(".xaxislayer-above, .yaxislayer-above")
        assert set(axes.evaluate_all(overlaps)) == {False}, folder


# The page as a whole


def test_labels_stay_text_and_a_narrow_page_fits_and_scrolls(opened, awkward, contest):
    assert set(LABELS[:5]) <= set(column(page := opened(awkward, 390), "Solver"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page = opened(contest.folder, 390, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    expect(page.locator(".scroll.overflowing #trial-table")).to_be_attached()
    links = [link.bounding_box() for link in page.locator("nav a").all()]
    assert max(box["x"] + box["width"] for box in links) <= 390
    page.get_by_role("link", name="Plots").tap()
    assert page.locator("#plots").bounding_box()["y"] >= max(b["y"] + b["height"] for b in links)
    box, before = page.locator("#cactus").bounding_box(), page.evaluate("scrollY")
    touch = page.context.new_cdp_session(page)
    for kind, rise in [("touchStart", 0), *(("touchMove", 20 * n) for n in range(1, 9))]:
        finger = {"x": 200, "y": box["y"] + 250 - rise}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    wait_until(lambda: page.evaluate("scrollY") > before + 100)


def test_print_is_readable_and_says_what_it_leaves_out(opened, league, large, program, tmp_path):
    for folder in (large, league):
        page = opened(folder, color_scheme="dark")
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(23, 24, 26)"
        page.set_viewport_size({"width": 718, "height": 900})
        page.emulate_media(media="print")
        assert page.evaluate("getComputedStyle(byId('cactus')).filter") == "none"
        expect(page.locator("#cactus .xtick text").first).to_have_css("fill", "rgb(27, 27, 27)")
        edges = (
            "[...document.querySelectorAll('table')].map((t) => t.getBoundingClientRect().right)"
        )
        assert max(page.evaluate(edges)) <= 718
        wraps = "(cells) => cells.map((cell) => getComputedStyle(cell).whiteSpace)"
        assert set(page.locator(".paged tbody td:not(.long)").evaluate_all(wraps)) == {"nowrap"}
    page.pdf(path=tmp_path / "page.pdf")
    text = subprocess.check_output([program("pdftotext"), tmp_path / "page.pdf", "-"], text=True)
    for words in ("Not printed: 535 of 560 trials", "15 of 40 instances", "Not drawn: 4 more"):
        assert words in " ".join(text.split())


def test_an_import_says_where_it_came_from_and_no_note_has_backticks(opened, league, released):
    expect(opened(league).locator("#provenance + p")).to_contain_text("14 solvers were imported")
    assert "CPU" not in opened(league).locator("body").inner_text()
    for kind in ("weighted", "budget", "until", "race"):
        assert "`" not in opened(released / kind).locator("body").inner_text()


def test_a_folder_without_trials_has_a_page(opened, tmp_path):
    job = "{instances: [{family: trap, params: {variables: 9, clauses: 50}}], algorithms: [gsat]}"
    page = opened(fabricate(tmp_path / "out", job, lambda *_: None).folder)
    expect(page.locator("p.problem").first).to_contain_text("still to run")


def test_a_matplotlib_backend_that_is_not_installed_stops_no_report(league, tmp_path):
    cli("report", league, "--to", tmp_path, env=os.environ | {"MPLBACKEND": "absent"})
    assert '<svg role="img"' in (tmp_path / "report.html").read_text()


def test_firefox(contest, program, tmp_path):
    cli("report", contest.folder, "--to", tmp_path)
    with firefox(program("firefox-esr"), tmp_path / "profile") as command:
        command("WebDriver:Navigate", url=(tmp_path / "report.html").as_uri())

        def run(script):
            return command("WebDriver:ExecuteScript", script=script, args=[])["value"]

        wait_until(lambda: run("return 'ready' in document.body.dataset"))
        (search,) = command("WebDriver:FindElement", using="css selector", value="#search")[
            "value"
        ].values()
        command("WebDriver:ElementSendKeys", id=search, text="status=unsat algorithm=never")
        wanted = len(contest.trials(["status=unsat", "algorithm=never"]))
        assert run("return document.querySelectorAll('#trial-table tbody tr').length") == wanted
        run("document.querySelector('#trial-table tbody tr').click()")
        assert run("return document.querySelector('dialog[open] h3').textContent").startswith(
            "never on"
        )
        assert run("return document.querySelectorAll('#cactus .point').length") > 0
