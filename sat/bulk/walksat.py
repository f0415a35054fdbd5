"""The kernel that runs `walksat` in a sweep."""

from sat.arrays import Bools
from sat.bulk.breaks import breaks_in, set_up_walk
from sat.bulk.room import WALKSAT, Room, Trial
from sat.bulk.steps import next_stop, note_flips, run_trials, truth_in
from sat.formula import Pack
from sat.kernel import Records, as_step, kernel, spliced
from sat.search.walksat import advance_walksat

_walksat = as_step(advance_walksat, replaces=True)


@kernel
def advance(packed: Pack, trials: Records[Trial], room: Room, models: Bools, patience: int) -> int:
    return run_trials(packed, trials, room, models, patience, WALKSAT, set_up_walk, _flip)


@spliced
def _flip(trial: Trial, room: Room, model: Bools) -> None:
    truth, stop = truth_in(trial, room, model), next_stop(trial.steps, trial.max_steps)
    _walksat(truth, breaks_in(room), stop, trial.noise)
    note_flips(trial, room.counters)
