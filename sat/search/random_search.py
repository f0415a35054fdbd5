"""Random search, 64 assignments at a time."""

import numpy as np

from sat.arrays import Indices, Words
from sat.budget import slices
from sat.coded import encode
from sat.formula import Formula
from sat.kernel import kernel, signed, word
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.truth import conclude, hopeless
from sat.streams import Stream, next_word, solver_stream

LANES = 64


def random_search(formula: Formula, seed: int, *, max_steps: PositiveInt = 10**8) -> Outcome:
    """Try uniform assignments, with replacement.

    `steps` counts them, the successful one included.
    """
    clauses, has_empty = encode(formula)
    if has_empty:
        return hopeless()
    # Short clauses rule out the most assignments. The order does not affect the result.
    order = np.argsort(clauses.starts[1:] - clauses.starts[:-1]).astype(np.uint32)
    stream, lanes = solver_stream(seed), np.empty(2 * formula.num_variables, np.uint64)
    blocks = 0
    for target in slices(-(-max_steps // LANES)):
        blocks, lane = try_blocks(
            clauses.codes, clauses.starts, order, stream, lanes, blocks, target
        )
        if lane >= 0:
            steps = blocks * LANES + lane + 1
            model = (lanes[::2] & np.uint64(1 << lane)) != 0 if steps <= max_steps else None
            return conclude(model, max_steps, {"steps": min(steps, max_steps)})
    return conclude(None, max_steps, {"steps": min(blocks * LANES, max_steps)})


@kernel
def try_blocks(
    codes: Indices,
    starts: Indices,
    order: Indices,
    stream: Stream,
    lanes: Words,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Try blocks of 64 assignments. Returns the block and lane of a model, or `last` and -1.

    Bit i of `lanes[code]` is that literal's value in assignment i.
    """
    for block in range(first, last):
        for variable in range(len(lanes) // 2):
            lanes[2 * variable] = next_word(stream)
            lanes[2 * variable + 1] = ~lanes[2 * variable]
        alive = ~word(0)
        for clause in order:
            satisfied = word(0)
            for position in range(starts[clause], starts[clause + 1]):
                satisfied |= lanes[codes[position]]
            alive &= satisfied
            if not alive:
                break
        if alive:
            lane = 0
            while not signed(alive >> word(lane)) & 1:
                lane += 1
            return block, lane
    return last, -1
