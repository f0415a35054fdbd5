"""The report's cactus and scatter plots, and the job's own plots in it."""

import math
import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.pages import SOLVERS, by_instance, count, figure, reload, traces
from tests.sweeps import fabricate, write

pytestmark = pytest.mark.slow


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
        expect(page.locator("#solvers label", has_text="tabu")).to_contain_text("none solved")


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
    series = "byId('cactus').data.map(({name, marker}) => [name.split(' ')[0], marker.symbol])"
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


def test_past_ten_solvers_each_has_its_own_swatch_and_hides_alone(opened, tmp_path):
    solvers = [f"{{name: gsat, label: s{n:02}, params: {{max_steps: {n + 1}}}}}" for n in range(12)]
    job = f"""
        instances:
          - {{family: planted, count: 3, params: {{variables: [8, 9, 10], clauses: 9, k: 3}}}}
        algorithms: [{", ".join(solvers)}]
        tables: [{{name: t, rows: variables, columns: algorithm, value: seconds}}]
        plots: [{{name: bars, kind: bars, table: t}}, {{name: lines, kind: line, table: t}}]
    """

    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": 1.0 + instance + int(label[1:])}

    page = opened(fabricate(tmp_path / "out", job, trial).folder)
    bars, lines = page.locator(".drawing").all()
    for legend in (bars, lines, page.locator("#solvers")):
        swatches = legend.locator("label", has_text=re.compile(r"s\d\d")).locator(".swatch")
        assert len(set(swatches.evaluate_all("(all) => all.map((one) => one.innerHTML)"))) == 12
    for plot in (bars, lines):  # s00 and s10 have one colour.
        plot.get_by_role("button", name="All").click()
        marks = plot.locator("g[id^=plot]").count()
        plot.get_by_label("s10").uncheck()
        assert plot.locator("g[id^=plot].off").count() == marks / 12


def test_a_plot_that_cannot_follow_the_filter_says_so_while_one_is_on(opened, mishaps, tmp_path):
    views = write(
        tmp_path,
        views_yaml="""
            plots:
              - {name: beside-a-table, kind: bars, table: ranking}
              - {name: runs, kind: distribution}
              - {name: some, kind: cdf, where: {algorithm: steady}}
        """,
    )
    page = opened(shutil.copytree(mishaps, tmp_path / "out"), views=views)
    notices = page.locator(".drawing .unfiltered:visible")
    said = "The filter does not apply to this plot. It shows all trials"
    expect(notices).to_have_count(0)
    page.get_by_label("Search the trials").fill("seconds>3")
    expect(notices).to_have_text([f"{said}.", f"{said}.", f"{said} that the job selects for it."])
    page.get_by_role("button", name="Show all").click()
    expect(notices).to_have_count(0)
    figure(page, "quitter", "Solved").click()
    expect(notices).to_have_count(3)
