"""Which trials stand behind each row and column of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.reduce.selection import Key, is_wanted
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Table
from pipeline.report.page.sample import ShownTrials, for_json

Filter = dict[str, list[Any]]  # By result column, the values that a trial may have.


def links_of(table: Table, sample: ShownTrials, max_rows: int) -> dict[str, Any]:
    where = {
        name: [value for value in set(sample.columns.get(name, [None])) if is_wanted(value, wanted)]
        for name, wanted in table.spec.where.items()
    }
    unrivalled = {row for (row, _), entry in table.entries.items() if not entry.is_rival}

    def of(keys: Sequence[str], values: Key, ignored: Sequence[str] = ()) -> Filter:
        return _filter(table, {k: v for k, v in zip(keys, values) if k not in (METRIC, *ignored)})

    return {
        "where": where,
        "rows": [
            of(table.row_keys, row, table.setting_keys if row in unrivalled else ())
            for row in table.rows[:max_rows]
        ],
        "columns": [of(table.column_keys, column) for column in table.columns],
    }


def _filter(table: Table, keys: Mapping[str, Any]) -> Filter:
    counted = (table.spec.value or ["status"])[0]
    return {(counted if key == CATEGORY else key): [for_json(value)] for key, value in keys.items()}
