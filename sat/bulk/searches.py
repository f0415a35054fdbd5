"""The kernel. It sets each search up as its function does, and calls the search's own steps."""

from sat.arrays import Bools, Indices
from sat.bulk.room import FOUND, GAVE_UP, GSAT, LOCAL, NEW, RANDOM, RUNNING, WALKSAT, Room, Trial
from sat.clock import CPU_CLOCK, WALL_CLOCK, nanoseconds
from sat.coded import encode_into, list_occurrences
from sat.formula import Pack
from sat.kernel import Records, as_step, inline, kernel, signed, word
from sat.search.breaks import Breaks, start_walk
from sat.search.gains import Gains
from sat.search.gsat import _climb
from sat.search.local_search import descend
from sat.search.probsat import LONGEST, ODDS, advance_probsat
from sat.search.random_search import LANES, try_blocks
from sat.search.truth import FALSIFIED, RESTARTS, STEPS, Truth
from sat.search.walksat import advance_walksat
from sat.streams import SOLVER_SALT, seed_stream

_encode, _list_occurrences = as_step(encode_into), as_step(list_occurrences)
_seed = as_step(seed_stream)
_try_blocks, _descend, _gsat = as_step(try_blocks), as_step(descend), as_step(_climb)
_start_walk, _walksat = as_step(start_walk), as_step(advance_walksat)
_probsat = as_step(advance_probsat)


@kernel
def advance(packed: Pack, trials: Records[Trial], room: Room, models: Bools, patience: int) -> int:
    """Runs trials in order for about `patience` nanoseconds, and returns how many it began.

    The last of them may still be RUNNING. It goes on if it is the first in the next call.
    """
    width = len(models) // len(trials)
    first = wall = nanoseconds(WALL_CLOCK)
    cpu = nanoseconds(CPU_CLOCK)
    for number in range(len(trials)):
        trial = trials[number]
        model = models[number * width : number * width + packed.variables[trial.formula]]
        if trial.state == NEW:
            _set_up(packed, trial, room, model)
        while trial.state == RUNNING:
            if trial.method == RANDOM:
                _sample(trial, room, model)
            else:
                _flip(trial, room, model)
            if trial.state == RUNNING and nanoseconds(WALL_CLOCK) > wall + patience:
                break
        spent, waited = nanoseconds(CPU_CLOCK) - cpu, nanoseconds(WALL_CLOCK) - wall
        trial.cpu, trial.wall = trial.cpu + spent, trial.wall + waited
        cpu, wall = cpu + spent, wall + waited
        if wall - first > patience:
            return number + 1
    return len(trials)


@inline
def _next_stop(done: int, most: int) -> int:
    """When to look at the clock again: soon at first, and then at most 2% later than now."""
    return min(most, done + max(256, min(done // 64, 2**14)))


@inline
def _set_up(packed: Pack, trial: Trial, room: Room, model: Bools) -> None:
    formula, variables = trial.formula, len(model)
    offsets = packed.offsets[packed.offset_starts[formula] : packed.offset_starts[formula + 1]]
    literals = packed.literals[packed.literal_starts[formula] :]
    room.by_code[: 2 * variables] = 0
    trial.clauses, trial.literals, has_empty = _encode(
        literals, offsets, room.codes, room.starts, room.order[: len(offsets) - 1], room.by_code
    )
    _seed(room.stream, trial.seed ^ SOLVER_SALT)
    trial.state, trial.restarts = GAVE_UP if has_empty else RUNNING, -1
    if has_empty:
        return
    if trial.method == RANDOM:
        places = room.bucket_starts[: variables + 2]
        _short_clauses_first(room.starts, places, room.order[: trial.clauses])
        return
    truth = _truth(trial, room, model)
    truth.holder_starts[:] = 0
    _list_occurrences(truth.codes, truth.starts, truth.holders, truth.holder_starts)
    room.counters[STEPS], room.counters[RESTARTS], room.counters[FALSIFIED] = 0, 0, -1
    if trial.method in (LOCAL, GSAT):
        most = 0
        for code in range(0, 2 * variables, 2):
            most = max(most, signed(room.by_code[code + 2]) - signed(room.by_code[code]))
        trial.buckets = 2 * most + 2
        return
    for clause in range(len(offsets) - 1 if trial.method != WALKSAT else 0):
        trial.longest = max(trial.longest, offsets[clause + 1] - offsets[clause])
    room.break_counts[: 2 * variables + 1] = 0
    _start_walk(truth, _breaks(room))


@inline
def _short_clauses_first(starts: Indices, places: Indices, order: Indices) -> None:
    places[:] = 0
    for clause in range(len(order)):
        places[signed(starts[clause + 1]) - starts[clause] + 1] += 1
    for length in range(1, len(places)):
        places[length] += places[length - 1]
    for clause in range(len(order)):
        length = signed(starts[clause + 1]) - starts[clause]
        order[places[length]] = clause
        places[length] += 1


@inline
def _truth(trial: Trial, room: Room, model: Bools) -> Truth:
    codes, starts = room.codes[: trial.literals], room.starts[: trial.clauses + 1]
    by_code, tallies = room.by_code[: 2 * len(model) + 1], room.tallies[: trial.clauses]
    return Truth(codes, starts, room.holders, by_code, model, tallies, room.counters, room.stream)


@inline
def _breaks(room: Room) -> Breaks:
    return Breaks(room.break_counts, room.falsified, room.slot_of, room.repaired)


@inline
def _sample(trial: Trial, room: Room, model: Bools) -> None:
    order, lanes = room.order[: trial.clauses], room.lanes[: 2 * len(model)]
    blocks, most = trial.steps // LANES, (trial.max_steps - 1) // LANES + 1
    blocks, lane = _try_blocks(
        room.codes, room.starts, order, room.stream, lanes, blocks, _next_stop(blocks, most)
    )
    steps = blocks * LANES + lane + 1
    trial.steps = min(steps, trial.max_steps)
    if lane >= 0 and steps <= trial.max_steps:
        trial.state = FOUND
        for variable in range(len(model)):
            model[variable] = bool(signed(lanes[2 * variable] >> word(lane)) & 1)
    elif steps >= trial.max_steps:
        trial.state = GAVE_UP


@inline
def _flip(trial: Trial, room: Room, model: Bools) -> None:
    truth, count = _truth(trial, room, model), len(model)
    stop = _next_stop(trial.steps, trial.max_steps)
    if trial.method in (LOCAL, GSAT):
        buckets = room.bucket_starts[: trial.buckets]
        gains = Gains(room.levels[:count], room.ranked[:count], room.rank_of[:count], buckets)
        if trial.method == LOCAL:
            _descend(truth, gains, trial.option > 0, stop)
        else:
            _gsat(truth, gains, trial.option if trial.option else 10 * count, stop)
        trial.restarts = room.counters[RESTARTS]
    elif trial.method == WALKSAT:
        _walksat(truth, _breaks(room), stop, trial.noise)
    else:
        row = min(LONGEST[-1], max(LONGEST[0], trial.longest)) - LONGEST[0]
        _probsat(truth, _breaks(room), stop, room.odds[trial.option + row * ODDS :])
    trial.steps = room.counters[STEPS]
    if room.counters[FALSIFIED] == 0:
        trial.state = FOUND
    elif trial.steps >= trial.max_steps:
        trial.state = GAVE_UP
