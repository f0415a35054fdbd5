"""One-sided paired tests that one setting's losses exceed another's, each at a given risk."""

import math
from typing import Any, Literal

import numpy as np

from pipeline.estimates.intervals import mean_interval, spread
from pipeline.estimates.tails import heavy_tail_reach
from sat.arrays import Floats


def has_higher_mean(ours: Floats, theirs: Floats, risk: float) -> bool:
    """By the mean, which is what is asked, and by Wilcoxon's test, which no outlier sways.

    If the other setting's worst losses have a heavy tail, the gap must also outweigh that.
    """
    import scipy.stats

    differences = ours - theirs
    mean, count = float(differences.mean()), len(differences)
    if not mean > 0:
        return False
    sd, skew = spread(differences)
    if mean_interval(mean, sd, skew, count, risk)[0] <= 0:
        return False
    if skew < 0 and 2 * heavy_tail_reach(-differences) >= mean:
        return False
    return bool(scipy.stats.wilcoxon(differences, alternative="greater").pvalue < risk)


def has_higher_quantile(ours: Floats, theirs: Floats, quantile: float, risk: float) -> bool:
    """Whatever their true quantile t is, the data must rule out that ours is at most t.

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
