"""Where a share passes a half: a fitted curve, with a profile-likelihood interval.

Real curves are lopsided, and a fit of one shape would then be sure of the wrong place. So the
interval allows for every shape that the data do: each sigmoid, on an axis bent towards either end.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates.intervals import Z
from pipeline.estimates.sigmoids import SIGMOIDS, Sigmoid
from sat.arrays import Floats

_RIDGE = 1e-8  # Keeps the slope finite where the answers are wholly apart.
_STRENGTHS = 2.0 ** np.array([-1, 0, 1, 2, 3, 4, 5, 7, 9])
_BENDS = np.concatenate([[1e-9], _STRENGTHS, -_STRENGTHS])
_GRID, _NEWTON_STEPS = 25, 40
_SETTLED = 1e-7  # What a further step would gain in deviance.
_WORTH_BENDING = 2.0  # In deviance, as Akaike's criterion has it.
_MISFIT = 0.005


class Crossing(NamedTuple):
    """Where a fitted curve passes a half, on an axis from 0 to 1. An end outside that is inf."""

    middle: float
    low: float
    high: float
    shares: Callable[[Floats], Floats]
    fits: bool
    name: str


def _bent(xs: Any, bend: Any) -> Any:
    """Bend the axis from 0 to 1. A strong bend makes it logarithmic, from the left or the right."""
    strength = np.abs(bend)
    along = np.log1p(strength * np.where(bend > 0, xs, 1 - xs)) / np.log1p(strength)
    return np.where(bend > 0, along, 1 - along)


def _profile(xs: Floats, sat: Floats, unsat: Floats, middles: Floats) -> tuple[Floats, Floats]:
    """Return the least deviance and its slope, by shape (a sigmoid with a bend) and by middle."""
    bends = _BENDS[:, None, None]
    offsets = (_bent(xs, bends) - _bent(middles[:, None], bends)).reshape(-1, len(xs))
    by_sigmoid = np.array([_best_slopes(sigmoid, offsets, sat, unsat) for sigmoid in SIGMOIDS])
    return by_sigmoid[:, 0].reshape(-1, len(middles)), by_sigmoid[:, 1].reshape(-1, len(middles))


def _best_slopes(
    sigmoid: Sigmoid, offsets: Floats, sat: Floats, unsat: Floats
) -> tuple[Floats, Floats]:
    """Return the least deviance and its slope for each row of `offsets`, by Newton's method."""
    sides = [(sigmoid.share, offsets[:, sat > 0], sat[sat > 0])]
    sides.append((sigmoid.rest, -offsets[:, unsat > 0], unsat[unsat > 0]))
    deviance, slopes = np.zeros((2, len(offsets)))
    moving = np.arange(len(offsets))
    for _ in range(_NEWTON_STEPS):
        now = slopes[moving]
        loss, pull, curvature = _RIDGE * now**2 / 2, -_RIDGE * now, np.full(len(now), _RIDGE)
        for log_share, all_offsets, counts in sides:
            distances = all_offsets[moving]
            logs, first, second = log_share(now[:, None] * distances)
            loss -= logs @ counts
            pull += (first * distances) @ counts
            curvature -= (second * distances**2) @ counts
        deviance[moving], slopes[moving] = 2 * loss, now + pull / curvature
        if not len(moving := moving[pull**2 / curvature > _SETTLED]):
            break
    return deviance, slopes


def fit(xs: Floats, sat: Floats, unsat: Floats) -> Crossing:
    """Fit the share of `sat` among the counts `sat` and `unsat` at `xs`, which run from 0 to 1."""
    from scipy.special import chdtrc, xlogy

    middles = np.unique(np.concatenate([np.linspace(0, 1, _GRID), xs, (xs[1:] + xs[:-1]) / 2]))
    deviance, slopes = _profile(xs, sat, unsat, middles)
    for _ in range(3):  # Each round looks closer at the best places, and at the interval's ends.
        inside = np.flatnonzero(deviance.min(axis=0) <= deviance.min() + Z * Z)
        unbent = deviance[:: len(_BENDS)].argmin(axis=1)
        spots = {inside[0], inside[-1], deviance.min(axis=0).argmin(), *unbent}
        around = (middles[[max(0, spot - 1), min(len(middles) - 1, spot + 1)]] for spot in spots)
        more = np.setdiff1d([np.linspace(left, right, _GRID) for left, right in around], middles)
        order = np.argsort(middles := np.append(middles, more))
        old_and_new = zip((deviance, slopes), _profile(xs, sat, unsat, more))
        deviance, slopes = (np.hstack(both)[:, order] for both in old_and_new)
        middles = middles[order]
    inside = np.flatnonzero(deviance.min(axis=0) <= deviance.min() + Z * Z)
    by_shape = deviance.min(axis=1)
    shape = int(by_shape.argmin()) if by_shape[0] > by_shape.min() + _WORTH_BENDING else 0
    middle, slope = middles[place := deviance[shape].argmin()], slopes[shape, place]
    sigmoid, bend = SIGMOIDS[shape // len(_BENDS)], _BENDS[shape % len(_BENDS)]

    def shares(at: Floats) -> Floats:
        curve: Floats = np.exp(sigmoid.share(slope * (_bent(at, bend) - _bent(middle, bend)))[0])
        return curve

    total = np.maximum(sat + unsat, 1)
    misfit = deviance.min() + 2 * (xlogy(sat, sat / total) + xlogy(unsat, unsat / total)).sum()
    fits = len(xs) <= 3 or chdtrc(len(xs) - 3, max(0.0, misfit)) >= _MISFIT
    # The nearest places that are ruled out, so that the grid never shortens the interval.
    low, high = np.concatenate([[-math.inf], middles, [math.inf]])[[inside[0], inside[-1] + 2]]
    return Crossing(float(middle), float(low), float(high), shares, bool(fits), sigmoid.name)
