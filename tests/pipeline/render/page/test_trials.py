"""The report's list of trials: its filters, its details, and the address that keeps the view."""

import shlex

import pytest
from playwright.sync_api import expect

from pipeline.render.page import excerpt
from tests.pages import HOSTILE, by_instance, column, count, reload, traces
from tests.sweeps import cli, fabricate

pytestmark = pytest.mark.slow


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
    expect(page.locator("#cactus-note")).to_contain_text("except between 0")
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
