"""How each setting fared in the job's race."""

import math

from pipeline.job.schema import TableSpec
from pipeline.plan.columns import matches, varying
from pipeline.reduce.estimates.statistics import estimate, figure
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds import fitted
from pipeline.reduce.stopping.interim_analysis import samples_of
from pipeline.reduce.stopping.race import is_higher_better
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.unfinished import Sample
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
        for setting, standing, sample in zip(columns.settings, stored.standings[cell], samples):
            if not matches(setting, spec.where):
                continue
            fresh = sample.units >= standing.fresh_from
            own = Sample._make((*(field[fresh] for field in sample[:4]), *sample[4:]))
            value = estimate(own, rule.value, rule.stat) if fresh.any() else figure()
            value.n = value.solved = value.censored = value.failed = 0  # Its row has the count.
            value.is_skewed = False
            table.omissions.failed += int((sample.status >= FIRST_FAILED).sum())
            table.omissions.missing += standing.needed * stored.plan.runs - len(fresh)
            loss = math.inf if math.isnan(value.value) else sign * value.value
            order = standing.state == "dropped", -standing.needed, loss
            figures = {"instances": figure(standing.needed), "outcome": figure(text=standing.state)}
            rows.append((order, columns.cells[cell] | setting, figures | {rule.value: value}))
        for _, known, figures in sorted(rows, key=lambda row: row[0]):
            table.add_row({key: known[key] for key in keys}, figures)
    table.caption = "share solved" if rule.stat == "solved" else f"{rule.stat} of {rule.value}"
    table.notes = [
        "The value of a winner, or of those tied, is from instances that the race never saw."
    ]
    return table
