"""Each instance as a point: under two settings or variants, or against a fact about it."""

from typing import Any

import numpy as np

from pipeline.estimates.paired import pairs
from pipeline.estimates.unfinished import Usable, usable
from pipeline.job.conditions import matches
from pipeline.job.schema import PlotSpec
from pipeline.plan.columns import COPY
from pipeline.plan.views.baselines import Baseline, resolve_baseline
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.report.caveats import of_wrong_answers, omitted
from pipeline.report.plots.canvas import (
    Plot,
    add_legend,
    axis_name,
    label,
    panels,
    scale_for,
    style,
)
from pipeline.report.plots.distributions import thinned
from pipeline.report.tables.grid import heading
from pipeline.result_columns import SCORE

Series = tuple[int, tuple[Any, ...]]  # A setting, and the values that tell its variant.


def _gathered(
    stored: JudgedResults, spec: PlotSpec, values: list[str], sibling_keys: list[str]
) -> tuple[dict[str, dict[Series, Usable]], list[str]]:
    """By value and series, and what must be said of the trials that they leave out."""
    settings = {tuple(s.values()): n for n, s in enumerate(stored.columns.settings)}
    keys, is_score = stored.columns.of_settings, SCORE in map(stored.meaning, values)
    grouping = Grouping(stored, keys + sibling_keys, spec.where, False, True, is_score)
    found: dict[str, dict[Series, Usable]] = {value: {} for value in values}
    for key, value, sample in grouping.samples(list(found)):
        if len((kept := usable(sample, value)).values):
            found[value][settings[key[: len(keys)]], key[len(keys) :]] = kept
    caveats = omitted(grouping.omissions, spec.where) + of_wrong_answers(grouping.disqualified())
    return {
        v: dict(sorted(own.items(), key=lambda item: item[0][0])) for v, own in found.items()
    }, caveats


def draw_scatter(stored: JudgedResults, spec: PlotSpec) -> Plot | None:
    """The baseline across, and each rival up."""
    value, columns = (spec.value or ["seconds"])[0], stored.columns
    if spec.against:
        return _draw_against(stored, spec, value, spec.against)
    base = resolve_baseline(columns, spec.baseline) if spec.baseline else Baseline([], {}, "")
    keys = [key for key in columns.of_siblings if base.contests(key) and key != COPY]
    gathered, caveats = _gathered(stored, spec, [value], keys)
    samples = gathered[value]
    first = min((setting for setting, _ in samples), default=0)

    def baseline_of(series: Series) -> Series | None:
        setting = (base.settings or [series[0] if base.siblings else first])[0]
        own = (
            s for s in samples if s[0] == setting and matches(dict(zip(keys, s[1])), base.siblings)
        )
        return next(own, None)

    def name(series: Series) -> str:
        return label(
            " ".join(filter(None, [columns.describe_setting(series[0]), *heading(keys, series[1])]))
        )

    rivals = [(found, s) for s in samples if (found := baseline_of(s)) and found != s]
    if not rivals:
        return None
    figure, all_axes = panels(spec.title or spec.name, [""] * len(rivals), caveats)
    handles = {}
    for axes, (across, up) in zip(all_axes, rivals):
        x, y, is_cut = _points(samples[across], samples[up])
        for words, series, chosen in (("both solved", 0, ~is_cut), ("either cut short", 1, is_cut)):
            if chosen.any():
                look = style(series, linestyle="", alpha=0.5, markersize=3)
                (handles[words],) = axes.plot(x[chosen], y[chosen], **look)
        if len(both := np.concatenate([x, y])):
            axes.plot(*[[both.min(), both.max()]] * 2, color="0.4", linewidth=0.8)
        axes.set(xscale=scale_for(both), yscale=scale_for(both), box_aspect=1)
        axes.set_xlabel(f"{name(across)}\n{axis_name(value)}")
        axes.set_ylabel(f"{name(up)}\n{axis_name(value)}")
    add_legend(figure, handles)
    return figure


def _points(across: Usable, up: Usable) -> tuple[Any, Any, Any]:
    x, y = pairs(across, up)
    bounds = pairs(*(kept._replace(values=kept.is_bound.astype(float)) for kept in (across, up)))
    shown = thinned(len(x))
    return x[shown], y[shown], np.add(*bounds)[shown] > 0


def _draw_against(stored: JudgedResults, spec: PlotSpec, value: str, against: str) -> Plot | None:
    gathered, caveats = _gathered(stored, spec, [against, value], [])
    both = [series for series in gathered[value] if series in gathered[against]]
    if not both:
        return None
    figure, (axes,) = panels(spec.title or spec.name, [""], caveats)
    handles, xs, ys = {}, list[float](), list[float]()
    for series in both:
        x, y, is_cut = _points(gathered[against][series], gathered[value][series])
        look = style(series[0], linestyle="", alpha=0.6, markersize=3)
        (handles[stored.columns.describe_setting(series[0])],) = axes.plot(
            x[~is_cut], y[~is_cut], **look
        )
        if is_cut.any():
            (handles["hollow: cut short"],) = axes.plot(
                x[is_cut], y[is_cut], **look, markerfacecolor="none"
            )
        xs, ys = [*xs, *x], [*ys, *y]
    axes.set(
        xlabel=axis_name(against),
        ylabel=axis_name(value),
        xscale=scale_for(xs),
        yscale=scale_for(ys),
    )
    add_legend(figure, handles)
    return figure
