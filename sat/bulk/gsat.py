"""The kernel that runs `gsat` in a sweep."""

from sat.arrays import Bools
from sat.bulk.gains import gains_in, set_up_gains
from sat.bulk.room import GSAT, Room, Trial
from sat.bulk.steps import next_stop, note_flips, run_trials, truth_in
from sat.formula import Pack
from sat.kernel import Records, as_step, kernel, spliced
from sat.search.gsat import _climb
from sat.search.truth import RESTARTS

_gsat = as_step(_climb, replaces=True)


@kernel
def advance(packed: Pack, trials: Records[Trial], room: Room, models: Bools, patience: int) -> int:
    return run_trials(packed, trials, room, models, patience, GSAT, set_up_gains, _flip)


@spliced
def _flip(trial: Trial, room: Room, model: Bools) -> None:
    truth, stop = truth_in(trial, room, model), next_stop(trial.steps, trial.max_steps)
    flips_per_try = trial.option if trial.option else 10 * len(model)
    _gsat(truth, gains_in(trial, room, len(model)), flips_per_try, stop)
    trial.restarts = room.counters[RESTARTS]
    note_flips(trial, room.counters)
