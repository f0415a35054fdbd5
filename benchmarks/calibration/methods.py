"""One use of each method. It gives whether that erred, or None if it has a mark or a warning."""

import functools
import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from benchmarks.calibration.data import Setting, settings
from pipeline.estimates.estimate import Estimate
from pipeline.estimates.paired import compare
from pipeline.estimates.statistics import estimate
from pipeline.estimates.unfinished import Sample, usable
from pipeline.job.schema import Race, Until
from pipeline.reduce.kinds import restarts, scaling, threshold
from pipeline.reduce.stopping import race, until
from pipeline.reduce.stopping_state import StoppingState
from pipeline.reduce.tabulation.table import Fit


class Method(NamedTuple):
    attempt: Callable[[Any, np.random.Generator], bool | None]
    settings: list[Any]
    repeats: int
    allowed: float = 0.10


def _misses(found: Estimate, truth: float) -> bool | None:
    if found.mark or found.has_too_few or math.isnan(found.low):
        return None
    return not found.low - 1e-9 * abs(truth) <= truth <= found.high + 1e-9 * abs(truth)


def interval(stat: str, setting: Setting, rng: np.random.Generator) -> bool | None:
    return _misses(estimate(setting.sample(setting.draw(rng)), "steps", stat), setting.truth(stat))


def _rival(setting: Setting, stat: str, rng: np.random.Generator) -> np.ndarray:
    """Its true figure is the same."""
    if setting.twist != "steady":
        return setting.draw(rng)
    return setting.truth(stat) * rng.uniform(0.95, 1.05, setting.size)


def ratio(stat: str, setting: Setting, rng: np.random.Generator) -> bool | None:
    ours, theirs = setting.sample(setting.draw(rng)), setting.sample(_rival(setting, stat, rng))
    return _misses(compare(ours, theirs, "steps", stat, 0).ratio, 1.0)


def wilcoxon(setting: Setting, rng: np.random.Generator) -> bool | None:
    """Neither setting is ahead: on each instance a coin decides which gets which value."""
    pair = rng.permuted([setting.draw(rng), _rival(setting, "median", rng)], axis=0)
    found = compare(*map(setting.sample, pair), "steps", "geomean", 0)
    return None if found.has_bounds else found.p < 0.05


def stopping(stat: str, setting: Setting, rng: np.random.Generator) -> bool | None:
    rule, values = Until(value="steps", stat=stat, within=0.2), setting.draw(rng)
    state = StoppingState("open", until.first_look(setting.size))
    while state.state == "open":
        seen = setting.sample(values[: state.needed])
        state = until.judged(rule, setting.size, state, seen)
    printed = estimate(seen._replace(is_stopped=True), "steps", stat)
    return _misses(printed, setting.truth(stat))


def racing(stat: str, setting: Setting, rng: np.random.Generator) -> bool | None:
    """The best is 5% ahead of two rivals. It may be the one that varies, or the steady one."""
    if setting.twist in ("steady", "stuck"):
        field = [
            setting.draw(rng),
            *setting.truth(stat) * rng.uniform(0.95, 1.05, (2, setting.size)),
        ]
        field = field[:: rng.choice([1, -1])]
    else:
        field = [setting.draw(rng) for _ in range(3)]
    field = [field[0], *(1.05 * values for values in field[1:])]
    plan = SimpleNamespace(race=Race(value="steps", stat=stat))
    states = [StoppingState("open", race.first_look(setting.size))] * len(field)
    while any(state.awaits_a_look for state in states):
        samples = [setting.sample(own[: state.needed]) for own, state in zip(field, states)]
        states = race.look(plan, setting.size, states, samples)
    return None if any(state.is_in_doubt for state in states) else states[0].state == "dropped"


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
    kept = usable(Sample(sample.units // setting.size, *sample[1:]), "steps")
    found, everything = restarts.figures(kept, rng, Fit({}, {})), setting.population()
    cutoff = found["cutoff"].value
    cost = np.minimum(everything, cutoff).mean() / np.mean(everything <= cutoff)
    return _misses(found["speedup"], everything.mean() / cost)


def _each(name: str, attempt: Any, stats: dict[str, tuple], *rest: Any, **sizes: Any) -> dict:
    return {
        name.format(stat): Method(
            functools.partial(attempt, stat), settings(twists, **sizes), *rest
        )
        for stat, twists in stats.items()
    }


_PLAIN, _STOPPED = ("", "ties", "cut"), ("cut", "stuck")
_ALONE = {"mean": _PLAIN, "geomean": _PLAIN, "median": (*_PLAIN, "stuck"), "par2": _STOPPED}
_PAIRED = {stat: twists + ("steady",) * (stat != "par2") for stat, twists in _ALONE.items()}
METHODS = {
    **_each("`{}`", interval, _ALONE | {"q90": _PLAIN, "solved": _STOPPED}, 600),
    **_each("Ratio of `{}`", ratio, _PAIRED, 200),
    "`p` under 0.05": Method(
        wilcoxon, settings((*_PLAIN, "steady"), (3, 30, 100, 1000)), 300, 0.07
    ),
    **_each("`until`, by `{}`", stopping, _ALONE, 300, sizes=(100, 1000)),
    **_each("`race`, by `{}`", racing, _PAIRED, 200, 0.07, sizes=(10, 100, 1000)),
    "`scaling`": Method(growing, settings(("", "ties"), (3, 10, 30, 100)), 150),
    "`threshold`": Method(crossing, [Setting(c, n) for c in _CURVES for n in (3, 30, 1000)], 150),
    "`restarts`": Method(restarting, settings(("", "ties"), (10, 100)), 100),
}
