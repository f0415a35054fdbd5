"""What a scatter plot draws, and what it says that it leaves out."""

import itertools

import numpy as np
import pytest

import pipeline
from pipeline.tables.entries.wording import listed
from tests.plots import JOB, by_times, data_of, imported_times, legend_of, points_of, texts_of
from tests.sweeps import cli, fabricate, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_a_scatter_puts_all_unsolved_trials_at_the_limit_and_counts_the_sides(three):
    figure = three.plot("scatter", where={"algorithm": ["a", "b"]})
    assert points_of(figure) == [(1, 0.01), (2, 2), (30, 100), (40, 100), (100, 5), (100, 100)]
    assert "2 above, 2 below, 2 equal" in texts_of(figure)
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
    results = imported_times(tmp_path, times)
    assert points_of(results.plot("scatter")) == sorted(map(tuple, times.tolist()))
    (curve,) = data_of(results.plot("cactus", where="algorithm=s1"))
    assert curve.get_xydata()[-2:].tolist() == [[5999, 3000], [6000, 4000]]
    assert curve.get_ydata()[0] == times[:, 1].min()


def test_a_scatter_says_which_rivals_it_leaves_out(competition):
    figure = competition.plot("scatter", top=2)
    assert [axes.get_ylabel() for axes in figure.axes] == ["s41: Time (s)", "s40: Time (s)"]
    assert "Of 41 rivals, this has only the top 2." in texts_of(figure)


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


@pytest.fixture(scope="module")
def long_names(tmp_path_factory):
    """13 solvers, whose counts have three digits on each side of the diagonal and on it."""
    folder = tmp_path_factory.mktemp("long names")
    lines = [["instance", *(f"MapleCaDiCaL_LBD-990_{k}" for k in range(13))]]
    lines += [[f"i{n}.cnf", 30, *[[0.01, 30, 4000][n % 3]] * 12] for n in range(600)]
    sheet = write(folder, sheet_csv="\n".join(",".join(map(str, line)) for line in lines))
    cli("import", sheet, "--seconds", 5000, "--out", folder / "out")
    return pipeline.load(folder / "out")


@pytest.mark.parametrize("top", [1, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in (6, 12))])
def test_no_label_of_a_scatter_meets_another_or_a_panel_or_the_edge(long_names, top):
    figure = long_names.plot("scatter", top=top)
    figure.draw_without_rendering()
    parts = [*figure.legends, *figure.texts]
    for axes in figure.axes:
        assert axes.get_title().replace("\n", " ") == "200 above, 200 below, 200 equal"
        assert axes.bbox.width > 0.7 * figure.dpi
        parts += [axes.patch, axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
    boxes = [part.get_window_extent() for part in parts if part.get_visible()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize(
    ("keys", "rivals", "note"),
    [
        ({"top": 2}, "r0 r1 new", "the top 2 and new"),
        ({"top": 2, "baseline": "new"}, "r0 r1", "the top 2"),
        ({"top": 1, "baseline": "r0"}, "r1 new", "the top 1 and new"),
        ({"top": 15}, "r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 new", "the top 11 and new"),
        ({"top": 1, "where": {"algorithm": ["old", "new", "r0"]}}, "r0 new", None),
    ],
)
def test_top_does_not_cut_the_jobs_own_best_solver(beside, keys, rivals, note):
    figure, rivals = beside.plot("scatter", **keys), rivals.split()
    assert [axes.get_ylabel().split(":")[0] for axes in figure.axes] == rivals
    assert f" of {listed(rivals)} against " in figure.caption
    cuts = [each.text for each in figure.notes if "only" in each.text.lower()]
    assert cuts == ([f"Of 16 rivals, this has only {note}."] if note else [])


def test_series_without_points_share_one_sentence_and_are_not_in_the_legend(beside):
    figure = beside.plot("scatter", against="num_clauses", top=2)
    said = [note.text for note in figure.notes if "Left out" in note.text]
    names = "r0, r1, r2, r3, r4 and 10 more"
    assert said == [f"Left out for {names}: 6 instances each without two values."]
    assert legend_of(figure) == ["new", "old"]


def test_panels_that_lack_points_share_one_sentence(tmp_path):
    def trial(cell, instance, label, run):
        has_steps = instance >= "abc".index(label)
        return {"status": "sat", "metrics": {"steps": 1 + instance} if has_steps else {}}

    figure = fabricate(tmp_path / "out", JOB, trial).plot("scatter", value="steps")
    assert "Left out for c, b: up to 2 instances each without two values." in texts_of(figure)


def test_an_axis_keeps_its_power_of_ten_clear_of_its_label(tmp_path):
    times = [[f"{2 + n / 10**6}e-5"] * 8 for n in range(6)]  # So close that ticks are thinned.
    figure = imported_times(tmp_path, times).plot("scatter", top=7)
    figure.draw_without_rendering()
    for axes in figure.axes[-3:]:  # Those above them have no label.
        multiplier = axes.xaxis.get_offset_text()
        assert "10^{" in multiplier.get_text()
        assert not multiplier.get_window_extent().overlaps(axes.xaxis.label.get_window_extent())
