import numpy as np
import pytest
import scipy.stats

from pipeline.job.source import JobSource
from pipeline.sweep.beginning import build_plan
from sat.errors import InputError

FAMILY = "{family: random-ksat, params: {variables: 9, ratio: 1}}"


def cells(params, overrides=()):
    job = f"instances: [{{family: random-ksat, params: {params}}}]\nalgorithms: [cdcl]"
    return [cell.values for cell in build_plan(JobSource("j", job, "/", overrides)).cells]


def settings(params, entry="name: cdcl", seed=0):
    job = f"seed: {seed}\ninstances: [{FAMILY}]\nalgorithms: [{{{entry}, params: {params}}}]"
    return [setting.call.values for setting in build_plan(JobSource("j", job, "/")).settings]


def column(points, name):
    return [point[name] for point in points]


def test_geometric_ranges():
    found = cells("{ratio: 1, variables: {from: 100, to: 6400, factor: 2}}")
    assert column(found, "variables") == [100, 200, 400, 800, 1600, 3200, 6400]
    found = cells("{ratio: 1, variables: {from: 10, to: 40, factor: 1.5}}")
    assert column(found, "variables") == [10, 15, 22, 34]
    assert column(settings("{b: {from: 1, to: 0.001, factor: 0.1}}"), "b") == [1, 0.1, 0.01, 0.001]


def test_sampled_axes_are_drawn_together_and_extend():
    params = (
        "{a: {from: 1, to: 3, sample: N}, b: {from: 0.1, to: 10, sample: N, log: true}, c: [0, 5]}"
    )
    few, many = (settings(params.replace("N", str(n))) for n in (40, 500))
    assert len(few) == 80 and all(point in many for point in few)
    assert few != settings(params.replace("N", "40"), seed=1)
    a, b = (np.array(column(many[:500], name)) for name in "ab")
    assert scipy.stats.kstest((a - 1) / 2, "uniform").pvalue > 0.01
    assert scipy.stats.kstest((np.log10(b) + 1) / 2, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(a, np.log(b))[0, 1]) < 0.15


def test_draws_are_whole_where_the_parameter_is():
    assert set(column(settings("{unit: {from: 1, to: 3, sample: 60}}"), "unit")) == {1, 2, 3}
    command = "command: [echo, '{x}']"
    for axis, kind in (("to: 50", int), ("to: 1", float), ("to: 50, whole: false", float)):
        drawn = settings(f"{{x: {{from: 0, {axis}, sample: 5}}}}", command)
        assert set(map(type, column(drawn, "x"))) == {kind}


def test_a_union_of_grids():
    grids = "[{variables: 50, clauses: [218, 9]}, {variables: 100, clauses: 430}, "
    grids += "{variables: 50, clauses: 9}]"
    assert column(cells(grids), "clauses") == [218, 9, 430]
    assert column(cells(grids, ("instances.params.k=4",)), "k") == [4, 4, 4]


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ("{b: {from: 0, to: 9, factor: 2}}", "above 0"),
        ("{b: {from: 1, to: 9, factor: 1}}", "does not lead"),
        ("{b: {from: 1, to: 9, factor: 0.5}}", "does not lead"),
        ("{b: {from: 1, to: 9, factor: 1.0000001}}", "limit"),
        ("{b: {from: 1, to: 9, factor: 2, step: 1}}", "not both"),
        ("{b: {from: 1, to: 9, log: true}}", "goes with 'sample'"),
        ("{b: {from: 1, to: 9, sample: 2.5}}", "whole number"),
        ("{b: {from: 9, to: 1, sample: 2}}", "nothing to draw"),
        ("{a: {from: 1, to: 9, sample: 2}, b: {from: 1, to: 9, sample: 3}}", "same 'sample'"),
        ("[{b: 1}, 7]", "pairs"),
    ],
)
def test_mistakes(params, cause):
    with pytest.raises(InputError, match=f"j:3: .*{cause}"):
        settings(params)
