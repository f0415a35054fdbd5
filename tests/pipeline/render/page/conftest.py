"""A browser, and the results whose reports it opens. Each is made once for this folder."""

import functools
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import pipeline
import sat
from tests.chromium import launch
from tests.pages import HOSTILE, SOLVERS, time_of
from tests.sweeps import cli, fabricate, write

RELEASED = Path(__file__).parents[3] / "release/format-3"


@functools.cache
def report_of(folder, views):
    cli("report", folder, *(["--views", views] if views else []))
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
def released(tmp_path_factory):
    return shutil.copytree(RELEASED, tmp_path_factory.mktemp("released") / "all")
