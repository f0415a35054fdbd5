"""How cost grows with size, by the method of Hoos and Mu's Empirical Scaling Analyser."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pipeline.common.result_columns import Quantity, quantity
from pipeline.estimates import growth, resampling
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan
from pipeline.plan.views.questions import check_statistic
from pipeline.tables.entries.arranging import ordering
from pipeline.tables.entries.table import Fit, Table
from pipeline.tables.entries.wording import column_in_a_sentence, in_a_sentence
from pipeline.tables.kinds import fitted
from pipeline.tables.kinds.kind import (
    Kind,
    check_one_number,
    note_omissions,
    setting_keys,
    warn_of_row,
)
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note
from pipeline.trials.selection import Key
from sat.arrays import Floats
from sat.errors import InputError, some

MIN_SIZES = 4
_RESAMPLES = 1000


class Size(NamedTuple):
    """The statistic at one size of instance."""

    estimate: Estimate
    logs: Floats | None  # Of the statistic, then of its resamples. None if it is no exact value.


class Scaling(Kind):
    keys = "value", "stat", "against"
    quantities = (
        Quantity("model", "Model"),
        Quantity("base", "Base", digits="places"),
        Quantity("exponent", "Exponent"),
    )
    estimates = "base", "exponent"

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        check_one_number(spec)
        method = statistic(spec.stat)
        check_statistic("scaling", method, method.has_interval and method.takes_numbers)
        fitted.check_axis(columns, spec, MIN_SIZES if counts_points else 0)
        cells = (cell for cell in columns.cells if matches(cell, spec.where))
        if not fitted.is_about_instances(spec) and any(c[str(spec.against)] <= 0 for c in cells):
            raise InputError(f"a scaling table needs values of {spec.against} above 0")

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        against, value = str(spec.against), (spec.value or ["seconds"])[0]
        keys = setting_keys(stored.columns, spec) + fitted.curve_keys(stored.columns, spec)
        table = self.new_table(stored, spec, keys)
        axis = column_in_a_sentence(against, stored.labels)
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
            table.fits.append(fit := Fit(row, {n: size.estimate for n, size in sizes.items()}))
            exact = {n: size.logs for n, size in sizes.items() if size.logs is not None}
            if left_out := [show_key(n) for n in sizes if n not in exact]:
                problem = f"the {spec.stat} is no exact value above 0 there, or holds penalties"
                warn_of_row(table, row, f"left out {axis} = {some(left_out)}: {problem}.")
            if len(exact) < MIN_SIZES:
                warn_of_row(table, row, f"a fit needs {MIN_SIZES} sizes.")
            estimates, doubt = figures(
                exact, fit, min(sizes[n].estimate.instances for n in exact or sizes)
            )
            table.add_row(row, estimates)
            if doubt:
                warn_of_row(table, row, doubt.for_print, doubt.advice)
        if lacking:
            table.warn(f"Left out: instances whose {axis} is no number above 0.")
        note_omissions(table, grouping)
        labels, cost = stored.labels, quantity(stored.meaning(value))
        label = in_a_sentence(labels.quantity(cost), labels)
        size = in_a_sentence(labels.key(against), labels)
        table.caption = f"growth of the {statistic(spec.stat).words.format(label)} with {size}"
        name = column_in_a_sentence(value, labels)
        unit = " (s)" if cost.unit == "seconds" and name != value else ""
        table.fit_axes = axis, f"{spec.stat} {name}{unit}"
        table.explain(
            "a·base^n and a·n^exponent are fitted to the smaller half of the sizes. The model is "
            "the one whose prediction alone covers the larger ones, unless the other plus a "
            "constant fits too."
        )
        return table


def measured(sample: Sample, name: str, stat: str, rng: np.random.Generator) -> Size:
    method = statistic(stat)
    estimate, kept = method.estimate(sample, name), method.observations_of(sample, name)
    has_penalties = method.needs_cut_off and bool((kept.values == kept.worst).any())
    if estimate.mark or has_penalties or not 0 < estimate.value < math.inf:
        return Size(estimate, None)
    observed = method.observed(kept, kept.farthest() if kept.side else kept.values)
    with np.errstate(divide="ignore", invalid="ignore"):
        again = resampling.resampled(
            lambda at: method.point(observed[at]), len(observed), rng, _RESAMPLES
        )
        logs = np.log(np.append(estimate.value, again))
    if not np.isfinite(resampling.ends(logs)).all():  # Its interval reaches a time-out, or zero.
        return Size(estimate, None)
    finite = logs[np.isfinite(logs)]
    return Size(estimate, logs.clip(finite.min(), finite.max()))


def figures(
    by_size: dict[float, Any], fit: Fit, instances: int
) -> tuple[dict[str, Estimate], Note | None]:
    """Fit both laws, and return the row's figures with any doubt about them.

    `instances` is the least that a size has.
    """
    estimates = {"model": figure(text="undecided"), "base": figure(), "exponent": figure()}
    if len(by_size) < MIN_SIZES:
        return estimates, None
    sizes, logs = np.array(list(by_size), np.float64), np.array(list(by_size.values()))
    fits, fine = growth.fit_both(sizes, logs, instances), np.linspace(sizes[0], sizes[-1], 100)
    for model in fits:
        details = {"low": model.low, "high": model.high, "has_too_few": instances < FEW}
        estimates[model.law.parameter] = figure(model.value, sd=0.0, **details)
        fit.curves[model.law.name] = fine, model.predict(fine)
    fit.marked = figure(sizes[growth.fitted_count(len(sizes)) - 1])
    fit.marked_as = "last size fitted"
    covering = [model.law for model in fits if model.covers]
    if not covering:
        doubt = Note("neither model fits the larger sizes, so trust neither base nor exponent.")
        return estimates, doubt
    if len(covering) > 1:
        return estimates, None
    other = next(model.law for model in fits if not model.covers)
    if growth.fits_with_a_constant(other, sizes, logs):
        doubt = Note(f"a constant plus {other.name} growth fits too.")
        return estimates, doubt.advising("try larger sizes.")
    return estimates | {"model": figure(text=covering[0].name)}, None
