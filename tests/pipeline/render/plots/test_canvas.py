"""What all plots share: axes, labels and styles."""

import itertools
import os
import subprocess
import sys

import pytest
from matplotlib.colors import to_hex

from pipeline.render.plots.styles import setting_styles
from tests.papers import LABELS
from tests.plots import data_of, drawn, imported_times, texts_of
from tests.sweeps import cli, write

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
