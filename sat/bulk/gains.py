"""What the kernels of `local-search` and `gsat` share: variables ranked by their gain."""

from sat.arrays import Bools
from sat.bulk.room import Room, Trial
from sat.bulk.steps import start_flipping, truth_in
from sat.kernel import signed, spliced
from sat.search.gains import Gains


@spliced
def set_up_gains(trial: Trial, room: Room, model: Bools) -> None:
    """List each literal's clauses, and find how many different gains there can be."""
    start_flipping(truth_in(trial, room, model))
    most = 0
    for code in range(0, 2 * len(model), 2):
        most = max(most, signed(room.by_code[code + 2]) - signed(room.by_code[code]))
    trial.buckets = 2 * most + 2


@spliced
def gains_in(trial: Trial, room: Room, variables: int) -> Gains:
    """Return the ranking of the variables by gain, as views of the room."""
    buckets = room.bucket_starts[: trial.buckets]
    return Gains(
        room.levels[:variables], room.ranked[:variables], room.rank_of[:variables], buckets
    )
