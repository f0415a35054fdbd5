"""Instances that lead steepest descent away from their solution."""

import itertools
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from sat.families.clauses import draw_subsets, fixed_offsets
from sat.formula import MAX_LITERALS, MAX_VARIABLES, Formula, trusted
from sat.streams import coins, integers, new_stream

_CORE_TRUTHS = list(itertools.product([True, False], repeat=3))[:7]


def trap(
    seed: int,
    *,
    variables: Annotated[int, Ge(3), Le(MAX_VARIABLES)],
    clauses: Annotated[int, Ge(7), Le(MAX_LITERALS // 3)],
) -> Formula:
    """3-SAT whose slope points away from the planted solution (Miyazaki and Iwama, 3.2).

    Three random variables get all seven clauses that the solution satisfies. Every other clause
    is random, with exactly one literal that the solution makes true.
    """
    stream = new_stream(seed)
    model = coins(stream, variables)
    drawn = draw_subsets(stream, variables, fixed_offsets(clauses - 6, 3)).reshape(-1, 3)
    members = np.concatenate([np.repeat(drawn[:1], 7, axis=0), drawn[1:]])
    one_true = integers(stream, 3, clauses - 7)[:, None] == np.arange(3)
    truths = np.concatenate([np.array(_CORE_TRUTHS), one_true])
    literals = np.where(model[members - 1] == truths, members, -members)
    return trusted(variables, literals.ravel(), fixed_offsets(clauses, 3), planted=model)
