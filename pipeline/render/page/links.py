"""Which trials stand behind each row, column and figure of a table.

A link has `where`, the values that a trial may have by column, and may have `units`, its instances,
or `picked`, its instances by setting. A figure's trials meet the links of the table, of its row, of
its column and its own. `study.js` reads them.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pipeline.render.page.study import Study, for_json
from pipeline.render.plots.styles import VIRTUAL_BEST_STYLE
from pipeline.tables.entries.table import Entry, Table
from pipeline.trials.conditions import is_wanted
from pipeline.trials.frames import trial_columns
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import CATEGORY, METRIC, Label
from pipeline.trials.selection import Key
from sat.arrays import Int64s

Link = dict[str, Any]


class Links:
    def __init__(self, stored: JudgedResults, study: Study) -> None:
        self._stored, self._study = stored, study
        self._units, self._columns = set(study.units), set(trial_columns(stored))

    def of_table(self, table: Table, max_rows: int) -> dict[str, Any]:
        rows, spec = table.rows[:max_rows], table.spec
        where = {
            name: [value for value in self._values(name) if is_wanted(value, wanted)]
            for name, wanted in spec.where.items()
        }
        whole: Link = {"where": where}
        if table.only_units is not None:
            whole["units"] = self._on_the_page(np.flatnonzero(table.only_units))
        return {
            "table": whole,
            "rows": [self._of_keys(table, table.row_keys, row) for row in rows],
            "columns": [self._of_column(table, column) for column in table.columns],
            "figures": {
                f"{down} {across}": link
                for down, row in enumerate(rows)
                for across, column in enumerate(table.columns)
                if (entry := table.entries.get((row, column)))
                and entry.keys[METRIC] not in table.hidden
                and (link := self._of_entry(entry))
            },
        }

    def virtual_best(self, tables: Iterable[Table]) -> Link | None:
        """Return the curve for the cactus, from a ranking of all trials.

        None if the job has none.
        """
        for table in tables:
            is_of_all = table.row_keys == table.setting_keys and not table.spec.where
            if not is_of_all or table.spec.common or self._study.has_variants:
                continue
            for entry in table.entries.values():
                if entry.picked and entry.keys[METRIC] == "par2":
                    return self._of_entry(entry) | {
                        "name": table.labels.value("algorithm", Label.VIRTUAL_BEST),
                        "measure": table.figures["par2"].columns[0],
                        "colour": VIRTUAL_BEST_STYLE.colour,
                        "dash": VIRTUAL_BEST_STYLE.dashes,
                    }
        return None

    def _values(self, name: str) -> set[Any]:
        return set(self._study.values.get(name, [None]))

    def _on_the_page(self, units: Int64s) -> list[int]:
        return sorted(self._units.intersection(units.tolist()))

    def _of_keys(self, table: Table, names: Sequence[str], values: Key) -> Link:
        """Link a row or a column to the trials that have its values under those names.

        A total's keys restrict nothing, nor do the settings of the virtual best.
        """
        ignored = table.setting_keys if Label.VIRTUAL_BEST in values else []
        where = {}
        for level, (name, value) in enumerate(zip(names, values)):
            if value is Label.OTHER:
                named = {row[level] for row in table.rows if row[:level] == values[:level]}
                where[name] = list(self._values(name) - named)
            elif name in self._columns and name not in ignored and not isinstance(value, Label):
                where[name] = [for_json(value)]
        return {"where": where}

    def _of_column(self, table: Table, column: Key) -> Link:
        link = self._of_keys(table, table.column_keys, column)
        keys = dict(zip(table.column_keys, column))
        metric = keys.get(METRIC, next(iter(table.quantities), ""))
        if statuses := table.statuses.get(metric):
            link["where"]["status"] = [
                s for s in link["where"].get("status", statuses) if s in statuses
            ]
        if not isinstance(category := keys.get(CATEGORY, Label.ALL), Label):
            link["where"][table.figures[metric].columns[0]] = [category or None]
        return link

    def _of_entry(self, entry: Entry) -> Link:
        link: Link = {} if entry.units is None else {"units": self._on_the_page(entry.units)}
        if entry.picked is not None:
            link["picked"] = [
                (position, self._on_the_page(units))
                for keys, units in entry.picked
                for position, setting in enumerate(self._stored.columns.settings)
                if keys.items() <= setting.items()
            ]
        return link
