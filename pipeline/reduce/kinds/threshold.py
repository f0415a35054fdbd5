"""Where half the instances are satisfiable: a fitted curve, with a profile-likelihood interval."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates import crossing
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW, share_interval
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.views.questions import curve_keys, is_about_instances
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import ordering
from pipeline.reduce.tabulation.table import Fit, Table
from sat.arrays import Floats


class Counts(NamedTuple):
    """Instances, at each of the rising values `xs`."""

    xs: Floats
    sat: Floats
    unsat: Floats
    open: Floats


def build_threshold(stored: JudgedResults, spec: TableSpec) -> Table:
    against, keys = str(spec.against), curve_keys(stored.columns, spec) or ["family"]
    table = fitted.new_table(stored, spec, keys, "threshold")
    grouping = Grouping(stored, [*keys, against], spec.where, as_text=True, like_with_like=False)
    curves: dict[Key, dict[float, Any]] = defaultdict(lambda: defaultdict(lambda: np.zeros(3)))
    counted = set()  # Variants of one instance count once.
    for position, cell in enumerate(stored.columns.cells):
        place = tuple(cell[k] for k in keys), cell.get(against), stored.plan.first_units[position]
        if against in cell and matches(cell, spec.where) and place not in counted:
            counted.add(place)
            curves[place[0]][cell[against]][2] += stored.scope.extent(position)  # Open, until seen.
    for key, _, sample in grouping.samples(["answer"]):
        answers = sample.values[np.unique(sample.units, return_index=True)[1]]
        sat, unsat = (np.count_nonzero(answers == answer) for answer in ("sat", "unsat"))
        if is_about_instances(spec):
            if type(key[-1]) in (int, float):
                curves[key[:-1]][key[-1]] += sat, unsat, len(answers) - sat - unsat
        else:
            curves[key[:-1]][key[-1]] += sat, unsat, -sat - unsat
    for key in ordering(table, stored)(keys, curves):
        xs, row = sorted(curves[key]), dict(zip(keys, key))
        counts = Counts(np.array(xs, np.float64), *np.array([curves[key][x] for x in xs]).T)
        table.fits.append(fit := Fit(row, _shares(counts), marked_as="threshold"))
        found, fits = threshold(counts, fit)
        table.add_row(row, {"threshold": found})
        if not fits:
            fitted.remark(table, row, "the curve fits poorly; try more points near the crossing.")
        if math.isnan(found.value):
            span = f"{against} = {show_key(xs[0])} to {show_key(xs[-1])}"
            fitted.remark(
                table, row, f"no crossing: the share satisfiable does not pass a half from {span}."
            )
        if undecided := int(counts.open.sum()):
            fitted.remark(
                table, row, f"{undecided:,} open instances, which the interval allows for."
            )
    fitted.note_omissions(table, grouping)
    table.disqualified = []  # Their word does not count for `answer`.
    table.pooled = [name for name in table.pooled if name not in stored.columns.of_settings]
    table.caption = f"the {against} at which half the instances are satisfiable"
    table.fit_axes = against, "share satisfiable"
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
    """From the decided instances. The interval covers the open ones all sat, and all unsat.

    Also returns whether the curve fits.
    """
    start, span = counts.xs[0], np.ptp(counts.xs) or 1.0
    xs, balance = (counts.xs - start) / span, counts.sat - counts.unsat
    if not balance.min() < 0 < balance.max():
        return figure(), True
    curve = crossing.fit(xs, counts.sat, counts.unsat)
    ends = [curve.low, curve.high]
    if not 0 < curve.middle < 1 or np.isinf(ends).all():
        return figure(), True
    for sat in (counts.open, 0 * counts.open) if counts.open.any() else ():
        other = crossing.fit(xs, counts.sat + sat, counts.unsat + counts.open - sat)
        ends += [other.low, other.high]
    fine = np.linspace(0, 1, 200)
    value, low, high = (float(start + span * x) for x in (curve.middle, min(ends), max(ends)))
    fit.curves[f"{curve.name} fit"] = start + span * fine, curve.shares(fine)
    fit.marked = figure(value, low=low, high=high, sd=0.0, mark=PARTIAL * bool(counts.open.any()))
    fit.marked.has_too_few = bool((counts.sat + counts.unsat).mean() < FEW)
    return fit.marked, curve.fits
