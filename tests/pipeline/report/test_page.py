"""The report, clicked through in Chromium."""

import contextlib
import shlex

import pytest
from playwright.sync_api import expect, sync_playwright

import pipeline
import sat
from tests.papers import LABELS
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.slow

FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def opened(program):
    @contextlib.contextmanager
    def open_report(folder, width=1200):
        cli("report", folder)
        with sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=program("chromium"), args=FLAGS)
            page, events = browser.new_page(viewport={"width": width, "height": 900}), []
            page.on("request", lambda request: events.append(request.url))
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", events.append), page.on("dialog", events.append)
            page.goto(address := (folder / "report.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            yield page
            assert events == [address]

    return open_report


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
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


def column(page, name):
    place = page.locator("#trial-table th").all_text_contents().index(name) + 1
    return page.locator(f"#trial-table tbody td:nth-child({place})").all_text_contents()


def test_from_a_figure_to_a_trial_its_log_and_its_replay(opened, contest):
    with opened(contest.folder) as page:
        assert page.locator("h2").first.inner_text() == "Problems"
        ranking = page.locator("section.result").last
        ranking.locator("tbody tr", has_text="broken").locator("td").nth(2).click()
        assert set(column(page, "algorithm")) == {"broken"}
        page.locator("#trial-table tbody tr").first.click()
        expect(page.locator("#trial-cause")).to_contain_text("status 3")
        expect(page.locator("#trial-log")).to_contain_text(HOSTILE)
        replay, log = map(shlex.split, page.locator("#trial-commands").inner_text().splitlines())
        assert "status 3" in cli(*replay[1:], code=1).stdout and HOSTILE in cli(*log[1:]).stdout
        page.get_by_role("button", name="Close").click()
        page.locator("p.problem").first.click()
        expect(page.locator("#trial-title")).to_contain_text("broken on <b>")


def test_sorting_and_filtering(opened, contest):
    trials = contest.trials()
    with opened(contest.folder) as page:
        page.get_by_label("Filter algorithm", exact=True).fill("=cdcl")
        page.get_by_label("Filter conflicts").fill(">=20")
        for _ in range(2):
            page.locator("#trial-table th", has_text="conflicts").click()
        wanted = trials.query("algorithm == 'cdcl' and conflicts >= 20")["conflicts"]
        assert list(map(int, column(page, "conflicts"))) == sorted(wanted, reverse=True)[:25]
        page.get_by_role("button", name="Show all").click()
        page.get_by_role("button", name="Next").click()
        expect(page.locator("#range")).to_have_text(f"26 to 50 of {len(trials)}")
        ranking = page.locator("section.result").last
        names = ranking.locator("tbody tr:visible td:first-child")
        ranking.locator("th", has_text="algorithm").click()
        assert names.all_text_contents() == ["broken", "cdcl", "never", "virtual best"]
        ranking.get_by_label("Filter rows").fill("NEV")
        assert names.all_text_contents() == ["never"]


def test_plots_name_the_instance_under_the_pointer(opened, contest):
    trials = contest.trials().query("algorithm == 'never'")
    hardest = trials.loc[trials["propagations"].idxmax(), "instance"]
    with opened(contest.folder) as page:
        page.get_by_label("Value").select_option("propagations")
        page.locator("#solvers").get_by_label("cdcl").uncheck()
        expect(page.locator("#cactus .point")).to_have_count(30)
        page.locator("#cactus .point").last.hover(force=True)
        expect(page.locator("#cactus .hovertext")).to_contain_text(hardest)
        page.locator("#cactus .point").last.click(force=True)
        expect(page.locator("#trial-title")).to_have_text(f"never on {hardest}")
        page.keyboard.press("Escape")
        page.locator("#scatter .point").nth(trials["propagations"].argmax()).hover(force=True)
        expect(page.locator("#scatter .hovertext")).to_contain_text(hardest)
        page.locator("#up").select_option("broken")
        expect(page.locator("#scatter .point")).to_have_count(0)


def test_labels_stay_text_and_a_narrow_page_does_not_scroll_sideways(opened, awkward):
    with opened(awkward, width=380) as page:
        assert set(LABELS[:5]) <= set(column(page, "algorithm"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_large_sweep_gives_a_small_page_that_says_what_it_left_out(opened, tmp_path):
    job = """
        instances: [{family: planted, count: 30000, params: {variables: 9, clauses: [9, 10], k: 3}}]
        algorithms: [gsat, walksat]
    """

    def trial(cell, instance, label, run):
        return {"status": "error" if instance == 29_999 else "sat", "seconds": instance / 7}

    with opened((results := fabricate(tmp_path / "out", job, trial)).folder) as page:
        expect(page.locator("#left-out")).to_contain_text("99,996 of 120,000 trials")
        page.get_by_label("Filter status").fill("error")
        assert column(page, "instance") == ["29999"] * 4
    assert (results.folder / "report.html").stat().st_size < 10**7
