"""The report of a job that sets its own solver beside stored results."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.pages import traces
from tests.sweeps import fabricate, write

pytestmark = pytest.mark.slow

INSTANCES = "instances: [{family: planted, count: 40, params: {variables: 9, clauses: 9, k: 3}}]"


@pytest.fixture(scope="module")
def outranked(tmp_path_factory):
    """`mine` runs on a sample, and is slower than all of 11 others."""
    folder = tmp_path_factory.mktemp("beside")
    others = ", ".join(
        f"{{name: gsat, label: other-{n}, params: {{max_steps: {n}}}}}" for n in range(1, 12)
    )

    def trial(cell, instance, label, run):
        seconds = 30 if label == "mine" else int(label.removeprefix("other-"))
        return {"status": "sat", "seconds": seconds + instance / 10}

    shared = f"{INSTANCES}\nlimits: {{seconds: 50}}\n"
    fabricate(folder / "theirs", f"{shared}algorithms: [{others}]", trial)
    job = f"{shared}algorithms: [{{name: walksat, label: mine}}]\nbeside: theirs\nbudget: 50%"
    return fabricate(folder / "out", job, trial).folder


def axes(page):
    return [page.locator(f"#{menu} option:checked").inner_text() for menu in ("across", "up")]


def test_the_jobs_own_solver_is_drawn_and_counted_out_of_its_sample(opened, outranked):
    page = opened(outranked)
    drawn = traces(page, "cactus")
    size = len(drawn["mine"])
    assert "other-11" not in drawn and 0 < size < 40
    expect(page.locator("#solvers label", has_text="mine")).to_have_text(f"▼mine {size} of {size}")
    assert page.locator("#solvers label", has_text="other-2").inner_text().endswith("other-2 40")


def test_the_scatter_plot_opens_on_the_jobs_own_solver(opened, outranked, tmp_path):
    assert axes(opened(outranked)) == ["mine", "other-1"]
    views = write(tmp_path, views_yaml="plots: [{name: s, kind: scatter, baseline: other-3}]")
    page = opened(shutil.copytree(outranked, tmp_path / "out"), views=views)
    assert axes(page) == ["other-3", "mine"]
