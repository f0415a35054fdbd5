"""Where a rule had stopped, in a folder from before format 4, which stored no decisions.

How far each setting ran tells what was decided. But spare cores may have run trials ahead of a
decision, and a run may have been interrupted. In those cases today's rule has to say.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.estimates.unfinished import Sample
from pipeline.plan.model.plan import Plan
from pipeline.stopping import race, until
from pipeline.store.stopping_state import StoppingState, doubling
from pipeline.trials.judging import JudgedResults
from sat.arrays import Floats, Int64s


class StoredTrials(NamedTuple):
    """One setting's stored trials in one cell."""

    turns: Int64s  # By trial, when the rule comes to its instance.
    stored_at: Floats  # By trial, the number of the write that stored it.
    instances: int  # How many of the first instances have all their runs.


def progress(
    stored: JudgedResults, cells: Iterable[int]
) -> Iterator[tuple[int, list[StoredTrials]]]:
    """Yield each cell with how far its settings ran. It reads in steps, as `count` may be huge."""
    plan, left, size = stored.plan, list(cells), 1000
    settings = range(len(plan.settings))
    while left:
        wanted = {cell: [min(size, plan.cells[cell].count)] * len(settings) for cell in left}
        pieces = defaultdict(list)
        for trials in stored.needing(wanted).read(left):
            rows = trials.rows
            fields = rows.setting, rows.window.turns()[rows.offset], rows.numbers("sequence")
            for member, cell in enumerate(rows.window.cells):
                of_cell = slice(*np.searchsorted(rows.member, [member, member + 1]))
                pieces[cell].append(
                    [field[of_cell][~trials.is_outdated[of_cell]] for field in fields]
                )
        left = []
        for cell, cell_pieces in pieces.items():
            setting, turns, stored_at = map(np.concatenate, zip(*cell_pieces))
            by_setting = [
                _progress(turns[setting == s], stored_at[setting == s], plan) for s in settings
            ]
            if any(each.instances == size < plan.cells[cell].count for each in by_setting):
                left.append(cell)
            else:
                yield cell, by_setting
        size *= 8


def _progress(turns: Int64s, stored_at: Floats, plan: Plan) -> StoredTrials:
    is_whole = np.append(np.bincount(turns) == plan.runs, False)
    return StoredTrials(turns, stored_at, int(is_whole.argmin()))


def before_the_last_look(
    plan: Plan, count: int, stored: list[StoredTrials], today: list[StoppingState]
) -> list[StoppingState]:
    """Infer each setting's state from its trials. `today` is where today's rule gets to."""
    if plan.until:
        looks = until.looks(count)
        return [_until(looks, *pair) for pair in zip(stored, today)]
    if not any(state.awaits_a_look for state in today):
        uses_all = all(state.needed == ran.instances for state, ran in zip(today, stored))
        if uses_all or _ran_ahead(stored, race.looks(count)):
            return today
    return _finished_race(count, [ran.instances for ran in stored]) or today


def _until(looks: list[int], stored: StoredTrials, today: StoppingState) -> StoppingState:
    if stored.instances < looks[0] or (not today.awaits_a_look and _ran_ahead([stored], looks)):
        return today
    return StoppingState("open", _rounded_down(stored.instances, looks))


def _finished_race(count: int, instances: list[int]) -> list[StoppingState] | None:
    """Return the states of a race that ended with so many instances each, or None if none could."""
    looks, most = race.looks(count), max(instances)
    leaders = instances.count(most)
    if min(instances) < looks[0] or (leaders > 1 and most < count):
        return None
    # A leader that was refuted is dropped at a size that it had reached as the winner.
    as_winner = doubling(race.with_fresh(looks[0], count), count)
    met = [n if n in as_winner else _rounded_down(n, looks) for n in instances]
    dropped_at = [n for n, ran in zip(met, instances) if ran < most]
    seen = looks[-1] if leaders > 1 else max(dropped_at, default=looks[0])
    confirming = doubling(race.with_fresh(seen, count), count)
    if most < confirming[0]:
        return None
    needed = _rounded_down(most, confirming)
    leading = StoppingState("tied" if leaders > 1 else "winner", needed, seen, True)
    return [
        leading if ran == most else StoppingState("dropped", n) for n, ran in zip(met, instances)
    ]


def as_format_2_ended(
    plan: Plan, before: list[StoppingState], after: list[StoppingState], samples: Sequence[Sample]
) -> list[StoppingState]:
    """Take back a last look that asks for more. Format 2 knew nothing of time-outs not yet met."""
    if plan.race:
        is_settled = not any(state.awaits_a_look for state in after)
        if is_settled or any(sample.lacks_trials for sample in samples):
            return after
        return [
            s._replace(is_being_confirmed=False, is_in_doubt=True) if s.is_being_confirmed else s
            for s in before
        ]
    assert plan.until is not None
    return [
        old._replace(state="precise")
        if new.state in ("open", "exhausted") and until.is_narrow(plan.until, sample)
        else new
        for old, new, sample in zip(before, after, samples)
    ]


def _ran_ahead(stored: list[StoredTrials], looks: list[int]) -> bool:
    """Whether a trial beyond some look was stored before all the trials of that look were."""
    turns = np.concatenate([ran.turns for ran in stored])
    stored_at = np.concatenate([ran.stored_at for ran in stored])
    return any(
        stored_at[turns >= look].min(initial=np.inf) < stored_at[turns < look].max(initial=0)
        for look in looks
    )


def _rounded_down(instances: int, sizes: list[int]) -> int:
    return max(size for size in sizes if size <= instances)
