"""How many digits a figure deserves."""

import math

from pipeline.reduce.statistics import Estimate


def show_estimate(estimate: Estimate, ends: bool = False) -> str:
    """Digits go as far as the second digit of the interval's half-width."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if math.isnan(value):
        return ""
    half = (high - low) / 2
    informative = math.isfinite(half) and half > 1e-12 * abs(value)
    decimals = 1 - math.floor(math.log10(half)) if informative else None
    if decimals and math.isnan(estimate.sd) and not ends and half > 0.001:
        decimals = min(decimals, 3)  # Shares near 0 or 1 line up with the others.
    if estimate.mark in ("<", ">"):
        return f"{estimate.mark} {_show_number(value, decimals, estimate.mark)}"
    text = _show_number(value, decimals) + estimate.mark
    if not informative:
        return text
    is_symmetric = math.isclose(value - low, high - value, rel_tol=1e-6)
    if is_symmetric and not ends and not math.isnan(estimate.sd):
        return f"{text} ± {_show_number(half, decimals)}"
    return f"{text} [{_show_number(low, decimals)}, {_show_number(high, decimals)}]"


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


def show_p(p: float) -> str:
    return "" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"
