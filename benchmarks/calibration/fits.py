"""The fitted tables, on synthetic data. Each use says whether it erred, or None if it warned."""

import math

import numpy as np
import scipy.special

from benchmarks.calibration.synthetic import Setting, settings
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.unfinished import Sample, observations_of
from pipeline.tables.entries.table import Fit
from pipeline.tables.kinds import restarts, scaling, threshold

_REPEATS = 150


def _misses(found: Estimate, truth: float) -> bool | None:
    if found.mark or found.has_too_few or math.isnan(found.low):
        return None
    return not found.low - 1e-9 * abs(truth) <= truth <= found.high + 1e-9 * abs(truth)


_GROWTH = {
    "exponential": ("base", 1.05, lambda n: 1.05**n),
    "polynomial": ("exponent", 3, lambda n: n**3.0),
    "2000 + n²": (None, None, lambda n: 2000 + n**2.0),
}


def growing(setting: Setting, rng: np.random.Generator) -> bool | None:
    """It errs by naming a wrong model, or by missing the true one's parameter."""
    model = rng.choice(list(_GROWTH))
    parameter, truth, law = _GROWTH[model]
    samples = {n: setting.sample(law(n) * setting.draw(rng)) for n in range(20, 161, 20)}
    logs = {n: scaling.measured(s, "steps", "median", rng).logs for n, s in samples.items()}
    found, doubt = scaling.figures(logs, Fit({}, {}), setting.size)
    if doubt or found["base"].has_too_few:
        return None
    if parameter is None:
        return found["model"].text == "exponential"
    return found["model"].text not in (model, "undecided") or _misses(found[parameter], truth)


_AXIS, _DOUBLING = np.linspace(3, 8, 11), 12.5 * 2.0 ** np.arange(8)
_CURVES = {
    "logistic": (_AXIS, scipy.special.expit(-3 * (_AXIS - 4.9)), 4.9),
    "Gompertz": (_AXIS, 1 - 0.5 ** np.exp(-1.2 * (_AXIS - 4.9)), 4.9),
    "steep": (_AXIS, scipy.special.ndtr(-5 * (_AXIS - 4.3)), 4.3),
    "steep Gompertz": (_AXIS, 1 - 0.5 ** np.exp(-3 * (_AXIS - 4.3)), 4.3),
    "steep logistic": (_AXIS, scipy.special.expit(-8 * (_AXIS - 4.3)), 4.3),
    "Weibull": (_AXIS, 0.5 ** ((_AXIS / 4.3) ** 9), 4.3),
    "Student": (_AXIS, scipy.special.stdtr(4, -3 * (_AXIS - 4.6)), 4.6),
    "log-logistic": (_DOUBLING, 1 / (1 + (_DOUBLING / 100) ** 3), 100),
}


def crossing(setting: Setting, rng: np.random.Generator) -> bool | None:
    xs, shares, truth = _CURVES[setting.law]
    sat = rng.binomial(setting.size, shares).astype(float)
    found, fits = threshold.threshold(
        threshold.Counts(xs, sat, setting.size - sat, 0 * xs), Fit({}, {})
    )
    return _misses(found, truth) if fits else None


def restarting(setting: Setting, rng: np.random.Generator) -> bool | None:
    """Four instances. The truth is what the chosen cut-off really gains."""
    sample = setting.sample(setting.draw(rng, 4 * setting.size))
    kept = observations_of(Sample(sample.units // setting.size, *sample[1:]), "steps")
    found, everything = restarts.figures(kept, rng, Fit({}, {})), setting.population()
    cutoff = found["cutoff"].value
    cost = np.minimum(everything, cutoff).mean() / np.mean(everything <= cutoff)
    return _misses(found["speedup"], everything.mean() / cost)


def main() -> None:
    print("| Table | Settings | Errs: median, worst | Warns |\n|---|---|---|---|")
    for name, attempt, own in (
        ("scaling", growing, settings((30,))),
        ("threshold", crossing, [Setting(curve, n) for curve in _CURVES for n in (30, 1000)]),
        ("restarts", restarting, settings((100,))),
    ):
        rng = np.random.default_rng(0)
        found = np.array([[attempt(each, rng) for _ in range(_REPEATS)] for each in own], float)
        errs = np.nansum(found, axis=1) / _REPEATS
        figures = f"{np.median(errs):.0%}, {errs.max():.0%} | {np.isnan(found).mean():.0%}"
        print(f"| `{name}` | {len(own)} | {figures} |", flush=True)
