"""WalkSAT: a random walk that mixes greedy flips with noise."""

from sat.arrays import Indices
from sat.formula import Formula
from sat.kernel import index, inline, kernel, signed
from sat.outcome import Outcome
from sat.parameters import PositiveInt, Share
from sat.search.breaks import Breaks, falsified_clause, flip, walk
from sat.search.truth import FALSIFIED, STEPS, Truth
from sat.streams import next_below, next_unit


def walksat(
    formula: Formula, seed: int, *, noise: Share = 0.5, max_steps: PositiveInt = 10**7
) -> Outcome:
    """WalkSAT/SKC (Selman, Kautz and Cohen).

    In a random falsified clause, flips a variable that breaks nothing. If there is none, flips a
    random one with probability `noise`, else one that breaks least. `steps` counts flips.
    """
    return walk(formula, seed, max_steps, advance_walksat, noise)


@kernel
def advance_walksat(truth: Truth, breaks: Breaks, max_steps: int, noise: float) -> None:
    while truth.counters[FALSIFIED] > 0 and truth.counters[STEPS] < max_steps:
        start, end = falsified_clause(truth, breaks)
        flip(truth, breaks, _pick(truth, breaks, truth.codes[start:end], noise))


@inline
def _pick(truth: Truth, breaks: Breaks, clause: Indices, noise: float) -> int:
    """Choose the variable of a falsified clause to flip, by the rule that `walksat` describes."""
    least = 1 << 32
    for code in clause:
        least = min(least, signed(breaks.counts[code >> 1]))
    # A random move is a uniform choice with no ceiling on the break count.
    ceiling = least + (((least > 0) & (next_unit(truth.stream) < noise)) << 32)
    ties = 0
    for code in clause:
        ties += breaks.counts[code >> 1] <= ceiling
    wanted, seen, chosen = next_below(truth.stream, ties), 0, 0
    for code in clause:
        seen += breaks.counts[code >> 1] <= ceiling
        chosen += seen <= wanted
    return index(clause[index(chosen)] >> 1)
