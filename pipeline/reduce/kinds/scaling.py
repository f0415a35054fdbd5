"""How cost grows with size, by the method of Hoos and Mu's Empirical Scaling Analyser."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import show_key
from pipeline.plan.views.questions import MIN_SIZES, curve_keys
from pipeline.reduce.estimates.statistics import (
    Estimate,
    estimate,
    figure,
    observations,
    point_function,
)
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import ordering
from pipeline.reduce.tabulation.table import Fit, Table
from pipeline.reduce.unfinished import Sample, usable
from sat.arrays import Floats
from sat.errors import some

_SLACK = 0.01  # Or rounding to whole steps would refute a model of data that has no spread.


class Size(NamedTuple):
    found: Estimate
    logs: (
        Floats | None
    )  # Of the statistic, and then of its resamples. None if it is no exact value.


def build_scaling(stored: JudgedResults, spec: TableSpec) -> Table:
    against, value = str(spec.against), (spec.value or ["seconds"])[0]
    keys = fitted.setting_keys(stored, spec) + curve_keys(stored.columns, spec)
    table = fitted.new_table(stored, spec, keys, "base", "exponent")
    grouping, rng = Grouping(stored, [*keys, against], spec.where), fitted.generator(stored)
    curves: dict[Key, dict[float, Size]] = defaultdict(dict)
    for key, _, sample in grouping.samples([value]):
        curves[key[:-1]][key[-1]] = measured(sample, value, spec.stat, rng)
    for key in ordering(table, stored)(keys, curves):
        sizes, row = dict(sorted(curves[key].items())), dict(zip(keys, key))
        table.fits.append(fit := Fit(row, {n: size.found for n, size in sizes.items()}))
        exact = {n: size.logs for n, size in sizes.items() if size.logs is not None}
        if left_out := [show_key(n) for n in sizes if n not in exact]:
            problem = f"the {spec.stat} is no exact value above 0 there"
            fitted.remark(table, row, f"left out {against} = {some(left_out)}: {problem}.")
        if len(exact) < MIN_SIZES["scaling"]:
            fitted.remark(table, row, f"a fit needs {MIN_SIZES['scaling']} sizes.")
        table.add_row(row, figures(exact, fit))
    fitted.note_omissions(table, grouping)
    table.caption = f"growth of the {spec.stat} of {value} with {against}"
    table.fit_axes = against, f"{spec.stat} {value}"
    table.notes = [
        "a·base^n and a·n^exponent are fitted to the smaller half of the sizes. model: the one "
        "whose prediction alone covers the larger ones."
    ]
    return table


def measured(sample: Sample, name: str, stat: str, rng: np.random.Generator) -> Size:
    found = estimate(sample, name, stat)
    if found.mark or not 0 < found.value < math.inf:
        return Size(found, None)
    kept, point = usable(sample, name, stat), point_function(stat)
    observed = observations(kept.units, kept.farthest() if kept.side else kept.values)
    draws = (rng.choice(observed, (n, len(observed))) for n in fitted.in_portions(len(observed)))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.concatenate([[found.value], *map(point, draws)]))
    if not np.isfinite(fitted.ends(logs)).all():  # Its interval reaches a time-out, or zero.
        return Size(found, None)
    finite = logs[np.isfinite(logs)]
    return Size(found, logs.clip(finite.min(), finite.max()))


def figures(by_size: dict[float, Any], fit: Fit) -> dict[str, Estimate]:
    """Both models are straight lines through the logarithms."""
    found = {"model": figure(text="undecided"), "base": figure(), "exponent": figure()}
    if len(by_size) < MIN_SIZES["scaling"]:
        return found
    sizes, logs = np.array(list(by_size), np.float64), np.array(list(by_size.values()))
    split, fine = max(3, math.ceil(len(sizes) / 2)), np.linspace(sizes[0], sizes[-1], 100)
    seen_low, seen_high = fitted.ends(logs[split:, 1:])
    covering = []
    for model, name, scale, unscale in (
        ("exponential", "base", np.array, np.exp),
        ("polynomial", "exponent", np.log, np.array),
    ):
        slopes, intercepts = np.polyfit(scale(sizes[:split]), logs[:split], 1)
        low, high = fitted.ends(np.outer(scale(sizes[split:]), slopes[1:]) + intercepts[1:])
        if ((low <= seen_high + _SLACK) & (seen_low <= high + _SLACK)).all():
            covering.append(model)
        low, high = map(float, unscale(fitted.ends(slopes[1:])))
        found[name] = figure(float(unscale(slopes[0])), low=low, high=high, sd=0.0)
        with np.errstate(over="ignore"):
            fit.curves[model] = fine, np.exp(intercepts[0] + slopes[0] * scale(fine))
    fit.marked, fit.marked_as = figure(sizes[split - 1]), "last size fitted"
    return found | ({"model": figure(text=covering[0])} if len(covering) == 1 else {})
