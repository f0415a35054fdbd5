"""What plots draw, and what they say that they leave out."""

import itertools
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib.text
import numpy as np
import pytest
from matplotlib.colors import to_hex

import pipeline
from pipeline.estimates.estimate import figure as estimate_of
from pipeline.render.plots.axes import is_data
from pipeline.render.plots.best_first import ranking_basis
from pipeline.render.plots.canvas import panels
from pipeline.render.plots.intervals import mark_bounds
from pipeline.render.plots.styles import setting_styles
from tests.papers import LABELS
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

JOB = """
instances: [{family: planted, count: 6, params: {variables: 10, clauses: 9, k: 3}}]
algorithms: [{name: gsat, label: a}, {name: walksat, label: b}, {name: probsat, label: c}]
limits: {seconds: 100}
"""
# By instance: seconds, or what went wrong after one second.
TIMES = {
    "a": [1, 2, 30, 40, "timeout", "timeout"],
    "b": [0.01, 2, "unknown", "error", 5, "timeout"],
    "c": [3, 3, 3, 3, 3, "timeout"],
}


def by_times(cell, instance, label, run):
    if isinstance(time := TIMES[label][instance], str):
        return {"status": time, "seconds": 100.0 if time == "timeout" else 1.0}
    return {"status": "sat", "seconds": time, "metrics": {"steps": int(100 * time)}}


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    return fabricate(tmp_path_factory.mktemp("three") / "out", JOB, by_times)


def imported(folder, times):
    """`times` has a row for each instance and a column for each solver, s0, s1, ..."""
    lines = [",".join(["instance", *(f"s{k}" for k in range(len(times[0])))])]
    lines += [",".join([f"set/i{n}.cnf", *map(str, row)]) for n, row in enumerate(times)]
    sheet = write(folder, sheet_csv="\n".join(lines))
    cli("import", sheet, "--seconds", 5000, "--out", folder / "out")
    return pipeline.load(folder / "out")


@pytest.fixture(scope="module")
def competition(tmp_path_factory):
    """42 solvers. The higher its number, the faster it is."""
    times = [[100 * n + 42 - k for k in range(42)] for n in range(3)]
    return imported(tmp_path_factory.mktemp("competition"), times)


def released(folder, name):
    stored = Path(__file__).parents[3] / "release/format-3" / name
    return pipeline.load(shutil.copytree(stored, folder / name))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def texts_of(figure):
    return " ".join(" ".join(t.get_text().split()) for t in figure.findobj(matplotlib.text.Text))


def data_of(figure):
    return [line for axes in figure.axes for line in axes.lines if is_data(line)]


def points_of(figure):
    return sorted(tuple(point) for line in data_of(figure) for point in line.get_xydata().tolist())


@pytest.mark.parametrize("kind", ["cactus", "cdf"])
def test_the_legend_has_the_rankings_order_and_counts_and_the_limit(three, kind):
    names = ["Virtual best (5)", "c (5)", "a (4)", "b (3)", "limit of 100 s"]
    assert legend_of(three.plot(kind)) == names
    ranking = three.table(kind="ranking")
    assert ranking["algorithm"].tolist()[:3] == ["c", "a", "b"]


def test_a_cdf_counts_instances_by_time_up_to_the_limit(three):
    (line,) = data_of(figure := three.plot("cdf", where="algorithm=a"))
    assert line.get_xydata().tolist() == [[1, 1], [2, 2], [30, 3], [40, 4], [100, 4]]
    assert figure.axes[0].get_xlabel() == "CPU time (s)"


def test_an_instance_counts_by_the_share_of_its_runs(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "sat" if run < 1 + instance else "unknown", "seconds": 1.0}

    results = fabricate(tmp_path / "out", JOB + "runs: 4", trial)
    assert "a (4.5)" in legend_of(results.plot("cactus"))
    assert "a (75%)" in legend_of(results.plot("distribution"))


def test_the_top_ten_are_named_in_ten_colours_and_the_rest_drawn(competition):
    figure = competition.plot("cactus")
    assert legend_of(figure)[1:-1] == [*(f"s{k} (3)" for k in range(41, 31, -1)), "32 others"]
    assert len(lines := data_of(figure)) == 43
    assert len({line.get_color() for line in lines[:10]}) == 10
    assert legend_of(competition.plot("cdf", top=2))[1:-1] == ["s41 (3)", "s40 (3)", "40 others"]


def test_a_solver_keeps_its_colour_and_marker_in_every_plot(three):
    colour = setting_styles(three._stored())[2].colour.lower()
    only = {"where": "algorithm=c"}
    figures = [three.plot(kind, **only) for kind in ("cactus", "cdf", "distribution")]
    figures.append(three.plot("bars", value="steps", **only))
    figures.append(three.plot("scatter", where={"algorithm": ["a", "c"]}))
    looks = {(to_hex(line.get_color()), line.get_marker()) for f in figures for line in data_of(f)}
    assert looks == {(colour, "D")}


def test_a_scatter_puts_all_unsolved_trials_at_the_limit_and_counts_the_sides(three):
    figure = three.plot("scatter", where={"algorithm": ["a", "b"]})
    assert points_of(figure) == [(1, 0.01), (2, 2), (30, 100), (40, 100), (100, 5), (100, 100)]
    assert "2 above 2 equal 2 below" in texts_of(figure)
    assert legend_of(figure) == ["unsolved, at the limit of 100 s", "a factor of 10"]


def test_a_scatter_without_a_limit_puts_them_beyond_all_values(tmp_path):
    results = fabricate(tmp_path / "out", JOB.replace("limits: {seconds: 100}", ""), by_times)
    figure = results.plot("scatter", where={"algorithm": ["a", "b"]})
    assert (40, 200) in points_of(figure) and "unsolved" in legend_of(figure)


def test_a_scatter_is_marked_by_any_column(three):
    pair = {"where": {"algorithm": ["a", "b"]}}
    figure = three.plot("scatter", mark="answer", **pair)
    assert legend_of(figure)[:2] == ["SAT", "open"]
    assert [len(line.get_xdata()) for line in data_of(figure)] == [5, 1]
    by_status = three.plot("scatter", mark="status", **pair)
    assert data_of(by_status)[0].get_xydata().tolist() == [[40, 100]]  # The rival's error.
    with pytest.raises(ValueError, match="did you mean 'answer'"):
        three.plot("scatter", mark="anser")


def test_a_large_scatter_has_every_point_and_a_long_curve_its_extremes(tmp_path):
    times = np.random.default_rng(0).uniform(1, 2, (6000, 2)).round(6)
    times[17], times[18] = (0.001, 4000), (0.002, 3000)
    results = imported(tmp_path, times)
    assert points_of(results.plot("scatter")) == sorted(map(tuple, times.tolist()))
    (curve,) = data_of(results.plot("cactus", where="algorithm=s1"))
    assert curve.get_xydata()[-2:].tolist() == [[5999, 3000], [6000, 4000]]
    assert curve.get_ydata()[0] == times[:, 1].min()


def test_a_time_of_zero_stays_on_a_logarithmic_axis(tmp_path):
    results = imported(tmp_path, [[0, 0.01], [0.02, 1], [0.03, 4000]])
    axes = results.plot("scatter").axes[0]
    assert axes.get_xscale() != "linear" and axes.get_xlim()[0] <= 0


def test_axes_that_cut_data_off_say_so(three):
    figure = three.plot("cactus", where="algorithm=a", y={"range": [0, 10]})
    assert "The chosen axes leave out 2 points." in texts_of(figure)
    assert "leave out" not in texts_of(three.plot("cactus", y={"range": [0, 50]}))


def test_bars_name_every_solver(competition):
    (axes,) = competition.plot("ranking").axes
    assert {f"s{k}" for k in range(42)} <= {text.get_text() for text in axes.get_yticklabels()}


def test_too_many_bars_keep_the_extremes_and_say_so(tmp_path):
    times = [[100 + n] for n in range(200)]
    times[77], times[78] = [1], [4000]
    imported(tmp_path, times)
    views = write(tmp_path, views_yaml="tables: [{name: t, rows: instance, value: seconds}]")
    said = cli("plot", tmp_path / "out", "t", "--views", views, "--to", tmp_path / "t.svg").stderr
    assert "Of the table's 200 rows, only the 24 lowest and the 24 highest" in said
    assert all(f"<!-- {name} -->" in (tmp_path / "t.svg").read_text() for name in ("i77", "i78"))


def test_a_scatter_says_which_rivals_it_leaves_out(competition):
    figure = competition.plot("scatter", top=2)
    assert [axes.get_ylabel() for axes in figure.axes] == ["s41: Time (s)", "s40: Time (s)"]
    assert "Of 41 rivals, this has only the top 2." in texts_of(figure)


def test_ratios_are_on_a_logarithmic_axis_that_suits_the_values(tmp_path):
    def trial(cell, instance, label, run):
        steps = 10**5 if (label, instance) == ("a", 0) else 10 + instance
        return {"status": "sat", "metrics": {"steps": steps if label != "c" else 10**5 // 6}}

    job = JOB.replace("variables: 10", "variables: [10, 11, 12]")
    job += "tables: [{rows: variables, value: steps, baseline: a, where: {algorithm: [a, c]}}]"
    (axes,) = fabricate(tmp_path / "out", job, trial).plot().axes
    low, high = axes.get_ylim()
    assert axes.get_yscale() == "log" and 0.2 < low < 1 < high < 5


def test_each_form_of_table_has_a_fitting_plot(tmp_path):
    imported(tmp_path, [[1, 2, "timeout"], [30, 20, 10], [5, "timeout", "timeout"]])
    tables = """
        tables:
          - {name: instances, rows: [instance, answer], columns: algorithm, value: seconds}
          - {name: wins, kind: wins}
          - {name: ablation, kind: ranking, baseline: s0}
        plots: [{name: speed, kind: bars, table: ablation, value: speedup}]
    """
    views = write(tmp_path, views_yaml=tables)

    def words(name):
        cli("plot", tmp_path / "out", name, "--views", views, "--to", to := tmp_path / "plot.svg")
        return re.findall(r"<!-- (.*?) -->", to.read_text())

    assert {"i0.cnf", "i1.cnf", "i2.cnf", "Instance", "Time (s)", "s2"} <= set(words("instances"))
    assert [words("wins").count(name) for name in ("s0", "s1", "s2", "Instances")] == [2, 2, 2, 1]
    assert "PAR-2, as a ratio to s0" in words("ablation") and "Speed-up" in words("speed")


def test_variants_get_a_curve_each(tmp_path):
    job = JOB.replace(
        "k: 3}", "k: 3}, variants: [original, {name: shuffle, params: {copy: [1, 2]}}]"
    )
    results = fabricate(tmp_path / "out", job, by_times)
    names = legend_of(results.plot("cactus", where="algorithm=a"))
    assert names[1:3] == ["a original (4)", "a shuffle (4)"]


def test_a_declared_plot_with_nothing_to_show_is_named(tmp_path):
    job = JOB + "plots: [{name: lengths, kind: distribution, where: {status: unsat}}]"
    results = fabricate(tmp_path / "out", job, by_times)
    said = cli("export", results.folder, "--to", tmp_path / "paper").stderr
    assert "'lengths' anything to show" in said and "No trial has status" in said
    assert "lengths" in cli("plot", results.folder, "lengths", "--to", "x.pdf", code=2).stderr


def test_names_and_awkward_labels_are_drawn_as_text(awkward, tmp_path):
    views = write(tmp_path, views_yaml="names: {steps: Flips, '=1+1': _One}")
    to = tmp_path / "plot.svg"
    cli("plot", awkward, "cdf", "--set", "value=steps", "--views", views, "--to", to)
    drawn = to.read_text()
    assert "<!-- Flips -->" in drawn and "<!-- _One (" in drawn and "[U+65E5]" in drawn
    assert f"<!-- {LABELS[3]} (" in drawn and "<script" not in drawn


@pytest.mark.parametrize("kind", ["ranking", "cactus", "cdf", "scatter", "heatmap", "distribution"])
def test_no_tick_labels_overlap_and_all_fits_a_page(competition, kind):
    figure = competition.plot(kind, **{"scatter": {"top": 9}, "cdf": {"top": 42}}.get(kind, {}))
    figure.draw_without_rendering()
    assert figure.get_figwidth() <= 4.75 and figure.get_figheight() <= 6.8
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels())
        boxes = [text.get_window_extent() for place, text in ticks if low <= place <= high]
        assert not any(first.overlaps(second) for first, second in itertools.pairwise(boxes))


@pytest.mark.parametrize("backend", ["module://not_installed", "no such backend"])
def test_the_users_matplotlib_settings_change_nothing(three, tmp_path, backend):
    rc = "text.usetex: True\nsavefig.bbox: tight\nfont.family: Nope\npdf.use14corefonts: True\n"
    (tmp_path / "matplotlibrc").write_text(rc + "axes.facecolor: black\n")
    command = "plot", three.folder, "cactus", "--to"
    done = cli(*command, "theirs.pdf", cwd=tmp_path, env=os.environ | {"MPLBACKEND": backend})
    cli(*command, tmp_path / "ours.pdf")
    assert (tmp_path / "theirs.pdf").read_bytes() == (tmp_path / "ours.pdf").read_bytes()
    assert "Nope" not in done.stderr


def test_styles_need_no_matplotlib():
    code = "import sys, pipeline.render.plots.styles; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def drawn(results, tables, name="t"):
    """The words of a table's plot, under those views."""
    views = write(results.folder.parent, views_yaml=tables)
    cli("plot", results.folder, name, "--views", views, "--to", to := views.with_suffix(".svg"))
    return re.findall(r"<!-- (.*?) -->", to.read_text())


def test_no_filter_makes_a_feasible_answer_solved(tmp_path):
    weighted = released(tmp_path, "weighted")
    for kind in ("cactus", "distribution"):
        assert "tabu (none solved)" in legend_of(weighted.plot(kind))
        with pytest.raises(ValueError, match="is solved and has"):
            weighted.plot(kind, where={"algorithm": ["tabu", "johnson"]})
    assert weighted.plot("cactus", value="cost").axes[0].get_xlabel() == "Instances finished"
    assert "Cost" in weighted.plot("scatter").axes[0].get_xlabel()


def test_where_nothing_is_decided_a_plot_counts_what_finished(tmp_path):
    results = fabricate(tmp_path / "out", JOB, lambda *_: {"status": "feasible", "seconds": 1.0})
    assert results.plot("distribution").axes[0].get_ylabel() == "Share of runs finished"


def test_the_legend_follows_a_ranking_that_is_not_the_first_table(tmp_path):
    def trial(cell, instance, label, run):
        if label == "a":
            return {"status": "sat", "seconds": 99.0}
        return {"status": "sat" if instance else "timeout", "seconds": 1.0 if instance else 100.0}

    job = JOB + "tables: [{value: seconds}, {kind: ranking, order: solved}]"
    assert legend_of(fabricate(tmp_path / "out", job, trial).plot("cactus"))[1] == "a (6)"


def test_with_costs_the_order_is_that_of_the_default_table(tmp_path):
    assert ranking_basis(released(tmp_path, "weighted")._stored()).order == "score"


def test_a_sampled_solver_is_counted_on_its_sample(tmp_path):
    assert "cdcl (3 of 3)" in legend_of(released(tmp_path, "budget").plot("cactus"))


def test_a_plot_has_its_tables_cut_and_filter(three):
    table = "{name: t, rows: instance, value: steps, top: 2, where: {status: sat}}"
    words = " ".join(drawn(three, f"tables: [{table}]"))
    assert "The first 2 of 5 rows." in words and "t; status = sat" in words


def test_a_scatter_names_those_that_lack_its_value(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "sat", "metrics": {} if label == "a" else {"steps": 1 + instance}}

    text = texts_of(fabricate(tmp_path / "out", JOB, trial).plot("scatter", value="steps"))
    assert "Left out, for reporting no steps: a. So the baseline is b." in text


def test_a_scatter_of_costs_keeps_an_instance_that_one_side_has_no_solution_for(tmp_path):
    def trial(cell, instance, label, run):
        if (label, instance) == ("b", 0):
            return {"status": "timeout", "seconds": 100.0}
        return {"status": "feasible", "metrics": {"cost": 3}}

    figure = fabricate(tmp_path / "out", JOB, trial).plot("scatter", value="cost")
    assert (3, 6) in points_of(figure) and "no solution" in legend_of(figure)


def test_a_heatmap_has_its_tables_digits_units_and_signs(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "unknown" if label == "a" else "sat", "seconds": 0.00012345}

    views = "tables: [{name: u, value: seconds, digits: 2}]\n"
    views += "plots: [{name: t, kind: heatmap, table: u}]"
    words = drawn(fabricate(tmp_path / "out", JOB, trial), views)
    assert {"≥ 120", "120", "Mean time (µs)"} <= set(words), words


def test_an_axis_that_drops_names_says_so(tmp_path):
    results = imported(tmp_path, [[1 + n, 2] for n in range(150)])
    views = "tables: [{name: u, rows: instance, value: seconds}]\n"
    words = drawn(results, views + "plots: [{name: t, kind: heatmap, table: u}]")
    assert "room for only some of its names" in " ".join(words)


def test_a_trace_is_found_late_in_a_cell_and_has_its_warnings(tmp_path):
    def trial(cell, instance, label, run):
        if instance < 3999:
            return {"status": "error"}
        return {"status": "sat", "trace": '{"steps": [1, 2], "cost": [1, 0]}'}

    job = JOB.replace("count: 6", "count: 4000")
    figure = fabricate(tmp_path / "out", job, trial).plot("trace")
    assert len(data_of(figure)) == 3 and "11,997 trials failed." in texts_of(figure)


def test_an_open_interval_runs_off_the_panel():
    _, (axes,) = panels([""], [])
    mark_bounds(axes, [0], [replace(estimate_of(1.5), low=0.5, high=np.inf)], {})
    assert 2 < axes.get_ylim()[1] < 3 < max(axes.lines[0].get_ydata())
