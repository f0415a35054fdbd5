"""The results in a folder, as Python sees them."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from pipeline.plan.views.kinds import table_spec
from pipeline.reduce.frames import metric_columns, summary_table, trial_columns, trial_tables
from pipeline.reduce.stopping.looks import opened
from pipeline.reduce.stored import Stored
from pipeline.reduce.tabulation.declared import build_table
from pipeline.report.caveats import notes_of, warnings_of
from pipeline.report.tables.unrounded import as_frame, flat_table
from pipeline.store.manifest import read_manifest
from pipeline.store.parts import concatenate
from pipeline.store.remote import is_url, local
from sat.errors import InputWarning

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """Each method reads the folder as it is at that moment."""

    def __init__(self, folder: Path | str) -> None:
        self._url = str(folder) if is_url(folder) else None
        read_manifest(folder := local(folder))
        self.folder = folder.absolute()

    def _stored(self) -> Stored:
        return opened(local(self._url or self.folder), read_manifest(self.folder).plan)

    def trials(self) -> "pd.DataFrame":
        """One row per trial, with the columns of trials.csv."""
        stored = self._stored()
        tables = list(trial_tables(stored)) or [pa.table({n: [] for n in trial_columns(stored)})]
        return as_frame(concatenate(tables), exact=metric_columns(stored))

    def summary(self) -> "pd.DataFrame":
        """One row per cell, algorithm setting and numeric metric, as in summary.csv."""
        return as_frame(summary_table(self._stored()))

    def table(self, name: str | None = None) -> "pd.DataFrame":
        """One of the job's tables, by default the first, with the columns of its CSV.

        What the printed table says above and below itself is in the frame's `attrs["notes"]`.
        """
        stored = self._stored()
        table = build_table(stored, table_spec(stored.plan, name))
        frame = as_frame(flat_table(table))
        frame.attrs["notes"] = warnings_of(table) + notes_of(table)
        for warning in warnings_of(table):
            warnings.warn(f"{table.spec.name}: {warning}", InputWarning, stacklevel=2)
        return frame

    def __repr__(self) -> str:
        return f"<Results in {self._url or self.folder}>"
