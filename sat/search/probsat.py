"""probSAT: a random walk that prefers the flips which break few clauses."""

import functools
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from sat.arrays import Floats, Indices
from sat.formula import Formula
from sat.kernel import index, inline, kernel
from sat.outcome import Outcome
from sat.parameters import PositiveInt
from sat.search.breaks import Breaks, falsified_clause, flip, walk
from sat.search.truth import FALSIFIED, STEPS, Truth
from sat.streams import next_unit

_AUTHORS_CB = {3: 2.06, 4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}
LONGEST = tuple(_AUTHORS_CB)  # Shorter and longer clauses count as the first and the last.
_MAX_BREAKS = 1023
ODDS = _MAX_BREAKS + 1


def probsat(
    formula: Formula,
    seed: int,
    *,
    function: Literal["auto", "polynomial", "exponential"] = "auto",
    cb: Annotated[float, Ge(0.5), Le(100)] | None = None,
    eps: Annotated[float, Ge(0.01), Le(100)] = 0.9,
    max_steps: PositiveInt = 10**7,
) -> Outcome:
    """probSAT (Balint and Schöning).

    In a random falsified clause, flips a variable with probability proportional to
    (eps + breaks)^-cb (`polynomial`) or cb^-breaks (`exponential`). The defaults are the authors',
    by longest clause: polynomial with cb 2.06 up to 3 literals, else exponential with 2.85, 3.7,
    5.1 or 5.4. `steps` counts flips.
    """
    longest = min(7, int(np.diff(formula.offsets).max(initial=3)))
    return walk(formula, seed, max_steps, advance_probsat, odds_for(longest, function, cb, eps))


@functools.lru_cache(maxsize=1024)
def odds_for(longest: int, function: str, cb: float | None, eps: float) -> Floats:
    """Tabulate the odds of flipping a variable, by its break count.

    They are rounded to single precision, which hides the last bits in which libraries differ.

    >>> odds_for(longest=3, function="exponential", cb=2.0, eps=0.9)[:3].tolist()
    [1.0, 0.5, 0.25]
    """
    polynomial = longest == 3 if function == "auto" else function == "polynomial"
    counts, cb = np.arange(float(ODDS)), cb or _AUTHORS_CB[longest]
    logarithms = -cb * np.log2(eps + counts) if polynomial else -counts * np.log2(cb)
    mantissas, exponents = np.frexp(np.exp2(np.clip(logarithms, -900, 900)))
    odds: Floats = np.ldexp(mantissas.astype(np.float32).astype(np.float64), exponents)
    return odds


@kernel
def advance_probsat(truth: Truth, breaks: Breaks, max_steps: int, odds: Floats) -> None:
    while truth.counters[FALSIFIED] > 0 and truth.counters[STEPS] < max_steps:
        start, end = falsified_clause(truth, breaks)
        flip(truth, breaks, _pick(truth, breaks, truth.codes[start:end], odds))


@inline
def _pick(truth: Truth, breaks: Breaks, clause: Indices, odds: Floats) -> int:
    """Draw one of a clause's variables, in proportion to the odds of its break count."""
    total = 0.0
    for code in clause:
        total += odds[min(breaks.counts[code >> 1], _MAX_BREAKS)]
    target, passed, chosen = next_unit(truth.stream) * total, 0.0, 0
    for position in range(len(clause) - 1):
        passed += odds[min(breaks.counts[clause[position] >> 1], _MAX_BREAKS)]
        chosen += passed <= target
    return index(clause[index(chosen)] >> 1)
