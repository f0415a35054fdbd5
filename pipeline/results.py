"""The results in a folder, as Python sees them."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from pipeline.render.tables.unrounded import as_frame, flat_table
from pipeline.stopping.interim_analysis import opened
from pipeline.store.manifest import read_manifest
from pipeline.store.parts import concatenate
from pipeline.store.remote import is_url, local
from pipeline.tables.asked import asked_conditions, table_view, with_views
from pipeline.tables.declared import all_tables, build_table
from pipeline.trials.frames import metric_columns, summary_table, trial_columns, trial_tables
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import warnings_among
from sat.errors import InputWarning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Results:
    """The results in a folder, as pandas frames and plots. Each call reads the folder anew."""

    def __init__(self, folder: Path | str, views: Path | None = None) -> None:
        self._views = views and views.absolute()
        self._url = str(folder) if is_url(folder) else None
        read_manifest(folder := local(folder))
        self.folder = folder.absolute()

    def _stored(self) -> JudgedResults:
        stored = opened(local(self._url or self.folder), read_manifest(self.folder).scope)
        if self._views:
            return stored.viewed_as(with_views(stored.plan, stored.stored_names, self._views))
        return stored

    def trials(self, where: Any = ()) -> "pd.DataFrame":
        """Return one row per trial, with the columns of trials.csv.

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
        """Return one row per cell, algorithm setting and numeric metric, as in summary.csv."""
        return as_frame(summary_table(self._stored()))

    def table(self, name: str | None = None, **keys: Any) -> "pd.DataFrame":
        """Return one of the job's tables, by default the first, with the columns of its CSV.

        `keys` are those of a table in a job, and give a new view. What the printed table says
        above and below itself is in the frame's `attrs["notes"]` and `attrs["verdict"]`.
        """
        stored = self._stored()
        table = build_table(stored, table_view(stored, name, keys))
        frame = as_frame(flat_table(table))
        frame.attrs["notes"] = [note.text for note in table.notes]
        frame.attrs["verdict"] = table.verdict
        for warning in warnings_among(table.notes):
            warnings.warn(f"{table.spec.name}: {warning}", InputWarning, stacklevel=2)
        return frame

    def plot(self, name: str | None = None, **keys: Any) -> "Figure":
        """Draw one of the job's plots, by default the first, or a kind of plot with `keys`."""
        from pipeline.render.plots.figures import asked_plot  # Slow to import.

        return asked_plot(self._stored(), name, keys)

    def _repr_html_(self) -> str:
        from pipeline.render.page.build_page import as_fragment

        stored = self._stored()
        return as_fragment(read_manifest(self.folder), stored, all_tables(stored))

    def __repr__(self) -> str:
        return f"<Results in {self._url or self.folder}>"
