"""How cost grows with size, by the method of Hoos and Mu's Empirical Scaling Analyser."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates import growth, resampling
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.views.questions import MIN_SIZES, curve_keys
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import ordering
from pipeline.reduce.tabulation.table import Fit, Table
from sat.arrays import Floats
from sat.errors import some

_RESAMPLES = 1000


class Size(NamedTuple):
    found: Estimate
    logs: Floats | None  # Of the statistic, then of its resamples. None if it is no exact value.


def build_scaling(stored: JudgedResults, spec: TableSpec) -> Table:
    against, value = str(spec.against), (spec.value or ["seconds"])[0]
    keys = fitted.setting_keys(stored, spec) + curve_keys(stored.columns, spec)
    table = fitted.new_table(stored, spec, keys, "base", "exponent")
    grouping = Grouping(stored, [*keys, against], spec.where)
    curves: dict[Key, dict[float, Size]] = defaultdict(dict)
    lacking = 0
    for key, _, sample in grouping.samples([value]):
        if type(key[-1]) not in (int, float) or key[-1] <= 0:  # A sheet may lack it.
            lacking += len(np.unique(sample.units))
            continue
        rng = fitted.generator(stored, key[-1])
        curves[key[:-1]][key[-1]] = measured(sample, value, spec.stat, rng)
    for key in ordering(table, stored)(keys, curves):
        sizes, row = dict(sorted(curves[key].items())), dict(zip(keys, key))
        table.fits.append(fit := Fit(row, {n: size.found for n, size in sizes.items()}))
        exact = {n: size.logs for n, size in sizes.items() if size.logs is not None}
        if left_out := [show_key(n) for n in sizes if n not in exact]:
            problem = f"the {spec.stat} is no exact value above 0 there, or holds penalties"
            fitted.remark(table, row, f"left out {against} = {some(left_out)}: {problem}.")
        if len(exact) < MIN_SIZES:
            fitted.remark(table, row, f"a fit needs {MIN_SIZES} sizes.")
        found, doubt = figures(exact, fit, min(sizes[n].found.instances for n in exact or sizes))
        table.add_row(row, found)
        if doubt:
            fitted.remark(table, row, doubt)
    if lacking:
        table.remarks.append(f"Left out: instances whose {against} is no number above 0.")
    fitted.note_omissions(table, grouping)
    table.caption = f"growth of the {spec.stat} of {value} with {against}"
    table.fit_axes = against, f"{spec.stat} {value}"
    table.notes = [
        "a·base^n and a·n^exponent are fitted to the smaller half of the sizes. model: the one "
        "whose prediction alone covers the larger ones, unless the other plus a constant fits too."
    ]
    return table


def measured(sample: Sample, name: str, stat: str, rng: np.random.Generator) -> Size:
    method = statistic(stat)
    found, kept = method.estimate(sample, name), method.usable(sample, name)
    has_penalties = method.needs_cut_off and bool((kept.values == kept.worst).any())
    if found.mark or has_penalties or not 0 < found.value < math.inf:
        return Size(found, None)
    observed = method.observed(kept, kept.farthest() if kept.side else kept.values)
    with np.errstate(divide="ignore", invalid="ignore"):
        again = resampling.resampled(
            lambda at: method.point(observed[at]), len(observed), rng, _RESAMPLES
        )
        logs = np.log(np.append(found.value, again))
    if not np.isfinite(resampling.ends(logs)).all():  # Its interval reaches a time-out, or zero.
        return Size(found, None)
    finite = logs[np.isfinite(logs)]
    return Size(found, logs.clip(finite.min(), finite.max()))


def figures(
    by_size: dict[float, Any], fit: Fit, instances: int
) -> tuple[dict[str, Estimate], str | None]:
    """Also what must be said of them. `instances` is the least that a size has."""
    found = {"model": figure(text="undecided"), "base": figure(), "exponent": figure()}
    if len(by_size) < MIN_SIZES:
        return found, None
    sizes, logs = np.array(list(by_size), np.float64), np.array(list(by_size.values()))
    fits, fine = growth.fit_both(sizes, logs, instances), np.linspace(sizes[0], sizes[-1], 100)
    for model in fits:
        details = {"low": model.low, "high": model.high, "has_too_few": instances < FEW}
        found[model.law.parameter] = figure(model.value, sd=0.0, **details)
        fit.curves[model.law.name] = fine, model.predict(fine)
    fit.marked, fit.marked_as = (
        figure(sizes[growth.fitted_count(len(sizes)) - 1]),
        "last size fitted",
    )
    covering = [model.law for model in fits if model.covers]
    if not covering:
        return found, "neither model fits the larger sizes, so trust neither base nor exponent."
    if len(covering) > 1:
        return found, None
    other = next(model.law for model in fits if not model.covers)
    if growth.fits_with_a_constant(other, sizes, logs):
        return found, f"a constant plus {other.name} growth fits too; try larger sizes."
    return found | {"model": figure(text=covering[0].name)}, None
