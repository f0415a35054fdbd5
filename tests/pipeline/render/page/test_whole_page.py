"""The report as a whole: on a phone, in print, without trials, and in Firefox."""

import os
import subprocess

import pytest
from playwright.sync_api import expect

from tests.firefox import firefox
from tests.pages import column
from tests.papers import LABELS
from tests.sweeps import cli, fabricate, wait_until

pytestmark = pytest.mark.slow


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
