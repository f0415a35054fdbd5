"""The kernel that runs `local-search` in a sweep."""

from sat.arrays import Bools
from sat.bulk.gains import gains_in, set_up_gains
from sat.bulk.room import LOCAL, Room, Trial
from sat.bulk.steps import next_stop, note_flips, run_trials, truth_in
from sat.formula import Pack
from sat.kernel import Records, as_step, kernel, spliced
from sat.search.local_search import descend
from sat.search.truth import RESTARTS

_descend = as_step(descend, replaces=True)


@kernel
def advance(packed: Pack, trials: Records[Trial], room: Room, models: Bools, patience: int) -> int:
    return run_trials(packed, trials, room, models, patience, LOCAL, set_up_gains, _flip)


@spliced
def _flip(trial: Trial, room: Room, model: Bools) -> None:
    truth, stop = truth_in(trial, room, model), next_stop(trial.steps, trial.max_steps)
    _descend(truth, gains_in(trial, room, len(model)), trial.option > 0, stop)
    trial.restarts = room.counters[RESTARTS]
    note_flips(trial, room.counters)
