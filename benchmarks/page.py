"""What it costs to open the report in Chromium, and to sort and filter in it."""

import random
import shutil
import statistics
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import SATSWEEP, found, report, run_program
from tests.chromium import launch
from tests.sweeps import fabricate

JOB = """
instances: [{family: planted, count: COUNT, params: {variables: 9, clauses: [9, 10], k: 3}}]
algorithms: [gsat, walksat, probsat]
limits: {seconds: 100}
tables: [{kind: ranking}, {value: [seconds, steps]}]
"""


def write_page(folder: Path, trials: int) -> Path:
    rng = random.Random(0)

    def trial(*_: object) -> dict[str, object]:
        seconds = min(100.0, rng.lognormvariate(1, 2))
        metrics = {"steps": int(seconds * rng.uniform(1e6, 2e6)), "restarts": rng.randrange(100)}
        status = "sat" if seconds < 100 else "timeout"
        return {"status": status, "seconds": seconds, "metrics": metrics}

    fabricate(folder, JOB.replace("COUNT", str(trials // 6)), trial)
    assert run_program([*SATSWEEP, "report", folder]).code == 0
    return folder / "report.html"


def main_thread_seconds(browser: Any, path: Path) -> list[float]:
    """Measure opening the page, sorting its trials and filtering them, each until painted."""
    page = browser.new_page(viewport={"width": 1300, "height": 900})
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def so_far() -> float:
        page.wait_for_timeout(1000)  # The plots wait for a pause in typing.
        metrics = session.send("Performance.getMetrics")["metrics"]
        return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    opened = so_far()
    page.evaluate("address.set({'sort trial': '-seconds'})")
    ordered = so_far()
    page.evaluate("address.set({'filter=seconds': '>1'})")
    filtered = so_far()
    page.close()
    return [opened, ordered - opened, filtered - ordered]


def main() -> None:
    if not found("chromium"):
        return
    for trials, most in ((21_000, 3), (120_000, 0)):
        with tempfile.TemporaryDirectory() as folder:
            path = write_page(Path(folder, "out"), trials)
            with sync_playwright() as driver:
                browser = launch(driver, shutil.which("chromium"))
                rounds = [main_thread_seconds(browser, path) for _ in range(3)]
            opening, ordering, filtering = map(statistics.median, zip(*rounds))
            detail = f"then {ordering:.2f} s to sort and {filtering:.2f} s to filter and plot"
            name = f"report of {trials:,} trials"
            report(f"{name}, main-thread seconds to open", opening, detail, most=most)
            report(f"{name}, MB", path.stat().st_size / 1e6, "with plotly.js", most=10)
