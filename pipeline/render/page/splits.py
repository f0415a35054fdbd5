"""A ranking again, for each folder, family, answer or other kind of instance."""

from pipeline.plan.model.columns import COPY, varying
from pipeline.tables.declared import build_table
from pipeline.tables.entries.table import Table
from pipeline.trials.conditions import distinct
from pipeline.trials.judging import JudgedResults, JudgedTrials
from pipeline.trials.labels import METRIC

_MAX_VALUES, _MAX_SPLITS = 100, 8
_FEW_VALUES = 20  # Of more rows, the large ones come first.
# Each rival has a column for each, so a split keeps only the main ones.
_FIGURES = ("solved", "gained", "lost", "wins", "par2", "score", "wrong")


class Splits:
    """Splits rankings by kind of instance. `add` every window of trials, then ask for tables."""

    def __init__(self, stored: JudgedResults) -> None:
        self._stored, cells = stored, stored.columns.cells
        self._of_trials = [*([] if stored.has_costs else ["answer"]), *stored.of_instances]
        # In the order of the menu. Parameters come last, since a job can have many.
        of_cells = sorted(varying(cells), key=lambda key: key not in ("folder", "family"))
        self._values: dict[str, set[object]] = {key: set() for key in self._of_trials}
        self._values |= {key: {cell[key] for cell in cells} for key in of_cells if key != COPY}
        self._instances = stored.plan.first_instances[-1]

    def add(self, trials: JudgedTrials) -> None:
        for key in self._of_trials:
            if len(self._values[key]) <= _MAX_VALUES and len(trials.rows):
                self._values[key].update(distinct(trials.column(key))[0])

    def keys(self, table: Table) -> list[str]:
        """Return all the keys by which the table could be split.

        Only a ranking has any, or the table of scores that a weighted job gets in its place.
        """
        spec, groups = table.spec, set(table.row_keys + table.column_keys)
        is_ranking = spec.kind == "ranking" and groups <= {*table.setting_keys, METRIC}
        if self._stored.plan.budget or not (is_ranking or (spec.is_ours and "score" in spec.show)):
            return []
        most = min(_MAX_VALUES, self._instances - 1)  # Or it is the table of instances again.
        return [
            k for k, values in self._values.items() if 1 < len(values) <= most and k not in groups
        ]

    def of(self, table: Table) -> dict[str, Table]:
        """Build a table for each of the first keys: a row for each value, and the rivals across."""
        spec = table.spec
        printed = [name for name in spec.show if name not in table.hidden]
        show = [name for name in printed if name in _FIGURES] or printed
        shape: dict[str, object] = {
            "columns": table.setting_keys,
            "show": list(dict.fromkeys(["instances", *show])),
        }
        shape |= {"total": True, "pool": True, "top": None, "caption": None}
        tables = {}
        for key in self.keys(table)[:_MAX_SPLITS]:
            sort = "-instances" if len(self._values[key]) > _FEW_VALUES else None
            split = spec.model_copy(update=shape | {"rows": [key], "sort": sort})
            tables[key] = build_table(self._stored, split)
        return tables
