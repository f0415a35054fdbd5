"""One-sided paired tests that one setting's losses exceed another's, each at a given risk."""

import math
from typing import Any, Literal

import numpy as np

from pipeline.estimates.intervals import mean_interval, moments
from sat.arrays import Floats

_COCHRAN = 0.2  # The skew of a mean at Cochran's limit for its normality: n = 25·skewness².


def has_higher_mean(ours: Floats, theirs: Floats, risk: float) -> bool:
    """Whether ours is higher both by its mean and by Wilcoxon's test, which no outlier sways.

    Where the other setting has a long tail, a small sample that lacks its worst instances makes
    it look better than it is. Its mean lead must then exceed the most that it lost by anywhere.
    """
    import scipy.stats

    differences = ours - theirs
    if len(differences) < 2 or not differences.mean() > 0:
        return False
    if not mean_interval(lead := moments(differences), risk)[0] > 0:
        return False
    if lead.skew < -_COCHRAN and lead.mean <= -differences.min():
        return False
    return bool(scipy.stats.wilcoxon(differences, alternative="greater").pvalue < risk)


def has_higher_quantile(ours: Floats, theirs: Floats, quantile: float, risk: float) -> bool:
    """Whether the data rule out that ours is at most t, whatever their true quantile t is.

    At each t one of three exact tests has to do so: ours is past t too often, theirs is below t too
    often, or ours is past t where theirs is not much more often than the other way round.
    """
    from scipy.special import bdtrc

    values = np.unique(np.concatenate([ours, theirs]))
    places = np.concatenate([values, (values[1:] + values[:-1]) / 2, [-math.inf, math.inf]])
    count, risk = len(ours), risk / 3

    def below(among: Floats, side: Literal["left", "right"] = "left") -> Any:
        return np.searchsorted(np.sort(among), places, side)

    is_above = ours > theirs
    ours_past, theirs_below = count - below(ours, "right"), below(theirs)
    only_ours = np.maximum(0, below(theirs[is_above]) - below(ours[is_above], "right"))
    only_theirs = below(ours[~is_above], "right") - below(theirs[~is_above])
    is_ruled_out = bdtrc(ours_past - 1, count, 1 - quantile) < risk
    is_ruled_out |= bdtrc(theirs_below - 1, count, quantile) < risk
    is_ruled_out |= bdtrc(only_ours - 1, only_ours + only_theirs, 0.5) < risk
    return bool(is_ruled_out.all())
