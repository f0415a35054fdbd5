"""Many instances of `planted` or `random-ksat` at once, by the steps that those functions take."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sat.arrays import Bools, Floats, Int32s, Int64s, Words
from sat.bulk.room import Formulas
from sat.families.clauses import (
    _draw_lengths,
    _draw_subsets,
    draw_signs,
    fixed_offsets,
    length_distribution,
    make_satisfied,
)
from sat.families.random_ksat import clause_count
from sat.formula import Pack
from sat.kernel import as_step, kernel
from sat.streams import _fill_coins, seed_stream

_seed, _coins, _lengths = as_step(seed_stream), as_step(_fill_coins), as_step(_draw_lengths)
_subsets, _signs, _satisfy = as_step(_draw_subsets), as_step(draw_signs), as_step(make_satisfied)
_STREAM = 4  # Words.


def generate_many(family: str, values: Mapping[str, Any], seeds: Int64s) -> Formulas:
    """Return an instance for each seed: the very one that the family's own function gives."""
    count, variables, is_planted = len(seeds), values["variables"], family == "planted"
    clauses = clause_count(variables, values["clauses"], values.get("ratio"))
    flip_one, shortest, cumulative = values.get("method") == "flip", 0, np.empty(0)
    if values.get("p") is not None:
        shortest, cumulative = length_distribution(variables, values["p"], 1, not flip_one)
    offsets = np.tile(fixed_offsets(clauses, values["k"] or 1), count)
    streams = np.empty(_STREAM * count, np.uint64)
    models = np.empty(variables * count if is_planted else 0, np.bool_)
    _draw_outlines(seeds, streams, models, shortest, cumulative, offsets)
    literal_starts = np.cumsum(np.append(0, offsets[clauses :: clauses + 1]))
    literals, pool = np.empty(literal_starts[-1], np.int32), np.empty(variables, np.int32)
    _draw_clauses(streams, models, offsets, literal_starts, pool, flip_one, literals)
    literals.flags.writeable = offsets.flags.writeable = False
    starts = literal_starts, np.arange(count + 1) * (clauses + 1)
    packed = Pack(np.full(count, variables), literals, offsets, *starts)
    return Formulas(packed, np.full(count, 1 if is_planted else -1, np.int8))


@kernel
def _draw_outlines(
    seeds: Int64s, streams: Words, models: Bools, shortest: int, cumulative: Floats, offsets: Int64s
) -> None:
    """Seed each instance's stream, and draw its hidden model and clause lengths, if it has any."""
    width, span = len(models) // len(seeds), len(offsets) // len(seeds)
    for number in range(len(seeds)):
        stream = streams[_STREAM * number : _STREAM * (number + 1)]
        _seed(stream, seeds[number])
        _coins(stream, models[width * number : width * (number + 1)])
        if len(cumulative):
            _lengths(stream, shortest, cumulative, offsets[span * number : span * (number + 1)])


@kernel
def _draw_clauses(
    streams: Words,
    models: Bools,
    offsets: Int64s,
    literal_starts: Int64s,
    pool: Int32s,
    flip_one: bool,
    literals: Int32s,
) -> None:
    """Draw each instance's literals, and repair the clauses that its hidden model falsifies."""
    count = len(literal_starts) - 1
    width, span = len(models) // count, len(offsets) // count
    for number in range(count):
        stream = streams[_STREAM * number : _STREAM * (number + 1)]
        its_offsets = offsets[span * number : span * (number + 1)]
        its_literals = literals[literal_starts[number] : literal_starts[number + 1]]
        for variable in range(len(pool)):
            pool[variable] = variable + 1
        _subsets(stream, its_offsets, pool, its_literals)
        _signs(stream, its_literals)
        if width:
            _satisfy(stream, its_literals, its_offsets, models[width * number :], flip_one)
