"""The results in a folder, as Python sees them."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from pipeline.job.schema import PLOT_KINDS
from pipeline.plan.views.asked import asked_conditions, plot_view, table_view
from pipeline.plan.views.kinds import table_spec
from pipeline.reduce.frames import metric_columns, summary_table, trial_columns, trial_tables
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.stopping.interim_analysis import opened
from pipeline.reduce.tabulation.declared import all_tables, build_table
from pipeline.report.caveats import notes_of, warnings_of
from pipeline.report.tables.unrounded import as_frame, flat_table
from pipeline.store.manifest import read_manifest
from pipeline.store.parts import concatenate
from pipeline.store.remote import is_url, local
from sat.errors import InputError, InputWarning, unknown_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Results:
    """Each method reads the folder as it is at that moment."""

    def __init__(self, folder: Path | str) -> None:
        self._url = str(folder) if is_url(folder) else None
        read_manifest(folder := local(folder))
        self.folder = folder.absolute()

    def _stored(self) -> JudgedResults:
        return opened(local(self._url or self.folder), read_manifest(self.folder).scope)

    def trials(self, where: Any = ()) -> "pd.DataFrame":
        """One row per trial, with the columns of trials.csv.

        `where` takes conditions, as in `trials(["status=timeout", "seconds>1"])`.
        """
        stored = self._stored()
        wanted = (
            asked_conditions(stored.plan, stored.stored_names, where, "where") if where else None
        )
        tables = list(trial_tables(stored, wanted)) or [
            pa.table({n: [] for n in trial_columns(stored)})
        ]
        return as_frame(concatenate(tables), exact=metric_columns(stored))

    def summary(self) -> "pd.DataFrame":
        """One row per cell, algorithm setting and numeric metric, as in summary.csv."""
        return as_frame(summary_table(self._stored()))

    def table(self, name: str | None = None, **keys: Any) -> "pd.DataFrame":
        """One of the job's tables, by default the first, with the columns of its CSV.

        `keys` are those of a table in a job, and give a new view. What the printed table says
        above and below itself is in the frame's `attrs["notes"]`.
        """
        stored = self._stored()
        spec = table_view(stored.plan, stored.stored_names, name, keys)
        frame = as_frame(flat_table(table := build_table(stored, spec)))
        frame.attrs["notes"] = warnings_of(table) + notes_of(table)
        for warning in warnings_of(table):
            warnings.warn(f"{table.spec.name}: {warning}", InputWarning, stacklevel=2)
        return frame

    def plot(self, name: str | None = None, **keys: Any) -> "Figure":
        """One of the job's plots, by default the first, or a kind of plot with a job's `keys`."""
        from pipeline.report.plots.figures import draw, plot_specs  # Slow to import.

        stored = self._stored()
        specs = {spec.name: spec.model_dump() for spec in plot_specs(stored)}
        name = name or keys.get("kind") or next(iter(specs))
        if name not in (*specs, *PLOT_KINDS):
            raise InputError(unknown_name("plot", name, [*specs, *PLOT_KINDS]))
        given = specs.get(name, {"name": name, "kind": name}) | keys
        spec = plot_view(stored.plan, stored.stored_names, given)
        table = build_table(stored, table_spec(stored.plan, spec.table)) if spec.table else None
        if (figure := draw(stored, spec, table)) is None:
            raise InputError(f"no stored trial gives the plot {name!r} anything to show")
        return figure

    def _repr_html_(self) -> str:
        from pipeline.report.page.build_page import as_fragment

        stored = self._stored()
        return as_fragment(read_manifest(self.folder), stored, all_tables(stored))

    def __repr__(self) -> str:
        return f"<Results in {self._url or self.folder}>"
