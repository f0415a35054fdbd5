"""The colour, marker and dashes of each algorithm setting, for the plots and the page alike."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

from pipeline.render.plots.best_first import all_best_first
from pipeline.trials.judging import JudgedResults

# Okabe and Ito's colours, then three of Paul Tol's. Markers and dashes repeat them for print.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#882255", "#332288", "#999933", "#661100"),
)
_MARKERS = (
    *("circle", "square", "diamond", "triangle-up", "triangle-down", "cross"),
    *("star", "x", "triangle-left", "triangle-right", "pentagon"),
)
_DASHES = ("solid", "dash", "dashdot", "dot")


class SeriesStyle(NamedTuple):
    """How one series is drawn. Markers and dashes have plotly's names."""

    colour: str
    marker: str | None
    dashes: str


VIRTUAL_BEST_STYLE = SeriesStyle("#222222", None, "dot")
UNNAMED_STYLE = SeriesStyle("#BBBBBB", None, "solid")

_known: weakref.WeakKeyDictionary[JudgedResults, list[SeriesStyle]] = weakref.WeakKeyDictionary()


def nth_style(number: int) -> SeriesStyle:
    """Return a style by its number. No two of the first 110 have the same colour and marker."""
    dashes = _DASHES[(number + number // len(_COLOURS)) % len(_DASHES)]
    return SeriesStyle(_COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)], dashes)


def setting_styles(stored: JudgedResults) -> list[SeriesStyle]:
    """Return the style of each setting, by its position in the plan.

    No plot's `where` changes them. They follow the job's order, unless there are more settings
    than colours: then the best get a colour each, since those are the ones that a legend names.
    """
    if stored not in _known:
        settings = range(len(stored.plan.settings))
        order = all_best_first(stored) if len(settings) > len(_COLOURS) else settings
        places = {setting: place for place, setting in enumerate(order)}
        _known[stored] = [nth_style(places[setting]) for setting in settings]
    return _known[stored]


def style_of_keys(stored: JudgedResults, keys: Mapping[str, Any]) -> SeriesStyle | None:
    """Return the style of the first setting that fits a table's keys, if they name an algorithm."""
    for setting, style in zip(stored.columns.settings, setting_styles(stored)):
        if "algorithm" in keys and all(keys.get(k, value) == value for k, value in setting.items()):
            return style
    return None
