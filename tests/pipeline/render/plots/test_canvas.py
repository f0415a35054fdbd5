"""What all plots share: axes, labels and styles."""

import io
import itertools
import os
import re
import subprocess
import sys

import matplotlib.image
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Rectangle

from pipeline.job.schema import PlotSpec, TableSpec
from pipeline.render.plots.canvas import add_legend, look, panels
from pipeline.render.plots.figures import draw
from pipeline.render.plots.own_settings import own_settings
from pipeline.render.plots.styles import nth_style, setting_styles, told_apart
from pipeline.tables.declared import build_table
from tests.papers import LABELS
from tests.plots import JOB, data_of, drawn, imported_times, texts_of
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_a_solver_keeps_its_colour_and_marker_in_every_plot(three):
    colour = setting_styles(three._stored())[2].colour.lower()
    only = {"where": "algorithm=c"}
    figures = [three.plot(kind, **only) for kind in ("cactus", "cdf", "distribution")]
    figures.append(three.plot("bars", value="steps", **only))
    figures.append(three.plot("scatter", where={"algorithm": ["a", "c"]}))
    looks = {(to_hex(line.get_color()), line.get_marker()) for f in figures for line in data_of(f)}
    assert looks == {(colour, "D")}


def test_a_time_of_zero_stays_on_a_logarithmic_axis(tmp_path):
    results = imported_times(tmp_path, [[0, 0.01], [0.02, 1], [0.03, 4000]])
    axes = results.plot("scatter").axes[0]
    assert axes.get_xscale() != "linear" and axes.get_xlim()[0] <= 0


def test_axes_that_cut_data_off_say_so(three):
    figure = three.plot("cactus", where="algorithm=a", y={"range": [0, 10]})
    assert "The chosen axes leave out 2 points." in texts_of(figure)
    assert "leave out" not in texts_of(three.plot("cactus", y={"range": [0, 50]}))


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


def test_an_axis_that_drops_names_says_so(tmp_path):
    results = imported_times(tmp_path, [[1 + n, 2] for n in range(150)])
    views = "tables: [{name: u, rows: instance, value: seconds}]\n"
    words = drawn(results, views + "plots: [{name: t, kind: heatmap, table: u}]")
    assert "room for only some of its names" in " ".join(words)


def looks_in_the_legend(figure, names):
    """All that the eye has to tell each of those series by."""
    (legend,), looks = figure.legends, {}
    for text, sample in zip(legend.get_texts(), legend.findobj(DrawingArea)):
        parts = sample.get_children()
        looks[text.get_text()] = tuple(
            (to_hex(part.get_color()), part.get_marker(), part.get_linestyle())
            if isinstance(part, Line2D)
            else (to_hex(part.get_facecolor()), part.get_hatch())
            for part in parts
            if isinstance(part, Line2D | Rectangle)
        )
    return {name: seen for name, seen in looks.items() if re.match(names, name)}


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """12 solvers, each on 6 variants."""
    solvers = [f"{{name: gsat, label: s{n}, params: {{max_steps: {n + 1}}}}}" for n in range(12)]
    variants = [f"{{name: shuffle, label: v{n}, params: {{copy: {n + 1}}}}}" for n in range(6)]
    job = f"""
        instances:
          - family: planted
            count: 2
            params: {{variables: 9, clauses: 9, k: 3}}
            variants: [{", ".join(variants)}]
        algorithms: [{", ".join(solvers)}]
        tables: [{{name: t, rows: instance, columns: [algorithm, variant], value: seconds}}]
    """

    def trial(cell, instance, label, run):
        return {"status": "sat", "seconds": 1.0 + instance + int(label[1:]), "num_clauses": 9}

    return fabricate(tmp_path_factory.mktemp("crowd") / "out", job, trial)


@pytest.mark.parametrize(
    ("name", "keys", "count"),
    [("cactus", {}, 72), ("scatter", {"against": "num_clauses"}, 72), ("t", {}, 12)],
)
def test_no_two_series_look_alike(crowd, name, keys, count):
    looks = looks_in_the_legend(crowd.plot(name, top=72, **keys), r"s\d")
    assert len(set(looks.values())) == count


def test_a_solver_keeps_its_hatching_whoever_stands_beside_it(competition):
    def looks(*numbers):
        where = {"algorithm": [f"s{n}" for n in numbers]}
        spec = PlotSpec(name="t", kind="bars", table="t", where=where)
        return looks_in_the_legend(draw(stored, spec, table), r"s\d")

    stored = competition._stored()
    table = build_table(stored, TableSpec(rows="instance", columns="algorithm", value="seconds"))
    of_one_colour = looks(1, 11, 21, 31, 41)
    assert len(set(of_one_colour.values())) == 5
    assert looks(21, 40)["s21"] == of_one_colour["s21"]


@pytest.mark.parametrize("has_lines", [True, False])
def test_only_a_repeated_style_is_changed(has_lines):
    distinct = [nth_style(number) for number in range(42)]
    styles = told_apart([*distinct[:1] * 60, *distinct[1:]], has_lines)
    assert len({style if has_lines else style[:2] for style in styles}) == 101
    assert [style[:2] for style in (styles[0], *styles[60:])] == [style[:2] for style in distinct]


@pytest.mark.parametrize(("dashes", "gaps"), [("solid", 0), ("dash", 1), ("dashdot", 2)])
def test_a_legend_shows_the_whole_pattern_of_dashes_before_the_marker(dashes, gaps):
    with own_settings():
        figure, _ = panels([""], [])
        style = nth_style(1)._replace(dashes=dashes)
        add_legend(figure, {"a": Line2D([], [], **look(style))})
        figure.set_dpi(200)
        is_ink = matplotlib.image.imread(io.BytesIO(figure.picture("png")))[::-1, :, 2] < 0.5
        (line,) = figure.legends[0].get_lines()
        (left, y), (middle, _), _ = line.get_transform().transform(line.get_xydata()).astype(int)
    assert np.count_nonzero(np.diff(is_ink[y, left + 1 : middle])) == 2 * gaps


def test_a_variant_keeps_its_dashes_in_every_plot(tmp_path):
    variants = [f"{{name: shuffle, label: v{n}, params: {{copy: {n + 1}}}}}" for n in range(3)]
    job = JOB.replace("10, clauses: 9, k: 3}", "[8, 9, 10], clauses: 9, k: 3}, variants: [*]")
    job = job.replace("*", ", ".join(variants))
    job += "tables: [{name: t, rows: variables, columns: [algorithm, variant], value: seconds}]"
    results = fabricate(tmp_path / "out", job, lambda *_: {"status": "sat", "seconds": 1.0})

    def look_of_v2(name, **keys):
        (seen,) = looks_in_the_legend(results.plot(name, **keys), "(b )?v2").values()
        return seen

    fewer = {"where": {"algorithm": "b", "variant": ["v1", "v2"]}}
    assert look_of_v2("cactus") == look_of_v2("cactus", **fewer) == look_of_v2("t", **fewer)
