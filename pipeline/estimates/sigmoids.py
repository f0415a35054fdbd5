"""The four usual curves for a share that rises from 0 to 1. Each passes a half at 0."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sat.arrays import Floats

_FAR = 30  # Beyond it the doubly exponential curves would overflow.

# A curve's logarithm at the given places, with its first and second derivatives.
LogShare = Callable[[Floats], tuple[Any, Any, Any]]


class Sigmoid(NamedTuple):
    name: str
    share: LogShare
    rest: LogShare  # One less the share, read from right to left so that it rises too.


def _logistic(at: Floats) -> tuple[Any, Any, Any]:
    rest = (1 - np.tanh(at / 2)) / 2
    return -np.logaddexp(0, -at), rest, -rest * (1 - rest)


def _probit(at: Floats) -> tuple[Any, Any, Any]:
    from scipy.special import erfcx, log_ndtr

    first = math.sqrt(2 / math.pi) / erfcx(-at / math.sqrt(2))
    return log_ndtr(at), first, -first * (at + first)


def _gompertz(at: Floats) -> tuple[Any, Any, Any]:
    """The curve that leaves 0 abruptly, and nears 1 slowly."""
    hazard = math.log(2) * np.exp(-at.clip(-_FAR, _FAR))
    return -hazard, hazard, -hazard


def _mirrored_gompertz(at: Floats) -> tuple[Any, Any, Any]:
    hazard = math.log(2) * np.exp(at.clip(-_FAR, _FAR))
    share = -np.expm1(-hazard)
    first = hazard * (1 - share) / share
    return np.log(share), first, np.minimum(0, first * (1 - hazard - first))


SIGMOIDS = (
    Sigmoid("logistic", _logistic, _logistic),
    Sigmoid("probit", _probit, _probit),
    Sigmoid("Gompertz", _gompertz, _mirrored_gompertz),
    Sigmoid("Gompertz", _mirrored_gompertz, _gompertz),
)
