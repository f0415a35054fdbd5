"""Where half the instances are satisfiable: a fitted curve, with a profile-likelihood interval."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.estimates import crossing
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW, share_interval
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan
from pipeline.tables.entries.arranging import ordering
from pipeline.tables.entries.table import Fit, Table
from pipeline.tables.entries.wording import column_in_a_sentence
from pipeline.tables.kinds import fitted
from pipeline.tables.kinds.kind import (
    Kind,
    note_omissions,
    warn_of_row,
)
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.selection import Key
from sat.arrays import Floats


class Counts(NamedTuple):
    """Instances, at each of the rising values `xs`."""

    xs: Floats
    sat: Floats
    unsat: Floats
    open: Floats


_MIN_POINTS = 3


class Threshold(Kind):
    keys = ("against",)
    quantities = (Quantity("threshold", "Threshold"),)
    estimates = ("threshold",)

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        fitted.check_axis(columns, spec, _MIN_POINTS if counts_points else 0)

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        against, keys = str(spec.against), fitted.curve_keys(stored.columns, spec) or ["family"]
        table = self.new_table(stored, spec, keys)
        axis = column_in_a_sentence(against, stored.labels)
        grouping = Grouping(
            stored, [*keys, against], spec.where, as_text=True, like_with_like=False
        )
        curves: dict[Key, dict[float, Any]] = defaultdict(lambda: defaultdict(lambda: np.zeros(3)))
        counted = set()  # Variants of one instance count once.
        for position, cell in enumerate(stored.columns.cells):
            place = (
                tuple(cell[k] for k in keys),
                cell.get(against),
                stored.plan.first_units[position],
            )
            if against in cell and matches(cell, spec.where) and place not in counted:
                counted.add(place)
                # Every instance is open until its answer is seen.
                curves[place[0]][cell[against]][2] += stored.scope.extent(position)
        for key, _, sample in grouping.samples(["answer"]):
            answers = sample.values[np.unique(sample.units, return_index=True)[1]]
            sat, unsat = (np.count_nonzero(answers == answer) for answer in ("sat", "unsat"))
            if fitted.is_about_instances(spec):
                if type(key[-1]) in (int, float):
                    curves[key[:-1]][key[-1]] += sat, unsat, len(answers) - sat - unsat
            else:
                curves[key[:-1]][key[-1]] += sat, unsat, -sat - unsat
        for key in ordering(table, stored)(keys, curves):
            xs, row = sorted(curves[key]), dict(zip(keys, key))
            counts = Counts(np.array(xs, np.float64), *np.array([curves[key][x] for x in xs]).T)
            table.fits.append(fit := Fit(row, _shares(counts), marked_as="threshold"))
            estimate, fits = threshold(counts, fit)
            table.add_row(row, {"threshold": estimate})
            if not fits:
                warn_of_row(
                    table, row, "the curve fits poorly.", "try more points near the crossing."
                )
            if math.isnan(estimate.value):
                span = f"{axis} = {show_key(xs[0])} to {show_key(xs[-1])}"
                warn_of_row(
                    table,
                    row,
                    f"no crossing: the share satisfiable does not pass a half from {span}.",
                )
            if undecided := int(counts.open.sum()):
                warn_of_row(
                    table, row, f"{undecided:,} open instances, which the interval allows for."
                )
        grouping.pooled -= set(stored.columns.of_settings)
        note_omissions(table, grouping, with_disqualified=False)  # Their word does not count.
        table.caption = f"the {axis} at which half the instances are satisfiable"
        table.fit_axes = axis, "share satisfiable"
        return table


def _shares(counts: Counts) -> dict[float, Estimate]:
    shares = {}
    for x, sat, unsat, undecided in zip(*counts):
        if sat + unsat:
            total = sat + unsat + undecided
            low, high = (share_interval(n / total, total) for n in (sat, sat + undecided))
            mark = PARTIAL if undecided else ""
            shares[x] = figure(sat / (sat + unsat), low=low[0], high=high[1], mark=mark)
    return shares


def threshold(counts: Counts, fit: Fit) -> tuple[Estimate, bool]:
    """Estimate the threshold from the decided instances, and say whether the curve fits.

    The interval covers the open instances being all sat, and all unsat.
    """
    start, span = counts.xs[0], np.ptp(counts.xs) or 1.0
    xs, balance = (counts.xs - start) / span, counts.sat - counts.unsat
    if not balance.min() < 0 < balance.max():
        return figure(), True
    curve = crossing.fit(xs, counts.sat, counts.unsat)
    ends = [curve.low, curve.high]
    if not 0 < curve.middle < 1 or np.isinf(ends).all():
        return figure(), True
    mark = ""
    if counts.open.any():
        mark = PARTIAL
        all_sat = crossing.fit(xs, counts.sat + counts.open, counts.unsat)
        all_unsat = crossing.fit(xs, counts.sat, counts.unsat + counts.open)
        ends += [all_sat.low, all_sat.high, all_unsat.low, all_unsat.high]
    fine = np.linspace(0, 1, 200)
    value, low, high = (float(start + span * x) for x in (curve.middle, min(ends), max(ends)))
    fit.curves[f"{curve.name} fit"] = start + span * fine, curve.shares(fine)
    fit.marked = figure(value, low=low, high=high, sd=0.0, mark=mark)
    fit.marked.has_too_few = bool((counts.sat + counts.unsat).mean() < FEW)
    return fit.marked, curve.fits
