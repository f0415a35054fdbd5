"""Which trials stand behind each row, column and figure of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.reduce.conditions import is_wanted
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.table import CATEGORY, METRIC, Table
from pipeline.report.page.sample import ShownTrials, for_json
from pipeline.rows import DECIDED

Filter = dict[str, list[Any]]  # By result column, the values that a trial may have.

UNIT = "instance number"  # The page has it for every trial. Variants of an instance share it.
# The statuses of the trials that a ranking's figures count.
_COUNTED = dict.fromkeys(("solved", "unique"), DECIDED) | {
    status: (status,) for status in ("sat", "unsat", "optimum", "wrong")
}


def links_of(table: Table, sample: ShownTrials, max_rows: int) -> dict[str, Any]:
    where = {
        name: [value for value in set(sample.columns.get(name, [None])) if is_wanted(value, wanted)]
        for name, wanted in table.spec.where.items()
    }
    unrivalled = {row for (row, _), entry in table.entries.items() if not entry.is_rival}
    rows, on_the_page = table.rows[:max_rows], set(sample.units)

    def of(keys: Sequence[str], values: Key, ignored: Sequence[str] = ()) -> Filter:
        ignored = [*ignored, *["size"] * (table.spec.kind == "portfolio")]
        return _filter(table, {k: v for k, v in zip(keys, values) if k not in ignored})

    return {
        "where": where,
        "rows": [
            of(table.row_keys, r, table.setting_keys if r in unrivalled else ()) for r in rows
        ],
        "columns": [of(table.column_keys, column) for column in table.columns],
        "figures": {
            f"{down} {across}": {UNIT: sorted(on_the_page.intersection(entry.units.tolist()))}
            for down, row in enumerate(rows)
            for across, column in enumerate(table.columns)
            if (entry := table.entries.get((row, column))) and entry.units is not None
        },
    }


def _filter(table: Table, keys: Mapping[str, Any]) -> Filter:
    counted = (table.spec.value or ["status"])[0]
    found = {
        (counted if k == CATEGORY else k): [for_json(v)] for k, v in keys.items() if k != METRIC
    }
    if table.spec.kind == "ranking" and keys.get(METRIC) in _COUNTED:
        found["status"] = list(_COUNTED[keys[METRIC]])
    return found
