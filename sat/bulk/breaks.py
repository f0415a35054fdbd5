"""What the kernels of `walksat` and `probsat` share: each variable's break count."""

from sat.arrays import Bools
from sat.bulk.room import Room, Trial
from sat.bulk.steps import start_flipping, truth_in
from sat.kernel import as_step, spliced
from sat.search.breaks import Breaks, start_walk

_start_walk = as_step(start_walk, replaces=True)


@spliced
def set_up_walk(trial: Trial, room: Room, model: Bools) -> None:
    """List each literal's clauses, draw the first assignment, and count its breaks."""
    truth = truth_in(trial, room, model)
    start_flipping(truth)
    for variable in range(2 * len(model) + 1):
        room.break_counts[variable] = 0
    _start_walk(truth, breaks_in(room))


@spliced
def breaks_in(room: Room) -> Breaks:
    """Return the break counts and the list of falsified clauses, as views of the room."""
    return Breaks(room.break_counts, room.falsified, room.slot_of, room.repaired)
