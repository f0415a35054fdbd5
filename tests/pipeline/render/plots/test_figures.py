"""The plots of tables and of traces, and what they say that they leave out."""

import re
from dataclasses import replace

import numpy as np
import pytest

from pipeline.estimates.estimate import figure as estimate_of
from pipeline.render.plots.canvas import panels
from pipeline.render.plots.intervals import mark_bounds
from tests.plots import JOB, by_times, data_of, drawn, imported_times, legend_of, texts_of
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_bars_name_every_solver(competition):
    (axes,) = competition.plot("ranking").axes
    assert {f"s{k}" for k in range(42)} <= {text.get_text() for text in axes.get_yticklabels()}


def test_too_many_bars_keep_the_extremes_and_say_so(tmp_path):
    times = [[100 + n] for n in range(200)]
    times[77], times[78] = [1], [4000]
    imported_times(tmp_path, times)
    views = write(tmp_path, views_yaml="tables: [{name: t, rows: instance, value: seconds}]")
    said = cli("plot", tmp_path / "out", "t", "--views", views, "--to", tmp_path / "t.svg").stderr
    assert "Of the table's 200 rows, only the 24 lowest and the 24 highest" in said
    assert all(f"<!-- {name} -->" in (tmp_path / "t.svg").read_text() for name in ("i77", "i78"))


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
    imported_times(tmp_path, [[1, 2, "timeout"], [30, 20, 10], [5, "timeout", "timeout"]])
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


def test_a_declared_plot_with_nothing_to_show_is_named(tmp_path):
    job = JOB + "plots: [{name: lengths, kind: distribution, where: {status: unsat}}]"
    results = fabricate(tmp_path / "out", job, by_times)
    said = cli("export", results.folder, "--to", tmp_path / "paper").stderr
    assert "'lengths' anything to show" in said and "No trial has status" in said
    assert "lengths" in cli("plot", results.folder, "lengths", "--to", "x.pdf", code=2).stderr


def test_a_plot_has_its_tables_cut_and_filter(three):
    table = "{name: t, rows: instance, value: steps, top: 2, where: {status: sat}}"
    words = " ".join(drawn(three, f"tables: [{table}]"))
    assert "The first 2 of 5 rows." in words and "t; status = sat" in words


def test_a_heatmap_has_its_tables_digits_units_and_signs(tmp_path):
    def trial(cell, instance, label, run):
        return {"status": "unknown" if label == "a" else "sat", "seconds": 0.00012345}

    views = "tables: [{name: u, value: seconds, digits: 2}]\n"
    views += "plots: [{name: t, kind: heatmap, table: u}]"
    words = drawn(fabricate(tmp_path / "out", JOB, trial), views)
    assert {"≥ 120", "120", "Mean time (µs)"} <= set(words), words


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


def test_top_does_not_cut_the_bar_or_the_line_of_the_jobs_own_best_solver(beside):
    figure = beside.plot("rows", top=2)
    assert {text.get_text() for text in figure.axes[0].get_yticklabels()} == {"r0", "r14", "new"}
    assert "17 rows, only the lowest, the highest and new are drawn." in texts_of(figure)
    assert set(legend_of(beside.plot("columns", kind="bars", top=1))) == {"r0", "new"}
    assert legend_of(beside.plot("columns", top=1)) == ["old", "new", "15 others"]
    all_drawn = beside.plot("rows", top=2, where={"algorithm": ["r0", "r14", "new"]})
    assert "only" not in texts_of(all_drawn)


def test_a_single_bar_is_called_the_lowest(three):
    assert "only the lowest is drawn." in texts_of(three.plot("bars", value="steps", top=1))
