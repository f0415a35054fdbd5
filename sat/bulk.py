"""Many short searches in one call: the searches' own kernels, set up without Python between.

A trial gives what its algorithm's function would, unless it is marked as not final.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sat.arrays import Bools, Indices, Int64s, Words
from sat.check_many import check_models
from sat.clock import CPU_CLOCK, WALL_CLOCK, nanoseconds
from sat.coded import encode_into, list_occurrences
from sat.formula import Formula, Pack, pack
from sat.kernel import Records, as_step, inline, kernel, new_records, signed, word
from sat.search.gains import Gains
from sat.search.local_search import descend
from sat.search.random_search import LANES, try_blocks
from sat.search.truth import FALSIFIED, RESTARTS, STEPS, Truth
from sat.streams import SOLVER_SALT, Stream, seed_stream

METRICS = ("steps", "restarts", "descents")
_RANDOM, _LOCAL, _LOCAL_WITH_COMPLEMENT = range(3)
_CUT_SHORT, _FOUND, _GAVE_UP = range(3)
_SLICE = 256  # Steps, or blocks of them, between two looks at the clock.

_encode, _list_occurrences = as_step(encode_into), as_step(list_occurrences)
_seed, _descend, _try_blocks = as_step(seed_stream), as_step(descend), as_step(try_blocks)


class Found(NamedTuple):
    is_final: Bools
    is_sat: Bools  # Its model has been checked. Otherwise it used up its steps.
    figures: dict[str, Any]  # Its times and METRICS, with -1 for one that it lacks.


class _Trial:
    formula: int
    method: int
    max_steps: int
    seed: int
    ending: int
    steps: int
    restarts: int
    cpu: int
    wall: int


class _Room(NamedTuple):
    """Arrays that are long enough for anything that a search keeps of any of the formulas."""

    codes: Indices
    starts: Indices
    order: Indices
    holders: Indices
    by_code: Indices
    levels: Indices
    ranked: Indices
    rank_of: Indices
    bucket_starts: Indices
    tallies: Int64s
    counters: Int64s
    lanes: Words
    stream: Stream


def methods(settings: Iterable[tuple[str, Mapping[str, Any]]]) -> Int64s:
    """A row for each algorithm with its parameters."""
    codes = {"random": _LOCAL, "complement": _LOCAL_WITH_COMPLEMENT}
    return np.array(
        [
            (_RANDOM if name == "random-search" else codes[values["restart"]], values["max_steps"])
            for name, values in settings
        ]
    )


def solve_and_check(
    formulas: Sequence[Formula], which: Int64s, how: Int64s, seeds: Sequence[int], seconds: float
) -> Found:
    """The first trials, at least one. None begins after `seconds`, or runs much longer."""
    packed = pack(formulas)
    width, clauses = int(packed.variables.max()), int(np.diff(packed.offset_starts).max())
    size = 2 * max(int(np.diff(packed.literal_starts).max()), width, clauses) + 4
    arrays = (*np.empty((9, size), np.uint32), *np.empty((2, size), np.int64))
    room = _Room._make((*arrays, np.empty(size, np.uint64), np.empty(4, np.uint64)))
    columns = {"formula": which, "method": how[:, 0], "max_steps": how[:, 1], "seed": seeds}
    trials: Any = new_records(_Trial, len(which), **columns)
    models = np.zeros(len(which) * width, np.bool_)
    trials = trials[: _solve(packed, trials, room, models, int(seconds * 1e9))]
    holds = np.empty(len(trials), np.bool_)
    check_models(packed, which, models, np.empty(clauses, np.bool_), holds)
    holds &= np.array([f.satisfiable is not False for f in formulas])[trials["formula"]]
    is_sat, restarts = holds & (trials["ending"] == _FOUND), trials["restarts"]
    figures = dict(zip(METRICS, (trials["steps"], restarts, restarts + (restarts >= 0))))
    figures |= {"seconds": trials["cpu"] / 1e9, "wall_seconds": trials["wall"] / 1e9}
    return Found(is_sat | (trials["ending"] == _GAVE_UP), is_sat, figures)


@kernel
def _solve(packed: Pack, trials: Records[_Trial], room: _Room, models: Bools, patience: int) -> int:
    width = len(models) // len(trials)
    first = wall = nanoseconds(WALL_CLOCK)
    cpu = nanoseconds(CPU_CLOCK)
    for number in range(len(trials)):
        trial = trials[number]
        model = models[number * width : number * width + packed.variables[trial.formula]]
        _search(packed, trial, room, model, wall + patience)
        trial.cpu, trial.wall = nanoseconds(CPU_CLOCK) - cpu, nanoseconds(WALL_CLOCK) - wall
        cpu, wall = cpu + trial.cpu, wall + trial.wall
        if wall - first > patience:
            return number + 1
    return len(trials)


@inline
def _search(packed: Pack, trial: _Trial, room: _Room, model: Bools, deadline: int) -> None:
    formula = trial.formula
    offsets = packed.offsets[packed.offset_starts[formula] : packed.offset_starts[formula + 1]]
    literals = packed.literals[packed.literal_starts[formula] :]
    room.by_code[: 2 * len(model)] = 0
    kept, size, has_empty = _encode(
        literals, offsets, room.codes, room.starts, room.order[: len(offsets) - 1], room.by_code
    )
    _seed(room.stream, trial.seed ^ SOLVER_SALT)
    if has_empty:
        return
    if trial.method == _RANDOM:
        _random_search(trial, room, kept, model, deadline)
    else:
        _local_search(trial, room, kept, size, model, deadline)


@inline
def _random_search(trial: _Trial, room: _Room, clauses: int, model: Bools, deadline: int) -> None:
    order, lanes = room.order[:clauses], room.lanes[: 2 * len(model)]
    _short_clauses_first(room.starts, room.bucket_starts[: len(model) + 2], order)
    blocks, lane, most = 0, -1, (trial.max_steps + LANES - 1) // LANES
    while lane < 0 and blocks < most:
        if blocks and nanoseconds(WALL_CLOCK) > deadline:
            return
        blocks, lane = _try_blocks(
            room.codes, room.starts, order, room.stream, lanes, blocks, min(most, blocks + _SLICE)
        )
    steps = blocks * LANES + lane + 1
    trial.ending = _FOUND if lane >= 0 and steps <= trial.max_steps else _GAVE_UP
    trial.steps, trial.restarts = min(steps, trial.max_steps), -1
    for variable in range(len(model)):
        model[variable] = bool(signed(lanes[2 * variable] >> word(lane & 63)) & 1)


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
def _local_search(
    trial: _Trial, room: _Room, clauses: int, size: int, model: Bools, deadline: int
) -> None:
    codes, starts, count = room.codes[:size], room.starts[: clauses + 1], len(model)
    holder_starts, counters = room.by_code[: 2 * count + 1], room.counters
    holder_starts[:] = 0
    _list_occurrences(codes, starts, room.holders, holder_starts)
    most = 0
    for code in range(0, 2 * count, 2):
        most = max(most, signed(holder_starts[code + 2]) - signed(holder_starts[code]))
    counters[STEPS], counters[RESTARTS], counters[FALSIFIED] = 0, 0, -1
    tallies, buckets = room.tallies[:clauses], room.bucket_starts[: 2 * most + 2]
    truth = Truth(codes, starts, room.holders, holder_starts, model, tallies, counters, room.stream)
    gains = Gains(room.levels[:count], room.ranked[:count], room.rank_of[:count], buckets)
    found = False
    while not found and counters[STEPS] < trial.max_steps:
        if counters[STEPS] and nanoseconds(WALL_CLOCK) > deadline:
            return
        target = min(trial.max_steps, counters[STEPS] + _SLICE)
        found = _descend(truth, gains, trial.method == _LOCAL_WITH_COMPLEMENT, target)
    trial.ending = _FOUND if found else _GAVE_UP
    trial.steps, trial.restarts = counters[STEPS], counters[RESTARTS]
