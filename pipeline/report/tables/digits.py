"""How many digits a figure deserves."""

import math
import re

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import Comparison
from pipeline.estimates.unfinished import PARTIAL
from sat.metrics import exact_text

_NEARLY_EVEN = 0.25  # Halves of an interval that differ by no more are shown as ± the larger.


def show_estimate(estimate: Estimate, ends: bool = False) -> str:
    """Digits go as far as the second digit of the interval's half-width."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if math.isnan(value):
        return estimate.text or ""
    if (
        estimate.exact is not None
        and estimate.exact.denominator == 1
        and abs(value) < 1e40
        and not low < high
    ):
        text = exact_text(int(estimate.exact))
        return f"{estimate.mark} {text}" if estimate.mark in ("<", ">") else text + estimate.mark
    is_open = math.isinf(low) or math.isinf(high)
    half = min(value - low, high - value) if is_open else (high - low) / 2
    informative = math.isfinite(half) and half > 1e-12 * abs(value)
    decimals = estimate.decimals
    if informative and decimals is None:
        decimals = 1 - math.floor(math.log10(half))
    if decimals and math.isnan(estimate.sd) and not ends and half > 0.001:
        decimals = min(decimals, 3)  # Shares near 0 or 1 line up with the others.
    if estimate.mark in ("<", ">"):
        return f"{estimate.mark} {_show_number(value, decimals, estimate.mark)}"
    text = _show_number(value, decimals) + estimate.mark
    if not informative and not (is_open and low < high):
        return text
    is_even = not is_open and math.isclose(value - low, high - value, rel_tol=_NEARLY_EVEN)
    if is_even and not ends and not math.isnan(estimate.sd):
        return f"{text} ± {_show_number(max(value - low, high - value), decimals)}"
    return f"{text} [{_show_number(low, decimals)}, {_show_number(high, decimals)}]"


def show_value(estimate: Estimate, ends: bool = False) -> str:
    """With its mark and the same digits, but no interval."""
    text = show_estimate(estimate, ends)
    return text if math.isnan(estimate.value) else re.split(r" [±\[]", text)[0]


def _show_number(value: float, decimals: int | None, side: str = "") -> str:
    """A bound is rounded away from the true value, so that it stays true."""
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.4g}"
    if decimals is None:
        decimals = 0 if value == int(value) else max(0, 3 - math.floor(math.log10(abs(value))))
    if decimals > 12:
        return f"{value:.3g}"
    if side:
        outwards, scale = math.floor if side == ">" else math.ceil, 10.0**decimals
        value = outwards(round(value * scale, 6)) / scale
    return f"{round(value, decimals) + 0.0:.{max(0, decimals)}f}"


def show_p(comparison: Comparison) -> str:
    """The test takes bounds for values, so it is partial wherever there are any."""
    if math.isnan(p := comparison.p):
        return ""
    text = "<0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"
    return text + (PARTIAL if comparison.has_bounds else "")
