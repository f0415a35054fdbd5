"""What every kind of table has: the keys that it takes, a check and a builder."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.common.result_columns import TEXTS, Quantity
from pipeline.job.conditions import matches
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns, distinguishing
from pipeline.plan.model.plan import Plan
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import column_in_a_sentence
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC
from sat.errors import InputError

KEYS_OF_ALL = (
    *("name", "kind", "title", "caption", "notes", "hidden", "rows", "where", "pool", "sort"),
    *("top", "digits", "decimals", "intervals"),
)


class ViewError(InputError):
    """A mistake in a table or plot. `place` is the way to it from there."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


class Kind:
    """A kind of table. A subclass has `build`, and `check` if some jobs cannot fill it."""

    keys: tuple[str, ...] = ()  # What its spec may set, besides KEYS_OF_ALL.
    quantities: tuple[Quantity, ...] = ()  # Its columns, if they are always the same.
    estimates: tuple[str, ...] = ()  # The names of the quantities that have intervals.

    def metrics(self, plan: Plan, spec: TableSpec) -> Sequence[str]:
        """Return what its entries may have as their `metric`. Empty if only the trials can tell."""
        return [quantity.name for quantity in self.quantities]

    def columns_read(self, plan: Plan, spec: TableSpec) -> Mapping[tuple[str, int], str]:
        """The result columns behind its figures, by the place in the spec that names each."""
        return {("value", position): name for position, name in enumerate(spec.value)}

    def check(self, plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
        """Raise if the job cannot fill it. `counts_points` is false if --set has moved the grid."""

    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        raise NotImplementedError

    def new_table(self, stored: JudgedResults, spec: TableSpec, row_keys: list[str]) -> Table:
        """Return an empty table, for a kind whose only columns are its figures."""
        of_settings = [key for key in row_keys if key in stored.columns.of_settings]
        quantities = {quantity.name: quantity for quantity in self.quantities}
        table = Table(spec, stored.labels, row_keys, [METRIC], of_settings, quantities)
        table.with_intervals = self.estimates
        return table


def setting_keys(columns: Columns, spec: TableSpec) -> list[str]:
    """Return the keys that tell the table's algorithm settings apart."""
    chosen = [setting for setting in columns.settings if matches(setting, spec.where)]
    return ["algorithm", *distinguishing(chosen, "algorithm")]


def note_omissions(table: Table, grouping: Grouping, with_disqualified: bool = True) -> None:
    """Note what the grouping left out, ahead of the table's own notes, and what it pooled."""
    table.omissions, table.gaps = grouping.omissions, grouping.gaps + table.gaps
    table.notes[:0] = grouping.notes(with_disqualified)
    if grouping.pooled and not table.spec.pool:
        pooled = (column_in_a_sentence(key, table.labels) for key in sorted(grouping.pooled))
        table.warn(
            f"This table pools different values of {', '.join(pooled)}.",
            "Add them to rows or columns, or set 'pool: true'.",
        )


def warn_of_row(table: Table, keys: Mapping[str, Any], sentence: str, advice: str = "") -> None:
    row = table.labels.parts(keys)
    table.warn(f"{row}: {sentence}" if row else sentence[0].upper() + sentence[1:], advice)


def check_one_number(spec: TableSpec) -> None:
    if len(spec.value) > 1:
        raise ViewError(f"a {spec.kind} table takes one value", "value")
    if spec.value and spec.value[0] in TEXTS:
        raise ViewError(f"{spec.value[0]} is no number", "value")
