"""What the searches' kernels share: the loop that runs and times trials, and their setting up."""

from collections.abc import Callable

from sat.arrays import Bools, Int64s
from sat.bulk.room import FOUND, GAVE_UP, NEW, PROBSAT, RUNNING, Room, Trial
from sat.coded import encode_into, list_occurrences
from sat.formula import Pack
from sat.intrinsics import CPU_CLOCK, WALL_CLOCK, nanoseconds
from sat.kernel import Records, as_step, inline, spliced
from sat.search.truth import FALSIFIED, RESTARTS, STEPS, Truth
from sat.streams import SOLVER_SALT, seed_stream

_encode, _seed = as_step(encode_into), as_step(seed_stream)
_list_occurrences = as_step(list_occurrences)

Step = Callable[[Trial, Room, Bools], None]  # Its last argument is the trial's model.


@spliced
def run_trials(
    packed: Pack,
    trials: Records[Trial],
    room: Room,
    models: Bools,
    patience: int,
    method: int,
    set_up: Step,
    go_on: Step,
) -> int:
    """Run the trials of one method in order, for about `patience` nanoseconds.

    Returns how far into `trials` it came. The last that it began may still be RUNNING, and goes on
    if it is the first in the next call.
    """
    width = len(models) // len(trials)
    first = wall = nanoseconds(WALL_CLOCK)
    cpu = nanoseconds(CPU_CLOCK)
    for number in range(len(trials)):
        trial = trials[number]
        if trial.method != method:
            continue
        model = models[number * width : number * width + packed.variables[trial.formula]]
        if trial.state == NEW:
            _load(packed, trial, room)
            if trial.state == RUNNING:
                set_up(trial, room, model)
        while trial.state == RUNNING:
            go_on(trial, room, model)
            if trial.state == RUNNING and nanoseconds(WALL_CLOCK) > wall + patience:
                break
        spent, waited = nanoseconds(CPU_CLOCK) - cpu, nanoseconds(WALL_CLOCK) - wall
        trial.cpu, trial.wall = trial.cpu + spent, trial.wall + waited
        cpu, wall = cpu + spent, wall + waited
        if wall - first > patience:
            return number + 1
    return len(trials)


@spliced
def _load(packed: Pack, trial: Trial, room: Room) -> None:
    """Encode the trial's formula and seed its stream. An empty clause ends the trial."""
    formula = trial.formula
    offsets = packed.offsets[packed.offset_starts[formula] : packed.offset_starts[formula + 1]]
    literals = packed.literals[packed.literal_starts[formula] :]
    for code in range(2 * packed.variables[formula]):
        room.by_code[code] = 0
    trial.clauses, trial.literals, has_empty = _encode(
        literals, offsets, room.codes, room.starts, room.order[: len(offsets) - 1], room.by_code
    )
    _seed(room.stream, trial.seed ^ SOLVER_SALT)
    trial.state, trial.restarts = GAVE_UP if has_empty else RUNNING, -1
    if trial.method == PROBSAT:
        for clause in range(len(offsets) - 1):
            trial.longest = max(trial.longest, offsets[clause + 1] - offsets[clause])


@inline
def next_stop(done: int, most: int) -> int:
    """Return the step at which to look at the clock again: soon at first, and then within 2%."""
    return min(most, done + max(256, min(done // 64, 2**14)))


@spliced
def truth_in(trial: Trial, room: Room, model: Bools) -> Truth:
    """Return the state of a flipping search, as views of the room."""
    codes, starts = room.codes[: trial.literals], room.starts[: trial.clauses + 1]
    by_code, tallies = room.by_code[: 2 * len(model) + 1], room.tallies[: trial.clauses]
    return Truth(codes, starts, room.holders, by_code, model, tallies, room.counters, room.stream)


@inline
def start_flipping(truth: Truth) -> None:
    """List each literal's clauses, and reset the counters."""
    for code in range(len(truth.holder_starts)):
        truth.holder_starts[code] = 0
    _list_occurrences(truth.codes, truth.starts, truth.holders, truth.holder_starts)
    truth.counters[STEPS], truth.counters[RESTARTS], truth.counters[FALSIFIED] = 0, 0, -1


@inline
def note_flips(trial: Trial, counters: Int64s) -> None:
    """Copy the count of steps to the trial, and end it if it has a model or no steps left."""
    trial.steps = counters[STEPS]
    if counters[FALSIFIED] == 0:
        trial.state = FOUND
    elif trial.steps >= trial.max_steps:
        trial.state = GAVE_UP
