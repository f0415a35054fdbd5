"""The colour, marker and dashes of each algorithm setting, for the plots and the page alike."""

import itertools
import weakref
from collections.abc import Collection, Mapping, Sequence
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
# The step between the markers of one colour. Neighbours, like two triangles, are too much alike.
_STRIDE = 3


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
    lap, colour = divmod(number, len(_COLOURS))
    marker = _MARKERS[(colour + _STRIDE * lap) % len(_MARKERS)]
    return SeriesStyle(_COLOURS[colour], marker, _DASHES[(number + lap) % len(_DASHES)])


def told_apart(styles: Sequence[SeriesStyle], has_lines: bool = True) -> list[SeriesStyle]:
    """Return the styles of one plot's series, changed only where one repeats an earlier one.

    A repeat takes a marker that its colour does not have yet, or failing that another colour too.
    Without lines, as among points or bars, dashes tell nothing apart.

    >>> [style.marker for style in told_apart([nth_style(0), nth_style(0), nth_style(10)])]
    ['circle', 'star', 'triangle-up']
    """
    if not has_lines:
        styles = [SeriesStyle(style.colour, style.marker or "circle", "solid") for style in styles]
    taken = {(style.colour, style.marker) for style in styles}
    spare = map(nth_style, range(len(_COLOURS) * len(_MARKERS)))
    chosen: list[SeriesStyle] = []
    for style in styles:
        if style in chosen:
            others = itertools.chain(_with_each_marker(style), spare)
            style = next((one for one in others if (one.colour, one.marker) not in taken), style)
            taken.add((style.colour, style.marker))
        chosen.append(style)
    return chosen


def _with_each_marker(style: SeriesStyle) -> list[SeriesStyle]:
    first, count = _MARKERS.index(style.marker or "circle"), len(_MARKERS)
    return [style._replace(marker=_MARKERS[(first + _STRIDE * n) % count]) for n in range(count)]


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


def series_styles(
    stored: JudgedResults,
    series: Sequence[tuple[SeriesStyle, Mapping[str, Any]]],
    has_lines: bool = True,
) -> list[SeriesStyle]:
    """Return the styles of one plot's series, each given as its setting's style and its variant.

    A setting's series differ in their dashes, and in colour if no other setting needs those.
    A variant's follow its place in the job, so they are the same in every plot.
    """
    of_settings, styles = [style for style, _ in series], []
    for place, (style, variant) in enumerate(series):
        number = _variant_number(stored, variant)
        if number is None and of_settings.count(style) > 1:
            number = of_settings[:place].count(style)
        if number is None or style == VIRTUAL_BEST_STYLE:
            styles.append(style)
        elif len(stored.plan.settings) == 1:
            styles.append(nth_style(number))
        else:
            styles.append(style._replace(dashes=nth_style(number).dashes))
    return told_apart(styles, has_lines)


def variants_in_order(stored: JudgedResults, keys: Collection[str]) -> list[tuple[Any, ...]]:
    """List the job's variants, each as its values of those keys."""
    return list(dict.fromkeys(tuple(cell[key] for key in keys) for cell in stored.columns.cells))


def _variant_number(stored: JudgedResults, variant: Mapping[str, Any]) -> int | None:
    """Return a variant's place among the job's. None if it is empty, or is not one of them."""
    known, values = variants_in_order(stored, variant.keys()), tuple(variant.values())
    return known.index(values) if variant and values in known else None


def setting_of_keys(stored: JudgedResults, keys: Mapping[str, Any]) -> int | None:
    """Return the first setting that fits a table's keys, if they name an algorithm."""
    for position, setting in enumerate(stored.columns.settings):
        if "algorithm" in keys and all(keys.get(k, value) == value for k, value in setting.items()):
            return position
    return None


def style_of_keys(stored: JudgedResults, keys: Mapping[str, Any]) -> SeriesStyle | None:
    setting = setting_of_keys(stored, keys)
    return None if setting is None else setting_styles(stored)[setting]
