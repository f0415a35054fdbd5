"""Applying a job's stopping rule to a results folder.

A rule looks at fixed counts of instances, each time at those alone, and only once all of their
trials are stored. So what it decides does not depend on workers, order or interruptions.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import Sample
from pipeline.reduce.comparable import common_cut_off
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.stopping import race, until
from pipeline.reduce.stopping_state import StoppingState
from pipeline.store.manifest import layers
from pipeline.store.scope import Scope
from pipeline.store.snapshot import Snapshot

StoppingStates = dict[int, list[StoppingState]]


def opened(folder: Path, scope: Scope) -> JudgedResults:
    """The folder's trials that the plan wants."""
    stored, plan = JudgedResults(Snapshot(*layers(folder)), scope), scope.plan
    if plan.rule is None:
        return stored
    rule, (share, shares) = until if plan.until else race, scope.shard or (1, 1)
    needed = [rule.first_look(cell.count) for cell in plan.cells]
    standings = {
        cell: [StoppingState("open", count)] * len(plan.settings)
        for cell, count in enumerate(needed)
        if cell % shares == share - 1
    }
    stored = stored.needing({cell: [0] * len(plan.settings) for cell in range(len(needed))})
    return advanced(stored, standings)


def advanced(stored: JudgedResults, standings: StoppingStates) -> JudgedResults:
    """After every further look that the stored trials allow."""
    plan, standings = stored.plan, dict(standings)
    rule = until if plan.until else race
    cells = [cell for cell, own in standings.items() if any(s.awaits_a_look for s in own)]
    while cells:
        moved = []
        for cell, samples in samples_of(_wanting(stored, standings), cells):
            after = rule.look(plan, plan.cells[cell].count, standings[cell], samples)
            if after != standings[cell] and any(s.awaits_a_look for s in after):
                moved.append(cell)
            standings[cell] = after
        cells = moved
    return _wanting(stored, standings)


def _wanting(stored: JudgedResults, standings: StoppingStates) -> JudgedResults:
    stored = stored.needing({cell: [s.needed for s in own] for cell, own in standings.items()})
    stored.standings = standings
    return stored


def samples_of(stored: JudgedResults, cells: Iterable[int]) -> Iterator[tuple[int, list[Sample]]]:
    """Each setting's values of the rule's metric. Their units are the instances' turns."""
    plan = stored.plan
    assert plan.rule is not None
    name, settings = plan.rule.value, range(len(plan.settings))
    facts = common_cut_off(stored, settings, name), stored.meaning(name)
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
                    whole.take(own)._replace(lacks_trials=len(own) < needed * plan.runs)
                    for own, needed in zip(by_setting, stored.scope.needed[cell])
                ],
            )
