"""Where half the instances are satisfiable: a logistic fit, with a profile-likelihood interval."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import matches, show_key
from pipeline.plan.views.questions import curve_keys
from pipeline.reduce.estimates.intervals import CONFIDENCE, share_interval
from pipeline.reduce.estimates.statistics import Estimate, figure
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import ordering
from pipeline.reduce.tabulation.table import Fit, Table
from pipeline.reduce.unfinished import PARTIAL
from sat.arrays import Floats

_RIDGE = 1e-8  # Keeps the slope finite where the answers are wholly apart.


class Counts(NamedTuple):
    """Instances, at each of the rising values `xs`."""

    xs: Floats
    sat: Floats
    unsat: Floats
    open: Floats


def build_threshold(stored: JudgedResults, spec: TableSpec) -> Table:
    against, keys = str(spec.against), curve_keys(stored.columns, spec) or ["family"]
    table = fitted.new_table(stored, spec, keys, "threshold")
    grouping = Grouping(stored, [*keys, against], spec.where, as_text=True)
    curves: dict[Key, dict[float, Any]] = defaultdict(lambda: defaultdict(lambda: np.zeros(3)))
    for position, cell in enumerate(stored.columns.cells):
        if matches(cell, spec.where):  # One that has no trial yet is open too.
            curves[tuple(cell[k] for k in keys)][cell[against]][2] += stored.scope.extent(position)
    for key, _, sample in grouping.samples(["answer"]):
        answers = sample.values[np.unique(sample.units, return_index=True)[1]]
        sat, unsat = (np.count_nonzero(answers == answer) for answer in ("sat", "unsat"))
        curves[key[:-1]][key[-1]] += sat, unsat, -sat - unsat
    for key in ordering(table, stored)(keys, curves):
        xs, row = sorted(curves[key]), dict(zip(keys, key))
        counts = Counts(np.array(xs, np.float64), *np.array([curves[key][x] for x in xs]).T)
        table.fits.append(fit := Fit(row, _shares(counts), marked_as="threshold"))
        table.add_row(row, {"threshold": (found := threshold(counts, fit))})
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


def threshold(counts: Counts, fit: Fit) -> Estimate:
    """From the decided instances. The interval covers the open ones all sat, and all unsat."""
    start, span = counts.xs[0], np.ptp(counts.xs) or 1.0
    xs, balance = (counts.xs - start) / span, counts.sat - counts.unsat
    if not balance.min() < 0 < balance.max():
        return figure()
    curve = _Logistic(xs, counts.sat, counts.unsat)
    ends = list(curve.interval())
    if not 0 <= curve.middle <= 1 or np.isinf(ends).all():
        return figure()
    if counts.open.any():
        ends += _Logistic(xs, counts.sat + counts.open, counts.unsat).interval()
        ends += _Logistic(xs, counts.sat, counts.unsat + counts.open).interval()
    fine = np.linspace(0, 1, 200)
    shares = scipy.special.expit(curve.slope * (fine - curve.middle))
    value, low, high = (float(start + span * x) for x in (curve.middle, min(ends), max(ends)))
    fit.curves["logistic fit"] = start + span * fine, shares
    fit.marked = figure(value, low=low, high=high, sd=0.0, mark=PARTIAL * bool(counts.open.any()))
    return fit.marked


class _Logistic:
    """Over a range from 0 to 1."""

    def __init__(self, xs: Floats, sat: Floats, unsat: Floats) -> None:
        from scipy.optimize import minimize

        self._xs, self._sat, self._unsat = xs, sat, unsat
        options = {"xatol": 1e-7, "fatol": 1e-12, "maxiter": 2000}
        best = minimize(lambda p: self._loss(*p), [0.1, -1], method="Nelder-Mead", options=options)
        at_centre, self.slope = best.x
        self.middle, self._least = 0.5 - at_centre / (self.slope or 1e-12), best.fun

    def _loss(self, at_centre: float, slope: float) -> float:
        odds = at_centre + slope * (self._xs - 0.5)
        misfit = self._sat @ np.logaddexp(0, -odds) + self._unsat @ np.logaddexp(0, odds)
        return float(misfit + _RIDGE * (slope**2 + at_centre**2))

    def _excess(self, middle: float) -> float:
        """Above zero where the data rule that threshold out."""
        from scipy.optimize import minimize_scalar

        best = minimize_scalar(lambda slope: self._loss(slope * (0.5 - middle), slope))
        return float(2 * (best.fun - self._least) - scipy.special.chdtri(1, 1 - CONFIDENCE))

    def interval(self) -> tuple[float, float]:
        """An end that lies outside the range is open."""
        from scipy.optimize import brentq

        inside = min(1.0, max(0.0, self.middle))
        if self._excess(inside) > 0:
            return (math.copysign(math.inf, self.middle),) * 2
        low = brentq(self._excess, 0, inside) if self._excess(0) > 0 else -math.inf
        return low, brentq(self._excess, inside, 1) if self._excess(1) > 0 else math.inf
