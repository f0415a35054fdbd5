"""How each setting fared in the job's race."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.common.result_columns import SCORE, Quantity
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
from pipeline.tables.entries.wording import in_a_sentence, labelled, listed
from pipeline.tables.figures.figure import count_of
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.registry import basis_of
from pipeline.tables.kinds.kind import Kind, setting_keys
from pipeline.trials.job_notes import job_notes
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import Labels
from pipeline.trials.notes import of_omissions, of_wrong_answers
from sat.errors import InputError, some

_NOT_DROPPED = ("winner", "tied")
_MOST_NAMED = 4


class RaceOutcome(Kind):
    def metrics(self, plan: Plan, spec: TableSpec) -> Sequence[str]:
        return ["instances", "outcome", plan.race.value, "fresh"] if plan.race else []

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        if not plan.race:
            raise InputError("a race table needs 'race' in the job")

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        rule, columns = stored.plan.race, stored.columns
        assert rule is not None
        spec, unheeded = _on_cells_and_settings(spec, columns)
        cells = [cell for cell in stored.standings if matches(columns.cells[cell], spec.where)]
        keys = varying([columns.cells[cell] for cell in cells]) + setting_keys(columns, spec)
        table = self.new_table(stored, spec, keys)
        measured = Measured(rule.value, basis_of(stored.plan, spec, stored), rule.stat, rule.value)
        table.with_intervals = (rule.value,)
        table.quantities = {
            "instances": count_of("instances", "Instances"),
            "outcome": Quantity("outcome", "Outcome"),
            rule.value: labelled(measured, table),
            "fresh": count_of("fresh", "Fresh"),
        }
        races = [_runners(stored, cell, samples) for cell, samples in samples_of(stored, cells)]
        chosen = (
            r for race in races for r in race if matches(columns.settings[r.setting], spec.where)
        )
        doubted = defaultdict(list)
        for runner in chosen:
            _add_row(table, stored, rule, runner)
            if doubt := _doubt(runner):
                row = stored.labels.parts(dict(zip(keys, table.rows[-1])))
                doubted[doubt, _advice(stored.plan, runner)].append(row)
        for (doubt, advice), rows in doubted.items():
            table.warn(f"{some(rows, '; ')}: not confirmed, as {doubt}.", advice)
        wrong = list(map(stored.labels.setting, sorted(stored.disqualified)))
        table.notes += job_notes(stored) + of_omissions(table.omissions, {})
        table.notes += of_wrong_answers(wrong)
        if unheeded:
            table.warn(
                f"The race took all trials, so the filter on {listed(unheeded)} is not used."
            )
        table.caption = in_a_sentence(table.quantities[rule.value].label, stored.labels)
        table.verdict = _verdict(races, stored.labels)
        table.explain(
            "The value of a winner, or of those tied, is from fresh instances, unseen by the race."
        )
        if measured.meaning == SCORE:
            table.explain(
                "Their scores there are bounds (≤) unless the optimum is known, as the dropped "
                "settings did not run, and might have found lower costs."
            )
        return table


class _Runner(NamedTuple):
    """One setting in the race of one cell."""

    cell: int
    setting: int
    standing: StoppingState
    outcome: str
    trials: int
    failed: int
    instances: int  # Those that it has met so far.
    fresh: float  # Of those, the ones that the race never saw. NaN if it did not outlast the race.
    value: Estimate  # On its fresh instances if it outlasted the race, and else on all it met.

    @property
    def is_left(self) -> bool:
        return self.outcome in _NOT_DROPPED

    @property
    def is_cut_short(self) -> bool:
        """Whether it outlasted the race, but fresh trials are missing, failed or were cut short."""
        return self.is_left and (self.value.mark in (">", PARTIAL) or math.isnan(self.value.value))


def _on_cells_and_settings(spec: TableSpec, columns: Columns) -> tuple[TableSpec, list[str]]:
    """Return the spec with only the filters that choose rows, and the columns of the others."""
    of_rows = {*columns.of_cells, *columns.of_settings}
    where = {name: wanted for name, wanted in spec.where.items() if name in of_rows}
    return spec.model_copy(update={"where": where}), [n for n in spec.where if n not in of_rows]


def _runners(stored: JudgedResults, cell: int, samples: Sequence[Sample]) -> list[_Runner]:
    """Return the settings of a cell's race, from the one that fared best."""
    rule, runners = stored.plan.race, []
    assert rule is not None
    for setting, (standing, sample) in enumerate(zip(stored.standings[cell], samples)):
        outcome = str(standing.state)
        if setting in stored.disqualified and outcome in _NOT_DROPPED:
            outcome = "disqualified"
        met = np.unique(sample.units)
        runner = _Runner(
            cell,
            setting,
            standing,
            outcome,
            trials=len(sample.units),
            failed=int((sample.status >= FIRST_FAILED).sum()),
            instances=len(met),
            fresh=int((met >= standing.fresh_from).sum()) if standing.fresh_from else math.nan,
            value=_measured(sample, standing, rule),
        )
        runners.append(runner)
    sign = -1 if is_higher_better(rule, stored.meaning(rule.value)) else 1

    def place(runner: _Runner) -> tuple[bool, int, bool, float]:
        is_out, value = runner.outcome in ("dropped", "disqualified"), runner.value.value
        loss = math.inf if math.isnan(value) else sign * value
        return is_out, -runner.standing.needed, runner.is_cut_short, loss

    return sorted(runners, key=place)


def _first_measured(standing: StoppingState) -> int:
    """Return the turn of the first instance behind a setting's value."""
    return standing.fresh_from if standing.fresh_from < standing.needed else 0


def _measured(sample: Sample, standing: StoppingState, rule: Race) -> Estimate:
    sample = sample.take(sample.units >= _first_measured(standing))
    value = estimate(sample, rule.value, rule.stat) if len(sample.units) else figure()
    # Its row has the count.
    value.n = value.solved = value.censored = value.failed = value.feasible = 0
    if standing.fresh_from >= standing.needed:  # No instance was left to confirm it on.
        value.mark = PARTIAL
    return value


def _add_row(table: Table, stored: JudgedResults, rule: Race, runner: _Runner) -> None:
    plan, standing = stored.plan, runner.standing
    table.omissions.failed += runner.failed
    table.omissions.missing += standing.needed * plan.runs - runner.trials
    figures = {
        "instances": figure(runner.instances),
        "outcome": figure(text=runner.outcome),
        rule.value: runner.value,
        "fresh": figure(runner.fresh),
    }
    described = stored.columns.cells[runner.cell] | stored.columns.settings[runner.setting]
    keys = {key: described[key] for key in table.row_keys}
    table.add_row(keys, figures, is_disqualified=runner.setting in stored.disqualified)
    turns = np.array(plan.cells[runner.cell].turns or range(standing.needed))
    is_measured = (turns >= _first_measured(standing)) & (turns < standing.needed)
    for name in (rule.value, "fresh"):
        entry = table.entries[table.rows[-1], (name,)]
        entry.units = plan.first_units[runner.cell] + np.flatnonzero(is_measured)


def _doubt(runner: _Runner) -> str | None:
    """Return why the setting's place is not confirmed, if it is not."""
    if runner.standing.is_in_doubt and runner.standing.fresh_from < FEW:
        return f"the race saw under {FEW} instances"
    if runner.standing.is_in_doubt:
        return "time-outs too rare to have been met could undo the lead over those dropped"
    if runner.is_cut_short:
        return "fresh trials are missing, failed or were cut short"
    return None


def _advice(plan: Plan, runner: _Runner) -> str:
    if not runner.standing.is_in_doubt:
        return ""
    return "Add files." if plan.cells[runner.cell].input_files else "Raise count."


def _verdict(races: Sequence[Sequence[_Runner]], labels: Labels) -> str | None:
    """Say who won, over all the cells' races. None while any of them is still open."""
    if not races or any(runner.standing.awaits_a_look for race in races for runner in race):
        return None
    survivors = [[runner for runner in race if runner.is_left] for race in races]
    winners = [left[0] for left in survivors if left and left[0].outcome == "winner"]
    if len(races) == 1 and not winners:
        tied = [labels.setting(runner.setting) for runner in survivors[0]]
        named = listed(tied, "or") if len(tied) <= _MOST_NAMED else f"{len(tied):,} settings"
        if not tied and not any(runner.outcome == "disqualified" for runner in races[0]):
            return None
        why = f"it could not drop {named}" if tied else "all that it kept are disqualified"
        return f"The race has no winner: {why}."
    if not winners:
        return f"None of the {len(races):,} races has a winner."
    wins = Counter(labels.setting(winner.setting) for winner in winners).most_common()
    if len(races) == 1:
        sentence = f"{wins[0][0]} wins the race"
    else:
        shares = [f"{name} wins {count:,}" for name, count in wins[:_MOST_NAMED]]
        if others := sum(count for _, count in wins[_MOST_NAMED:]):
            shares.append(f"others win {others:,}")
        sentence = f"Of the {len(races):,} races, {listed(shares)}"
    if doubted := sum(bool(_doubt(winner)) for winner in winners):
        which = "that" if len(winners) == 1 else f"{doubted:,} of those"
        sentence += f", but {which} {'is' if doubted == 1 else 'are'} not confirmed"
    if undecided := len(races) - len(winners):
        sentence += f"; {undecided:,} {'has' if undecided == 1 else 'have'} no winner"
    return f"{sentence}."
