"""The report, clicked through in Chromium and Firefox."""

import contextlib
import shlex

import pytest
from playwright.sync_api import expect, sync_playwright

import pipeline
import sat
from tests.firefox import firefox
from tests.papers import LABELS
from tests.sweeps import cli, fabricate, wait_until, write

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
            assert {str(event).partition("#")[0] for event in events} == {address}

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
        ranking.locator("tbody tr", has_text="broken").locator("td").first.click()
        assert set(column(page, "algorithm")) == {"broken"}
        page.locator("#trial-table tbody tr").first.click()
        expect(page.locator("#trial-cause")).to_contain_text("status 3")
        expect(page.locator("#trial-log")).to_contain_text(HOSTILE)
        replay, log = map(shlex.split, page.locator("#trial-commands").inner_text().splitlines())
        assert "status 3" in cli(*replay[1:], code=1, cwd=contest.folder).stdout
        assert HOSTILE in cli(*log[1:], cwd=contest.folder).stdout
        page.get_by_role("button", name="Close").click()
        page.locator("p.problem").first.click()
        expect(page.locator("#range")).to_have_text(
            f"1 to 25 of {len(contest.trials('status=error'))}"
        )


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
        page.locator("#scatter .point").first.click(force=True)
        expect(page.locator("#rival-title")).to_contain_text("cdcl on <b>")
        page.keyboard.press("Escape")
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


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """21,000 trials, of which 18 are unsolved. Costs lie past 2^53, and one `gap` is 0."""
    job = """
        title: A large study
        instances: [{family: planted, count: 3500, params: {variables: 9, clauses: [9, 10], k: 3}}]
        algorithms: [gsat, walksat, {name: probsat, label: a-rather-long-name-for-a-solver}]
        limits: {seconds: 9999}
        tables:
          - {value: [seconds, num_clauses], baseline: gsat}
          - {kind: ranking}
          - {name: rare, rows: num_clauses, value: seconds, pool: true}
    """

    def trial(cell, instance, label, run):
        is_out = instance % 389 == 1 and label == "walksat"
        metrics = {"size": 10 ** (16 + instance % 3) * (9 - instance % 3), "gap": instance}
        facts = {"seconds": 1 + instance / 7, "num_clauses": 7 if instance == 1001 else 9}
        return facts | {"status": "timeout" if is_out else "sat", "metrics": metrics}

    return fabricate(tmp_path_factory.mktemp("large") / "out", job, trial)


def count(page):
    return int(page.locator("#range").inner_text().split()[4])


def test_every_figure_leads_to_the_trials_that_it_counts(opened, contest, large):
    with opened(contest.folder) as page:
        ranking = page.locator("section.result").last
        place = ranking.locator("th").all_text_contents().index("unsat")
        (figure := ranking.locator("tbody tr", has_text="never").locator("td").nth(place)).click()
        assert count(page) == int(figure.inner_text()) and set(column(page, "status")) == {"unsat"}
        ranking.locator("tbody tr", has_text="never").locator("td").nth(place + 2).click()
        expect(page.locator("#range")).to_have_text("No such trial")  # None is its alone.
    with opened(large.folder) as page:
        page.locator("p.unsolved").click()
        assert count(page) == 18 and page.title() == "A large study"
        page.locator("section.result").last.locator("tbody td").first.click()
        assert set(column(page, "instance")) == {"1001"}


def test_conditions_are_those_of_the_command_line_and_outlast_a_reload(opened, contest):
    conditions = [
        "status!=sat,error",
        "conflicts>=20",
        "algorithm~*e*",
        "instance~*1?.cnf",
        "seconds<1min",
    ]
    with opened(contest.folder) as page:
        for chosen in [*([each] for each in conditions), conditions[:3]]:
            page.get_by_label("Search the trials").fill(" ".join(chosen) + " ")
            assert count(page) == len(contest.trials(chosen)), chosen
        page.get_by_label("Filter conflicts").fill(">20 <500")
        before = column(page, "trial")
        page.reload()
        page.wait_for_selector("body[data-ready]")
        assert (
            column(page, "trial") == before and page.get_by_label("Filter conflicts").input_value()
        )
        page.get_by_label("Search the trials").fill("status>3")
        expect(page.locator("#hint")).to_contain_text("status is text")


def test_keys_sorting_zeros_print_and_the_dark_theme(opened, large):
    with opened(large.folder) as page:
        for _ in range(14):
            page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.id") == "search"
        table = page.locator("section.result").first
        for _ in range(2):
            table.locator("th", has_text="walksat").press("Enter")
        expect(table.locator("th", has_text="walksat")).to_have_attribute("aria-sort", "descending")
        page.keyboard.press("ArrowDown")
        assert page.evaluate("document.activeElement.textContent") != "walksat"
        for _ in range(2):
            page.locator("#trial-table th", has_text="size").click()
        assert set(column(page, "size")) == {str(7 * 10**18)}
        page.get_by_label("Value").select_option("gap")
        expect(page.locator("#unpaired")).to_contain_text("only some of the study's")
        expect(page.locator("#unpaired")).to_contain_text("linear")
        page.emulate_media(color_scheme="dark")
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(23, 24, 26)"
        page.set_viewport_size({"width": 700, "height": 900})
        page.emulate_media(media="print")
        widths = (
            "[...document.querySelectorAll('table')].map((t) => t.getBoundingClientRect().right)"
        )
        assert max(page.evaluate(widths)) <= 700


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
