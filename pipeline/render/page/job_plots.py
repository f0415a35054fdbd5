"""Where each of the job's plots goes on the page, so that none is there twice."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pipeline.job.conditions import matches
from pipeline.job.schema import AxisSpec, PlotSpec
from pipeline.plan.views.baselines import resolve_baseline
from pipeline.render.page.drawing import Drawing, as_drawing
from pipeline.render.page.rivals import Rivals
from pipeline.render.page.study import Study
from pipeline.render.plots.best_first import own_best
from pipeline.render.plots.canvas import NothingToShowError
from pipeline.render.plots.figures import draw, plot_specs
from pipeline.render.plots.series import gather, plotted_value
from pipeline.tables.entries.table import Table
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, warnings_among

_MAX_BYTES = 1_500_000
_OF_CURVES = ("cactus", "cdf", "distribution", "anytime")


class ShownPlot(NamedTuple):
    title: str
    table: str | None  # The table beside which it stands.
    drawing: Drawing | None
    notes: list[Note]  # Without a drawing: why there is none.
    is_selective: bool = False  # It or its table has a `where`.


def _is_plain(spec: PlotSpec) -> bool:
    """Whether it asks for nothing that the page's own plots would lose."""
    asked = (spec.where, spec.against, spec.mark, spec.table, spec.title, spec.top)
    return not any(asked) and spec.x == spec.y == AxisSpec()


class JobPlots:
    """Decides which of the job's plots the page draws itself, and draws the others.

    The page draws its own cactus and scatter plot, and those stand in for plain ones of the job.

    The job's others are drawn as for the paper, less the notes that the page has `said`.
    """

    def __init__(
        self, stored: JudgedResults, tables: Mapping[str, Table], said: Collection[str]
    ) -> None:
        self._stored, self._tables, self._said = stored, tables, said
        hidden = [] if stored.plan.plots else [n for n, t in tables.items() if t.spec.hidden]
        self._specs = [spec for spec in plot_specs(stored) if spec.table not in hidden]
        plain = [spec for spec in self._specs if _is_plain(spec)]
        self._cactus = next((spec for spec in plain if spec.kind in ("cactus", "cdf")), None)
        self._scatter = next((spec for spec in plain if spec.kind == "scatter"), None)
        self._drawn: dict[str, ShownPlot] = {}

    def own_plots(self, study: Study) -> dict[str, Any]:
        """Return how the page's own two plots start out. See `plots.js`."""
        cactus, scatter = self._cactus, self._scatter
        own = own_best(self._stored, [setting for setting, _ in study.series])
        return {
            "cactus": {
                "measure": cactus.value[0] if cactus and cactus.value else study.rivals.clock,
                "shape": cactus.kind if cactus else "cactus",
                "always": [] if own is None else [own],
            },
            "scatter": {
                "measure": scatter.value[0] if scatter and scatter.value else study.main_measure,
                "first": self._first_pair(study, own),
            },
        }

    def own_warnings(self, rivals: Rivals) -> list[str]:
        """Return what the paper would say under the plots that the page draws itself."""
        warnings = list(rivals.warnings)
        for spec in (self._cactus, self._scatter):
            if spec and spec.value:
                with contextlib.suppress(NothingToShowError):
                    warnings += warnings_among(gather(self._stored, {}, spec.value[:1], [])[1])
        return list(dict.fromkeys(warnings))

    def _first_pair(self, study: Study, own: int | None) -> list[int]:
        """Return the positions of the series that the scatter plot prefers, across and up.

        With `beside`, one is the job's own and one is not.
        """
        first = self._baselines(study)[:1]
        if own is None:
            return first
        is_own = [self._stored.plan.is_own[setting] for setting, _ in study.series]
        across = first[0] if first else own
        return [across, is_own.index(False) if is_own[across] else own]

    def _baselines(self, study: Study) -> list[int]:
        """Return the positions of the series that the job's scatter plot has across."""
        if not self._scatter or not self._scatter.baseline:
            return []
        columns = self._stored.columns
        base = resolve_baseline(columns, self._scatter.baseline)
        cells = zip(columns.cells, study.rivals.variant_of_cell)
        variants = {variant for cell, variant in cells if matches(cell, base.siblings)}
        return [
            place
            for place, (setting, variant) in enumerate(study.series)
            if variant in variants and setting in (base.settings or [setting])
        ]

    def others(self, study: Study, is_whole: bool) -> list[ShownPlot]:
        """Draw the job's plots, less those for which the page's own stand in.

        They stand in only if the page `is_whole`, with every trial.
        """
        specs = [spec for spec in self._specs if not (is_whole and self._is_own(spec, study))]
        shown, room = [], _MAX_BYTES
        for spec in specs:
            if spec.name not in self._drawn:
                self._drawn[spec.name] = self._draw(spec)
            plot = self._drawn[spec.name]
            size = len(plot.drawing.svg) if plot.drawing else 0
            if size > room:
                why = Note("Left out for its size; `satsweep plot` writes it.")
                plot, size = plot._replace(drawing=None, notes=[why]), 0
            shown.append(plot)
            room -= size
        return shown

    def _is_own(self, spec: PlotSpec, study: Study) -> bool:
        is_first = spec in (self._cactus, self._scatter)
        return is_first and plotted_value(self._stored, spec) in study.measures

    def _draw(self, spec: PlotSpec) -> ShownPlot:
        table = self._tables[spec.table] if spec.table else None
        title = spec.title or (table and table.spec.title) or spec.name
        if spec.kind in _OF_CURVES and not spec.top:  # Name all; the page's legend chooses.
            plan = self._stored.plan
            spec = spec.model_copy(update={"top": len(plan.settings) * len(plan.cells)})
        try:
            figure = draw(self._stored, spec, table)
        except NothingToShowError as error:
            why = Note(" ".join(["Nothing to draw.", *error.args]))
            return ShownPlot(title, spec.table, None, [why])
        said = {*self._said, *(note.text for note in (table.notes if table else ()))}
        notes = [note for note in figure.notes if note.text not in said]
        drawing = as_drawing(figure, f"plot{len(self._drawn)}")
        is_selective = bool(spec.where or (table and table.spec.where))
        return ShownPlot(title, spec.table, drawing, notes, is_selective)
