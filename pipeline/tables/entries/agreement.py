"""Does a published figure agree with ours? One rule: within three standard errors, or as rare."""

import math
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Literal, NamedTuple

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import PARTIAL
from pipeline.plan.model.plan import PublishedFigure
from sat.parameters import parse_scalar

Verdict = Literal["agrees", "differs", "inconclusive", ""]

LIMIT = 3.0
_FAR = 3.0
_THIS_ONE = "this one"  # Beside the share of the category that the paper saw.
RARE = math.erfc(LIMIT / math.sqrt(2))  # 0.0027


class Judged(NamedTuple):
    figure: str
    verdict: Verdict

    @property
    def value(self) -> float:
        """NaN unless the figure is a plain number."""
        number = parse_scalar(self.figure)
        return float(number) if type(number) in (int, float) else math.nan

    @property
    def is_a_category(self) -> bool:
        return self.figure == _THIS_ONE


def judge(published: PublishedFigure, ours: Estimate, stat: str) -> Judged:
    """Judge a published figure against our estimate.

    A figure may be a bound, as in ">20000". Text such as "n.a." is shown and not judged.
    """
    side = published.figure[:1] if published.figure[:1] in "<>" else ""
    try:
        printed = Decimal(published.figure.removeprefix(side))
    except InvalidOperation:
        return Judged(published.figure, "")
    if not printed.is_finite():
        return Judged(published.figure, "")
    if ours.mark == PARTIAL or math.isnan(ours.value):
        return Judged(published.figure, "inconclusive")
    if statistic(stat).is_share:
        return Judged(published.figure, _judge_share(float(printed), published.sample_size, ours))
    if math.isnan(ours.sd) or not statistic(stat).is_mean:
        return Judged(published.figure, "")
    # The paper's spread is unknown, so ours stands in for it. Its rounding is allowed for too.
    allowed = LIMIT * ours.sd * math.sqrt(1 / ours.instances + 1 / published.sample_size)
    allowed += 0.5 * 10.0 ** min(0, int(printed.as_tuple().exponent))
    excess = ours.value - float(printed)
    if abs(excess) <= allowed:
        # A heavy tail can widen the allowance until anything fits, which is no agreement.
        low, high = sorted([ours.value, float(printed)])
        is_far = not side and low > 0 and high / _FAR > low
        unsure = is_far or ours.mark not in ("", side)
        return Judged(published.figure, "inconclusive" if unsure else "agrees")
    direction, opposite = "><" if excess > 0 else "<>"
    if ours.mark == opposite:
        return Judged(published.figure, "inconclusive")
    return Judged(published.figure, "agrees" if side == direction else "differs")


def _judge_share(published: float, size: int, ours: Estimate) -> Verdict:
    from scipy.stats import fisher_exact

    if not 0 <= published <= 1:
        return ""
    counts = [
        (round(s * n), n - round(s * n))
        for s, n in ((published, size), (ours.value, ours.instances))
    ]
    is_likely = fisher_exact(counts).pvalue >= RARE
    if ours.mark and (is_likely or published > ours.value):
        return "inconclusive"
    return "agrees" if is_likely else "differs"


def judge_category(published: PublishedFigure, shares: Mapping[str, Estimate]) -> Judged:
    """Judge one published observation, such as how a single instance was decided."""
    ours = shares[published.figure]
    as_rare = sum(share.value for share in shares.values() if share.value <= ours.value)
    if ours.mark == PARTIAL or (ours.mark and as_rare < RARE):
        return Judged(_THIS_ONE, "inconclusive")
    return Judged(_THIS_ONE, "agrees" if as_rare >= RARE else "differs")
