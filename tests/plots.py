"""Helpers for tests of plots: results to draw, and what a figure holds."""

import re
import shutil
from pathlib import Path

import matplotlib.text

import pipeline
from pipeline.render.plots.axes import is_data
from tests.sweeps import cli, write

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


def imported_times(folder, times):
    """`times` has a row for each instance and a column for each solver, s0, s1, ..."""
    lines = [",".join(["instance", *(f"s{k}" for k in range(len(times[0])))])]
    lines += [",".join([f"set/i{n}.cnf", *map(str, row)]) for n, row in enumerate(times)]
    sheet = write(folder, sheet_csv="\n".join(lines))
    cli("import", sheet, "--seconds", 5000, "--out", folder / "out")
    return pipeline.load(folder / "out")


def released(folder, name):
    stored = Path(__file__).parent / "release/format-3" / name
    return pipeline.load(shutil.copytree(stored, folder / name))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def texts_of(figure):
    return " ".join(" ".join(t.get_text().split()) for t in figure.findobj(matplotlib.text.Text))


def data_of(figure):
    return [line for axes in figure.axes for line in axes.lines if is_data(line)]


def points_of(figure):
    return sorted(tuple(point) for line in data_of(figure) for point in line.get_xydata().tolist())


def drawn(results, tables, name="t"):
    """The words of a table's plot, under those views."""
    views = write(results.folder.parent, views_yaml=tables)
    cli("plot", results.folder, name, "--views", views, "--to", to := views.with_suffix(".svg"))
    return re.findall(r"<!-- (.*?) -->", to.read_text())
