"""Where a share passes a half: a logistic curve, with a profile-likelihood interval.

Real curves are lopsided, and a symmetric one would then be sure of the wrong place. So the axis may
be bent towards either end, and the interval allows for every bend that the data do.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.estimates.intervals import Z
from sat.arrays import Floats

_RIDGE = 1e-8  # Keeps the slope finite where the answers are wholly apart.
_STRENGTHS = 2.0 ** np.array([-1, 0, 1, 2, 3, 4, 5, 7, 9])
_BENDS = np.concatenate([[1e-9], _STRENGTHS, -_STRENGTHS])
_GRID, _NEWTON_STEPS = 25, 22
_WORTH_BENDING = 2.0  # In deviance, as Akaike's criterion has it.
_MISFIT = 0.005


class Crossing(NamedTuple):
    """Over a range from 0 to 1. An end that lies outside the range is infinite."""

    middle: float
    low: float
    high: float
    shares: Callable[[Floats], Floats]
    fits: bool


def _bent(xs: Any, bend: Any) -> Any:
    """From 0 to 1 still. A strong bend is a logarithmic axis, read from the left or the right."""
    strength = np.abs(bend)
    along = np.log1p(strength * np.where(bend > 0, xs, 1 - xs)) / np.log1p(strength)
    return np.where(bend > 0, along, 1 - along)


def _profile(xs: Floats, sat: Floats, unsat: Floats, middles: Floats) -> tuple[Floats, Floats]:
    """By bend and middle: the least deviance, and the slope that has it."""
    bends = _BENDS[:, None, None]
    offsets = _bent(xs, bends) - _bent(middles[:, None], bends)
    slopes = np.zeros((*offsets.shape[:2], 1))
    for _ in range(_NEWTON_STEPS):
        shares = (1 + np.tanh(slopes * offsets / 2)) / 2
        pull = ((sat - (sat + unsat) * shares) * offsets).sum(axis=2, keepdims=True)
        spread = ((sat + unsat) * shares * (1 - shares) * offsets**2).sum(axis=2, keepdims=True)
        slopes += (pull - _RIDGE * slopes) / (spread + _RIDGE)
    odds = slopes * offsets
    deviance = 2 * (np.logaddexp(0, -odds) @ sat + np.logaddexp(0, odds) @ unsat)
    return deviance + _RIDGE * slopes[..., 0] ** 2, slopes[..., 0]


def fit(xs: Floats, sat: Floats, unsat: Floats) -> Crossing:
    from scipy.special import chdtrc, xlogy

    middles = np.unique(np.concatenate([np.linspace(0, 1, _GRID), xs, (xs[1:] + xs[:-1]) / 2]))
    deviance, slopes = _profile(xs, sat, unsat, middles)
    for _ in range(2):  # Each round looks closer at the best places, and at the interval's ends.
        inside = np.flatnonzero(deviance.min(axis=0) <= deviance.min() + Z * Z)
        spots = {inside[0], inside[-1], deviance.min(axis=0).argmin(), deviance[0].argmin()}
        around = (middles[[max(0, spot - 1), min(len(middles) - 1, spot + 1)]] for spot in spots)
        more = np.setdiff1d([np.linspace(left, right, _GRID) for left, right in around], middles)
        order = np.argsort(middles := np.append(middles, more))
        found = zip((deviance, slopes), _profile(xs, sat, unsat, more))
        deviance, slopes = (np.hstack(both)[:, order] for both in found)
        middles = middles[order]
    inside = middles[deviance.min(axis=0) <= deviance.min() + Z * Z]
    by_bend = deviance.min(axis=1)
    bend = int(by_bend.argmin()) if by_bend[0] > by_bend.min() + _WORTH_BENDING else 0
    middle, slope = middles[place := deviance[bend].argmin()], slopes[bend, place]

    def shares(at: Floats) -> Floats:
        odds = slope * (_bent(at, _BENDS[bend]) - _bent(middle, _BENDS[bend]))
        curve: Floats = (1 + np.tanh(odds / 2)) / 2
        return curve

    total = np.maximum(sat + unsat, 1)
    misfit = deviance.min() + 2 * (xlogy(sat, sat / total) + xlogy(unsat, unsat / total)).sum()
    fits = len(xs) <= 3 or chdtrc(len(xs) - 3, max(0.0, misfit)) >= _MISFIT
    low, high = (
        inside[0] if inside[0] > 0 else -math.inf,
        inside[-1] if inside[-1] < 1 else math.inf,
    )
    return Crossing(float(middle), float(low), float(high), shares, bool(fits))
