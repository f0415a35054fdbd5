"""Applying a job's stopping rule to a results folder.

A rule looks at fixed counts of instances, each time at those alone, and only once all of their
trials are stored. So what it decides does not depend on workers, order or interruptions. The
folder keeps each final decision, which is then not worked out again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.stopping import earlier_formats
from pipeline.stopping.decisions import by_question, questions, results_hash, settled
from pipeline.stopping.rules import rule_of
from pipeline.store.manifest import Manifest, layers, read_decisions, read_manifest
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot
from pipeline.store.stopping_state import Decisions, StoppingState
from pipeline.trials.judging import JudgedResults

StoppingStates = dict[int, list[StoppingState]]


def opened(folder: Path, scope: Scope, decided: Decisions | None = None) -> JudgedResults:
    """Open a folder's results, narrowed to the trials that the plan and its rule want.

    Decisions that the folder lacks are added to `decided`.
    """
    stored = JudgedResults(Snapshot(*layers(folder)), scope)
    if scope.plan.rule is None:
        return stored
    kept = decisions_in(layers(folder), stored.snapshot)
    stored, standings = _at_the_start(stored)
    return advanced(stored, _as_decided(stored, standings, kept), decided)


def decisions_in(folders: list[Path], snapshot: Snapshot | None = None) -> Decisions:
    """Return what a folder's layers have decided.

    For an earlier format, infer it from the trials.
    """
    kept: Decisions = {}
    for folder in folders:
        if (of_folder := read_decisions(folder)) is None:
            snapshot, manifest = snapshot or Snapshot(*folders), read_manifest(folder)
            of_folder = _recovered(JudgedResults(snapshot, manifest.scope), manifest.format_version)
        kept |= of_folder
    return kept


def decisions_of_a_copy(folder: Path, copied: Manifest) -> Decisions:
    """Return the decisions of a copy whose trials have been brought into the folder."""
    if copied.has_decisions:
        return copied.decisions
    stored = JudgedResults(Snapshot(*layers(folder)), copied.scope)
    return _recovered(stored, copied.format_version)


def _at_the_start(stored: JudgedResults) -> tuple[JudgedResults, StoppingStates]:
    """Return the results with nothing wanted, and the shard's cells awaiting their first look."""
    plan = stored.plan
    rule, size = rule_of(plan), len(plan.settings)
    standings = {
        number: [StoppingState("open", rule.first_look(cell.count))] * size
        for number, cell in enumerate(plan.cells)
        if stored.scope.is_in_shard(number, 0)
    }
    return stored.needing({cell: [0] * size for cell in range(len(plan.cells))}), standings


def _as_decided(stored: JudgedResults, start: StoppingStates, kept: Decisions) -> StoppingStates:
    """Return `start`, with a kept decision in each place where one rests on today's results."""
    plan, answers = stored.plan, by_question(kept)
    untried = {
        (cell, tuple(settings)): [
            decision
            for decision in answers.get(question, ())
            if rule_of(plan).could_end(decision.states[0], plan.cells[cell].count)
        ]
        for cell in start
        if kept
        for question, settings in questions(plan, cell)
    }
    claimed = {cell: list(states) for cell, states in start.items()}
    while untried := {place: decisions for place, decisions in untried.items() if decisions}:
        tried = defaultdict(list)
        for (cell, settings), decisions in untried.items():
            tried[cell].append((settings, decision := decisions.pop(0)))
            for setting, state in zip(settings, decision.states):
                claimed[cell][setting] = state
        for cell, samples in samples_of(_wanting(stored, claimed), tried):
            for settings, decision in tried[cell]:
                if decision.trials == results_hash(plan, [samples[s] for s in settings]):
                    del untried[cell, settings]
                else:
                    for setting in settings:
                        claimed[cell][setting] = start[cell][setting]
    return claimed


def _recovered(stored: JudgedResults, format_version: int) -> Decisions:
    """Work out the decisions of a folder whose format did not store them."""
    plan, (stored, standings) = stored.plan, _at_the_start(stored)
    rule, today = rule_of(plan), advanced(stored, standings).standings
    for cell, ran in earlier_formats.progress(stored, standings):
        count = plan.cells[cell].count
        standings[cell] = earlier_formats.before_the_last_look(plan, count, ran, today[cell])
    decisions: Decisions = {}
    for cell, samples in samples_of(_wanting(stored, standings), standings):
        before = after = standings[cell]
        if any(state.awaits_a_look for state in before):
            after = rule.look(plan, plan.cells[cell].count, before, samples)
        if format_version < 3:
            after = earlier_formats.as_format_2_ended(plan, before, after, samples)
        decisions |= settled(plan, cell, after, samples)
    return decisions


def advanced(
    stored: JudgedResults, standings: StoppingStates, decided: Decisions | None = None
) -> JudgedResults:
    """Take every further look that the stored trials allow, and return the results after them.

    What the looks settle is added to `decided`.
    """
    plan, standings = stored.plan, dict(standings)
    rule = rule_of(plan)
    cells = [cell for cell, states in standings.items() if any(s.awaits_a_look for s in states)]
    while cells:
        moved = []
        for cell, samples in samples_of(_wanting(stored, standings), cells):
            after = rule.look(plan, plan.cells[cell].count, standings[cell], samples)
            if after != standings[cell] and any(s.awaits_a_look for s in after):
                moved.append(cell)
            if after != standings[cell] and decided is not None:
                decided |= settled(plan, cell, after, samples)
            standings[cell] = after
        cells = moved
    return _wanting(stored, standings)


def _wanting(stored: JudgedResults, standings: StoppingStates) -> JudgedResults:
    stored = stored.needing(
        {cell: [s.needed for s in states] for cell, states in standings.items()}
    )
    stored.standings = standings
    return stored


def samples_of(stored: JudgedResults, cells: Iterable[int]) -> Iterator[tuple[int, list[Sample]]]:
    """Yield each cell with each setting's sample of the rule's metric.

    Their units are the instances' turns.
    """
    plan = stored.plan
    assert plan.rule is not None
    name, settings = plan.rule.value, range(len(plan.settings))
    facts = stored.common_cut_off(settings, name), stored.meaning(name)
    pieces = defaultdict(list)
    for trials in stored.read(cells, [name]):
        rows, window = trials.rows, trials.rows.window
        values = trials.numbers(name if statistic(plan.rule.stat).takes_numbers else "seconds")
        fields = window.turns()[rows.offset], trials.status, values, trials.is_bound(name)
        present = [field[~trials.is_outdated] for field in (rows.member, rows.setting, *fields)]
        starts = np.searchsorted(present[0], range(len(window.cells) + 1))
        for member, cell in enumerate(window.cells):
            pieces[cell].append([f[starts[member] : starts[member + 1]] for f in present[1:]])
            if window.start + window.counts[member] < stored.scope.extent(cell):
                continue
            setting, turn, status, values, is_bound = map(np.concatenate, zip(*pieces.pop(cell)))
            order = np.lexsort((turn, setting))
            by_setting = np.split(order, np.searchsorted(setting[order], settings[1:]))
            whole = Sample(turn, status, values, is_bound, False, *facts)
            yield (
                cell,
                [
                    whole.take(picked)._replace(lacks_trials=len(picked) < needed * plan.runs)
                    for picked, needed in zip(by_setting, stored.scope.needed[cell])
                ],
            )
