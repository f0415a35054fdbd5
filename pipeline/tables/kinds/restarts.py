"""The best fixed cut-off for restarting, after Luby, Sinclair and Zuckerman."""

import math
from typing import Any

import numpy as np

from pipeline.common.result_columns import Quantity, quantity
from pipeline.estimates import resampling
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.unfinished import Observations, observations_of
from pipeline.job.conditions import matches
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns, varying
from pipeline.plan.model.plan import Plan
from pipeline.tables.entries.arranging import ordering
from pipeline.tables.entries.table import Fit, Table
from pipeline.tables.entries.wording import column_in_a_sentence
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
from sat.arrays import Floats
from sat.errors import InputError

MIN_RUNS = 10
_CANDIDATES, _RESAMPLES = 120, 1000
_WORTH_A_WORD = 2.0
_NO_GAIN = 1 - 1e-9  # A cut-off above every run costs their mean, but for rounding.


class RestartCutOff(Kind):
    keys, estimates = ("value",), ("cutoff", "speedup")
    quantities = Quantity("cutoff", "Cut-off"), Quantity("speedup", "Speed-up")

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        check_one_number(spec)
        if plan.runs < MIN_RUNS:
            raise InputError(f"a restarts table needs 'runs: {MIN_RUNS}' or more, not {plan.runs}")

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        value = (spec.value or ["steps" if "steps" in stored.metrics else "seconds"])[0]
        cells = [cell for cell in stored.columns.cells if matches(cell, spec.where)]
        keys = setting_keys(stored.columns, spec)
        keys += [
            key for key in (varying(cells) if spec.rows is None else spec.rows) if key not in keys
        ]
        table = self.new_table(stored, spec, keys)
        unit = quantity(stored.meaning(value)).unit
        table.quantities["cutoff"] = table.quantities["cutoff"]._replace(unit=unit)
        # What the cut-off counts. A name such as "running time" cannot be counted.
        counted = value if unit == "seconds" else column_in_a_sentence(value, stored.labels)
        grouping, rows = Grouping(stored, keys, spec.where), {}
        for key, _, sample in grouping.samples([value]):
            fit, kept = (
                Fit(dict(zip(keys, key)), {}, marked_as="cutoff"),
                observations_of(sample, value),
            )
            rows[key] = fit, figures(kept, fitted.generator(stored), fit)
        for key in ordering(table, stored)(keys, rows):
            fit, estimates = rows[key]
            table.fits.append(fit)
            table.add_row(fit.keys, estimates)
            if math.isnan(estimates["speedup"].value):
                warn_of_row(table, fit.keys, f"no instance has {MIN_RUNS} runs with {counted}.")
            elif (
                estimates["cutoff"].value == math.inf and estimates["speedup"].high > _WORTH_A_WORD
            ):
                warn_of_row(table, fit.keys, "restarts may well help, but too few runs tell when.")
        note_omissions(table, grouping)
        table.caption = f"the speed-up from restarting after a fixed number of {counted}"
        table.fit_axes = f"cutoff in {counted}", "speedup"
        table.explain(
            "The cut-off is chosen on half of the runs, and its speed-up is measured on the other "
            "half. A cut-off of ∞ means never to restart."
        )
        return table


def figures(kept: Observations, rng: np.random.Generator, fit: Fit) -> dict[str, Estimate]:
    """Estimate the best cut-off and its speed-up, and fill in `fit`.

    One cut-off serves all instances, and each is restarted on itself.
    """
    _, starts, counts = np.unique(kept.units, return_index=True, return_counts=True)
    if not len(counts) or (runs := int(np.median(counts))) < MIN_RUNS:
        return {"cutoff": figure(), "speedup": figure()}
    places = starts[counts >= runs, None] + np.arange(runs)
    spent, is_cut = kept.values[places], kept.is_bound[places]
    # A run that was cut off is known only to outlast the cut-offs before that.
    needed = np.where(is_cut, math.inf, spent)
    known = needed[needed <= spent[is_cut].min(initial=math.inf)]
    shares = np.geomspace(1 / max(1, len(known)), 1, _CANDIDATES)
    cutoffs = np.unique(np.quantile(known, shares, method="lower")) if len(known) else known
    choosing, measuring = needed[:, ::2], needed[:, 1::2]
    cutoff = _chosen(choosing, cutoffs)
    if not is_cut.any() and not _cost(choosing, cutoff, is_wary=True) < _NO_GAIN * choosing.mean():
        cutoff = math.inf
    fit.points = {t: figure(spent.mean() / _cost(needed, t)) for t in cutoffs[cutoffs > 0].tolist()}
    if cutoff == math.inf:
        # Chosen and measured on the same runs, the best gain seen is too high, if anything.
        most = max([1.0, *(seen.value for seen in fit.points.values())])
        never = figure(1, low=1.0, high=most, mark=kept.mark)
        return {"cutoff": figure(cutoff, mark=kept.mark.strip("<>")), "speedup": never}
    gains: list[float] = []
    choices: list[float] = []
    for _ in range(_RESAMPLES // (5 if needed.size > 10**4 else 1)):
        instances = rng.integers(len(needed), size=(len(needed), 1))
        picks = rng.integers(measuring.shape[1], size=measuring.shape)
        gains.append(
            spent[instances, 2 * picks + 1].mean() / _cost(measuring[instances, picks], cutoff)
        )
        if len(choices) < 100:
            choices.append(min(_chosen(choosing[instances, picks], cutoffs), cutoffs[-1]))
    speedup = _with_ends(spent[:, 1::2].mean() / _cost(measuring, cutoff), gains, kept.mark)
    if kept.side:
        speedup.high = math.inf
    fit.marked = _with_ends(cutoff, choices, kept.mark.strip("<>"))
    return {"cutoff": fit.marked, "speedup": speedup}


def _with_ends(value: float, resampled: list[Any], mark: str) -> Estimate:
    low, high = resampling.ends(np.array(resampled))
    return figure(value, low=float(min(low, value)), high=float(max(high, value)), mark=mark)


def _chosen(needed: Floats, cutoffs: Floats) -> float:
    costs = [_cost(needed, cutoff, is_wary=True) for cutoff in cutoffs]
    return float(cutoffs[np.argmin(costs)]) if min(costs, default=math.inf) < math.inf else math.inf


def _cost(needed: Floats, cutoff: float, is_wary: bool = False) -> Any:
    """Return the mean of E[min(T, t)] / P(T <= t) over the instances.

    A wary count of successes is two standard errors lower, or a few lucky runs would decide.
    """
    successes = (needed <= cutoff).sum(axis=1)
    doubt = 2 * np.sqrt(successes * (1 - successes / needed.shape[1])) * is_wary
    with np.errstate(divide="ignore", invalid="ignore"):
        costs = np.minimum(needed, cutoff).sum(axis=1) / (successes - doubt)
    return np.where(successes > doubt, costs, math.inf).mean()
