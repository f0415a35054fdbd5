"""The first table of a solver paper. docs/comparing.md defines its columns."""

import math
from dataclasses import replace

import numpy as np

from pipeline.estimates import resampling
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.schema import TableSpec
from pipeline.plan.views.kinds import KINDS
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds.budgeted import estimated_ranking
from pipeline.reduce.kinds.rivals import Field, Rivals, marked
from pipeline.reduce.tabulation.layout import mark_best
from pipeline.reduce.tabulation.table import Table
from sat.arrays import Floats
from sat.errors import InputError

VIRTUAL_BEST = "virtual best"


def build_ranking(stored: JudgedResults, spec: TableSpec) -> Table:
    order, plan = spec.order or "par2", stored.plan
    if order == "score" and (plan.budget or not stored.has_costs):
        raise InputError("'order: score' needs results with costs, and no budget")
    rivals = Rivals(stored, spec)
    table = rivals.new_table(rivals.setting_keys)
    for keys, field in rivals.fields(table):
        ranked = (
            estimated_ranking(field, order)
            if plan.budget
            else _ranked(field, order, plan.cells[0].seed)
        )
        alone = _decided_alone(field)
        for rival, figures in ranked:
            own = keys | dict(zip(rivals.setting_keys, rivals.names[rival]))
            table.add_row(own, figures, is_disqualified=not field.is_eligible[rival])
            if "unique" in figures:
                table.entries[table.rows[-1], ("unique",)].units = field.units[alone[rival] > 0]
        keys |= dict.fromkeys(rivals.setting_keys) | {"algorithm": VIRTUAL_BEST}
        if (among := field.is_eligible & field.is_whole).any():
            table.add_row(keys, field.best_of(among), is_rival=False)
    shown = [name for name in KINDS["ranking"].figures if stored.has_costs or name != "optimum"]
    table.columns = [(name,) for name in shown if (name,) in table.columns]
    table.caption = f"instances decided, and PAR-2 of {rivals.time} at {rivals.cut_off:g} s"
    table.caption += f"; ordered by {order}" * (order != "par2")
    if plan.budget:
        table.with_intervals = ("solved", "par2", "rank")
        table.remarks.append(
            f"Under a budget of {100 * plan.budget:g}%, the figures of the job's algorithms are "
            "estimates for all instances, with intervals for what the full run would show."
        )
        return table
    table.with_intervals = ("par2", "score")
    table.notes = [
        "first: the share of resampled instance sets on which it leads. "
        "contribution: by how much the virtual best's PAR-2 would rise without it."
    ]
    mark_best(table, stored)
    return table


def _ranked(field: Field, order: str, seed: int) -> list[tuple[int, dict[str, Estimate]]]:
    """Any wrong answer puts a setting last."""
    unique = _decided_alone(field).sum(axis=1)
    first, is_open, rows = _shares_first(field, order, seed), field.lacks_trials.any(), []
    contributions = _contributions(field)
    for rival, is_partial in enumerate(field.lacks_trials):
        figures = field.figures(rival)
        if "score" in figures and is_open:  # A missing trial might have found a better cost.
            figures["score"].mark = PARTIAL
        figures["unique"] = marked(unique[rival], is_open)
        figures["wrong"] = marked(field.wrong[rival], is_partial)
        figures["first"] = replace(marked(first[rival], is_open), decimals=2)
        figures["contribution"] = marked(contributions[rival], is_open)
        rows.append((rival, figures))
    losses = [matrix.mean(axis=1) for matrix in field.losses(order)]
    return sorted(
        rows,
        key=lambda row: (
            not field.is_eligible[row[0]],
            *(float(f"{loss[row[0]]:.12g}") for loss in losses),
        ),
    )


def _decided_alone(field: Field) -> Floats:
    decided = np.nan_to_num(field.shares["solved"])
    believed = (decided > 0) & field.is_eligible[:, None]
    alone: Floats = decided * (believed.sum(axis=0) == believed)
    return alone


def _contributions(field: Field) -> Floats:
    times = np.where(field.is_eligible[:, None], field.losses("par2")[0], field.penalty)
    best, second = np.partition(
        np.vstack([times, np.full(times.shape[1], field.penalty)]), 1, axis=0
    )[:2]
    gains: Floats = ((times == best) * (second - best)).mean(axis=1)
    return gains


def _shares_first(field: Field, order: str, seed: int) -> Floats:
    """Settings that tie in a resample share it."""
    losses, eligible = field.losses(order), field.is_eligible
    wins, count, resamples = np.zeros(len(eligible)), losses[0].shape[1], 0
    for places in resampling.draws(count, resampling.generator(seed)) if eligible.any() else ():
        size, resamples = len(places), resamples + len(places)
        draws = places + count * np.arange(size)[:, None]
        weights = np.bincount(draws.ravel(), minlength=size * count).reshape(size, count)
        leading = np.tile(eligible, (size, 1))
        for loss in losses:
            totals = np.where(leading, weights.astype(np.float64) @ loss.T, math.inf)
            leading &= totals <= totals.min(axis=1, keepdims=True) * (1 + 1e-12)
        wins += (leading / leading.sum(axis=1, keepdims=True)).sum(axis=0)
    return wins / max(1, resamples)
