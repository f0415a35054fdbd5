"""The lines of `run --estimate`."""

import math
from collections.abc import Iterable

from pipeline.render.terminal.messages import trials
from pipeline.tables.forecast import Forecast


def forecast_lines(forecast: Forecast, cores: Iterable[int], may_stop_early: bool) -> list[str]:
    lines = [f"From a sample of {trials(forecast.sampled)}, for the {trials(forecast.left)} left:"]
    if math.isnan(forecast.expected):
        return [*lines, "No sampled trial has a time, so there is no estimate."]
    expected, low, high, worst = (
        _figure(seconds / 3600)
        for seconds in (forecast.expected, forecast.low, forecast.high, forecast.worst)
    )
    under_limits = (
        f"{worst} CPU hours" if forecast.worst < math.inf else "open: there is no time limit"
    )
    facts = {
        "Expected": f"{expected} CPU hours; 95% range {low} to {high}",
        "Worst case": under_limits,
        "Disk": f"about {_size(forecast.disk)}",
    }
    for count in cores:
        floor = forecast.longest if forecast.left else 0.0  # No trial is split.
        spans = (
            time_span(max(seconds / count, floor)) for seconds in (forecast.low, forecast.high)
        )
        facts[f"On {count:,} core{'s' * (count > 1)}"] = " to ".join(dict.fromkeys(spans))
    lines += [f"  {name + ':':<17}{fact}" for name, fact in facts.items()]
    lines.append("That is the algorithms' own time. Start-up, generating and checking come on top.")
    if forecast.failed:
        lines.append(
            f"{trials(forecast.failed)} of the sample failed, so this may be off either way."
        )
    if forecast.is_skewed:
        lines.append("A few trials carry the mean, so the total may well lie above the range.")
    if may_stop_early:
        lines.append("The stopping rule may need far fewer trials.")
    return lines


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def time_span(seconds: float) -> str:
    """Word a duration in the largest unit of which it has at least two.

    >>> time_span(90), time_span(9000)
    ('90 s', '2.5 h')
    """
    units = {"days": 86400, "h": 3600, "min": 60}
    unit = next((unit for unit, size in units.items() if seconds >= 2 * size), "s")
    return f"{_figure(seconds / units.get(unit, 1))} {unit}"


def _size(count: float) -> str:
    power = min(3, max(0, int(math.log10(max(count, 1))) // 3 - 1))
    return f"{_figure(count / 1000 ** (power + 1))} {'kMGT'[power]}B"
