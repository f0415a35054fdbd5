"""How each setting fared in the job's race."""

import math

import numpy as np

from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.statistics import estimate, statistic
from pipeline.estimates.unfinished import PARTIAL, Sample
from pipeline.job.conditions import matches
from pipeline.job.schema import Race, TableSpec
from pipeline.plan.columns import varying
from pipeline.reduce.circumstances import circumstances
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.stopping.interim_analysis import samples_of
from pipeline.reduce.stopping.race import is_higher_better
from pipeline.reduce.stopping_state import StoppingState
from pipeline.reduce.tabulation.table import Table
from pipeline.rows import FIRST_FAILED


def build_race(stored: JudgedResults, spec: TableSpec) -> Table:
    rule, columns = stored.plan.race, stored.columns
    assert rule is not None
    cells = [cell for cell in stored.standings if matches(columns.cells[cell], spec.where)]
    keys = varying([columns.cells[cell] for cell in cells]) + fitted.setting_keys(stored, spec)
    table = fitted.new_table(stored, spec, keys, rule.value)
    sign = -1 if is_higher_better(rule, stored.meaning(rule.value)) else 1
    for cell, samples in samples_of(stored, cells):
        rows = []
        for position, (standing, sample) in enumerate(zip(stored.standings[cell], samples)):
            setting, outcome = columns.settings[position], str(standing.state)
            if position in stored.disqualified and outcome in ("winner", "tied"):
                outcome = "disqualified"
            if not matches(setting, spec.where):
                continue
            fresh = sample.units >= standing.fresh_from
            is_unconfirmed = standing.fresh_from >= standing.needed
            value = _measured(
                sample if is_unconfirmed else sample.take(fresh), rule, is_unconfirmed
            )
            table.omissions.failed += int((sample.status >= FIRST_FAILED).sum())
            table.omissions.missing += standing.needed * stored.plan.runs - len(fresh)
            loss = math.inf if math.isnan(value.value) else sign * value.value
            order = outcome in ("dropped", "disqualified"), -standing.needed, loss
            figures = {"instances": figure(standing.needed), "outcome": figure(text=outcome)}
            unseen = standing.needed - standing.fresh_from if standing.fresh_from else math.nan
            figures |= {rule.value: value, "fresh": figure(unseen)}
            own = {key: (columns.cells[cell] | setting)[key] for key in keys}
            turns = np.array(stored.plan.cells[cell].turns or range(standing.needed))
            is_fresh = (turns >= standing.fresh_from * (not is_unconfirmed)) & (
                turns < standing.needed
            )
            measured_on = stored.plan.first_units[cell] + np.flatnonzero(is_fresh)
            rows.append((order, own, figures, position in stored.disqualified, measured_on))
            if doubt := _doubt(standing, value):
                fitted.remark(table, own, doubt)
        for _, own, figures, is_barred, units in sorted(rows, key=lambda row: row[0]):
            table.add_row(own, figures, is_disqualified=is_barred)
            for name in (rule.value, "fresh"):
                table.entries[table.rows[-1], (name,)].units = units
    table.disqualified = list(map(columns.describe_setting, sorted(stored.disqualified)))
    table.omissions.circumstances = circumstances(stored)
    table.caption = statistic(rule.stat).words.format(rule.value)
    table.notes = [
        "The value of a winner, or of those tied, is from `fresh` instances, unseen by the race."
    ]
    return table


def _measured(sample: Sample, rule: Race, is_unconfirmed: bool) -> Estimate:
    value = estimate(sample, rule.value, rule.stat) if len(sample.units) else figure()
    value.n = value.solved = value.censored = value.failed = value.feasible = (
        0  # Its row has the count.
    )
    value.mark = PARTIAL if is_unconfirmed else value.mark
    return value


def _doubt(standing: StoppingState, value: Estimate) -> str | None:
    if standing.is_in_doubt and standing.fresh_from < FEW:
        return f"not confirmed: the race saw under {FEW} instances. Raise count."
    if standing.is_in_doubt:
        return (
            "not confirmed: time-outs too rare to have been met could undo its lead. Raise count."
        )
    if standing.state == "winner" and value.mark in (">", PARTIAL):
        return "not confirmed: some of its fresh trials are missing, failed or were cut short."
    return None
