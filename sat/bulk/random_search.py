"""The kernel that runs `random-search` in a sweep."""

from sat.arrays import Bools, Indices
from sat.bulk.room import FOUND, GAVE_UP, RANDOM, Room, Trial
from sat.bulk.steps import next_stop, run_trials
from sat.formula import Pack
from sat.kernel import Records, as_step, inline, kernel, signed, spliced, word
from sat.search.random_search import LANES, try_blocks

_try_blocks = as_step(try_blocks, replaces=True)


@kernel
def advance(packed: Pack, trials: Records[Trial], room: Room, models: Bools, patience: int) -> int:
    return run_trials(packed, trials, room, models, patience, RANDOM, _set_up, _sample)


@spliced
def _set_up(trial: Trial, room: Room, model: Bools) -> None:
    places = room.bucket_starts[: len(model) + 2]
    _short_clauses_first(room.starts, places, room.order[: trial.clauses])


@inline
def _short_clauses_first(starts: Indices, places: Indices, order: Indices) -> None:
    """Fill `order` with the clauses by rising length, by a counting sort in `places`."""
    places[:] = 0
    for clause in range(len(order)):
        places[signed(starts[clause + 1]) - starts[clause] + 1] += 1
    for length in range(1, len(places)):
        places[length] += places[length - 1]
    for clause in range(len(order)):
        length = signed(starts[clause + 1]) - starts[clause]
        order[places[length]] = clause
        places[length] += 1


@spliced
def _sample(trial: Trial, room: Room, model: Bools) -> None:
    """Try some more blocks of assignments, and end the trial at a model or at its last step."""
    order, lanes = room.order[: trial.clauses], room.lanes[: 2 * len(model)]
    blocks, most = trial.steps // LANES, (trial.max_steps - 1) // LANES + 1
    blocks, lane = _try_blocks(
        room.codes, room.starts, order, room.stream, lanes, blocks, next_stop(blocks, most)
    )
    steps = blocks * LANES + lane + 1
    trial.steps = min(steps, trial.max_steps)
    if lane >= 0 and steps <= trial.max_steps:
        trial.state = FOUND
        for variable in range(len(model)):
            model[variable] = bool(signed(lanes[2 * variable] >> word(lane)) & 1)
    elif steps >= trial.max_steps:
        trial.state = GAVE_UP
