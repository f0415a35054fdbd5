"""How each setting fared in the job's race."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.common.result_columns import Quantity
from pipeline.common.rows import FIRST_FAILED
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.intervals import FEW
from pipeline.estimates.statistics import estimate
from pipeline.estimates.unfinished import PARTIAL, Sample
from pipeline.job.conditions import matches
from pipeline.job.schema import Race, TableSpec
from pipeline.plan.model.columns import Columns, varying
from pipeline.plan.model.plan import Plan
from pipeline.stopping.interim_analysis import samples_of
from pipeline.stopping.race import is_higher_better
from pipeline.store.stopping_state import StoppingState
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import in_a_sentence, labelled
from pipeline.tables.figures.figure import count_of
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.registry import basis_of
from pipeline.tables.kinds.kind import (
    Kind,
    setting_keys,
    warn_of_row,
)
from pipeline.trials.job_notes import job_notes
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import of_omissions, of_wrong_answers
from sat.errors import InputError


class RaceOutcome(Kind):
    def metrics(self, plan: Plan, spec: TableSpec) -> Sequence[str]:
        return ["instances", "outcome", plan.race.value, "fresh"] if plan.race else []

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        if not plan.race:
            raise InputError("a race table needs 'race' in the job")

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        rule, columns = stored.plan.race, stored.columns
        assert rule is not None
        cells = [cell for cell in stored.standings if matches(columns.cells[cell], spec.where)]
        keys = varying([columns.cells[cell] for cell in cells]) + setting_keys(stored.columns, spec)
        table = self.new_table(stored, spec, keys)
        measured = Measured(rule.value, basis_of(stored.plan, spec, stored), rule.stat, rule.value)
        table.with_intervals = (rule.value,)
        table.quantities = {
            "instances": count_of("instances", "Instances"),
            "outcome": Quantity("outcome", "Outcome"),
            rule.value: labelled(measured, table),
            "fresh": count_of("fresh", "Fresh"),
        }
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
                row_keys = {key: (columns.cells[cell] | setting)[key] for key in keys}
                turns = np.array(stored.plan.cells[cell].turns or range(standing.needed))
                first_turn = 0 if is_unconfirmed else standing.fresh_from
                is_fresh = (turns >= first_turn) & (turns < standing.needed)
                measured_on = stored.plan.first_units[cell] + np.flatnonzero(is_fresh)
                rows.append(
                    (order, row_keys, figures, position in stored.disqualified, measured_on)
                )
                if doubt := _doubt(standing, value):
                    warn_of_row(table, row_keys, doubt)
            for _, row_keys, figures, is_barred, units in sorted(rows, key=lambda row: row[0]):
                table.add_row(row_keys, figures, is_disqualified=is_barred)
                for name in (rule.value, "fresh"):
                    table.entries[table.rows[-1], (name,)].units = units
        wrong = list(map(stored.labels.setting, sorted(stored.disqualified)))
        table.notes += job_notes(stored) + of_omissions(table.omissions, {})
        table.notes += of_wrong_answers(wrong)
        table.caption = in_a_sentence(table.quantities[rule.value].label)
        table.explain(
            "The value of a winner, or of those tied, is from fresh instances, unseen by the race."
        )
        return table


def _measured(sample: Sample, rule: Race, is_unconfirmed: bool) -> Estimate:
    value = estimate(sample, rule.value, rule.stat) if len(sample.units) else figure()
    # Its row has the count.
    value.n = value.solved = value.censored = value.failed = value.feasible = 0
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
