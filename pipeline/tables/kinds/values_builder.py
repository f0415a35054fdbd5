"""Putting a table of figures together: its entries, totals, order, notes and verdict."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pipeline.job.conditions import Where
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns
from pipeline.tables.entries import arranging, wording
from pipeline.tables.entries.compose import Composition, correct_p_values
from pipeline.tables.entries.solved_by_all import solved_by_all
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.registry import basis_of, figure_named, figures_of
from pipeline.tables.figures.solved import ParFigure
from pipeline.tables.kinds import brevity
from pipeline.tables.kinds.kind import note_omissions
from pipeline.tables.notes.gaps import note_gaps
from pipeline.tables.verdicts import leads
from pipeline.tables.verdicts.match_published import match_published
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import CATEGORY, METRIC, Label
from sat.errors import InputError

_SAMPLED = ("solved", "rank")  # Like PAR, these are estimated under a budget.


def joinable(columns: Columns, spec: TableSpec, keys: Sequence[str] | None) -> list[str]:
    """Return the keys that `total` and `other` may join: all but the ones that name a rival."""
    of_rivals = [*columns.of_settings, *(columns.of_siblings if spec.baseline else ())]
    return [key for key in keys or () if key not in of_rivals]


def summed_over(columns: Columns, spec: TableSpec) -> list[str]:
    """Return the keys that a total drops: those of the rows, or else of the columns."""
    return joinable(columns, spec, spec.rows) or joinable(columns, spec, spec.columns)


class TableBuilder:
    """Builds one table of figures. `spec` is completed, and `given` is as the user wrote it."""

    def __init__(self, stored: JudgedResults, spec: TableSpec, given: TableSpec) -> None:
        self._stored, self._spec, self._given = stored, spec, given
        self._basis = basis_of(stored.plan, spec, stored)
        self._figures = figures_of(spec, self._basis)
        self._keys = [*(spec.rows or ()), *(spec.columns or ())]
        self._setting_keys = [key for key in self._keys if key in stored.columns.of_settings]
        self._is_one_field = self._keys == self._setting_keys
        claims = (claim for claim in stored.plan.claims if claim.table == spec.name)
        is_contested = any(claim.highest or claim.lowest for claim in claims)
        self._keeps_samples = is_contested or bool(spec.order and self._is_one_field)
        self._common = None
        # For `total` and `other`: the instances left, if a stopping rule made them drop some.
        self._fair_shares: dict[Label, int] = {}
        if spec.common:
            is_timed = any(
                f.quantity.unit == "seconds" and f.quantity.better for f in self._figures
            )
            self._common = solved_by_all(stored, spec.where, stored.has_costs and not is_timed)
            self._spec = spec.model_copy(update={"common": bool(self._common)})

    def _composition(self, keys: Sequence[str], where: Where | None = None) -> Composition:
        where, units = {**self._spec.where, **(where or {})}, self._common and self._common.units
        return Composition(self._stored, self._spec, self._figures, keys, where, units)

    def _plain(self, keys: Sequence[str], *names: str) -> list[Entry]:
        """Work out other figures than the table's own, from the same trials."""
        composition = self._composition(keys)
        composition.spec = self._spec.model_copy(update={"baseline": None, "virtual_best": False})
        composition.figures = [figure_named(name, self._basis) for name in names]
        composition.keeps_samples = True
        return composition.entries()

    def table(self, has_published: bool) -> Table:
        stored, spec, main = self._stored, self._spec, self._composition(self._keys)
        main.keeps_samples = self._keeps_samples
        table, entries = self._empty_table(), main.entries()
        self._fill(table, entries)
        table.only_units = main.only_units
        table.baseline = main.baseline.name if main.baseline else None
        note_gaps(table, stored)
        if has_published:
            match_published(table, stored, main.grouping.gaps)
        arranging.drop_empty_columns(table)
        arranging.put_in_order(table, stored)
        brevity.leave_out_what_says_nothing(table, stored, self._given)
        wording.label_quantities(table)
        self._add_warnings(table, main)
        standings = self._standings(entries) if spec.order else []
        arranging.rank_rivals(table, standings)
        if not stored.plan.race:  # Only the race's own table has its verdict.
            arranging.mark_best(table)
            table.verdict = self._verdict(table, main, standings)
        table.caption = wording.caption_of(table, stored, self._basis)
        return table

    def _fill(self, table: Table, entries: list[Entry]) -> None:
        if self._spec.other_below:
            entries = self._with_small_rows_joined(entries)
        correct_p_values(entries, self._figures)
        if self._spec.total:  # Its tests are a family of their own, as in the table without rows.
            dropped = summed_over(self._stored.columns, self._spec)
            if any(entry.keys[dropped[0]] == str(Label.TOTAL) for entry in entries):
                raise InputError(f"'total' would give a second row called total in {dropped[0]}")
            correct_p_values(totals := self._joined(dropped, Label.TOTAL), self._figures)
            entries = entries + totals
        for entry in entries:
            if CATEGORY in table.column_keys:
                entry.keys.setdefault(CATEGORY, Label.ALL)
            table.entries[entry.key(table.row_keys), entry.key(table.column_keys)] = entry

    def _add_warnings(self, table: Table, main: Composition) -> None:
        if main.is_a_competition:
            main.grouping.pooled &= {*self._stored.columns.of_settings}  # Counts are of all cells.
        if not table.hidden.isdisjoint(TIME_COLUMNS):
            main.grouping.omissions.timing.forget()
        note_omissions(table, main.grouping)
        if main.baseline and main.baseline.is_by_outcome:
            table.warn("Ratios are on the instances where the baseline's trials are selected too.")
        budget = self._stored.plan.budget
        if budget and any(f.name in _SAMPLED or isinstance(f, ParFigure) for f in self._figures):
            table.warn(
                f"Under a budget of {100 * budget:g}%, the figures of the job's algorithms are "
                "estimates for all instances, with intervals for what the full run would show."
            )
        if self._common:
            table.warn(self._common.sentence)
        if self._spec.virtual_best and self._stored.plan.is_sampled(main.grouping.chosen):
            table.explain(
                "The virtual best's PAR and number solved are estimates too. Any other figure of "
                "it is of the algorithms that ran on all instances."
            )
        for label, count in self._fair_shares.items():
            if count != main.grouping.omissions.shared_only:
                table.warn(
                    f"Settings ran on different numbers of instances, so '{label}' is no sum of "
                    f"its rows: it has the same share of each, {count:,} instances in all."
                )

    def _empty_table(self) -> Table:
        spec, figures = self._spec, {figure.name: figure for figure in self._figures}
        rows, columns = list(spec.rows or ()), list(spec.columns or ())
        is_by_category = any(figure.is_by_category for figure in self._figures)
        if spec.show or len(figures) > 1 or not (columns or is_by_category):
            columns.append(METRIC)
        if is_by_category:
            columns.append(CATEGORY)
        quantities = {name: figure.quantity for name, figure in figures.items()}
        table = Table(
            spec, self._stored.labels, rows, columns, self._setting_keys, quantities, figures
        )
        table.with_intervals = tuple(name for name, each in figures.items() if each.has_interval)
        if self._stored.plan.budget:
            table.with_intervals += tuple(name for name in _SAMPLED if name in figures)
        # A ranking's CSV keeps its released layout, which has only the figures and their intervals.
        table.has_counts_of_trials = bool(self._given.show or spec.columns or not spec.show)
        return table

    def _joined(
        self, dropped: Sequence[str], label: Label, where: Where | None = None
    ) -> list[Entry]:
        """Return the table's entries without the `dropped` keys. The first key reads `label`."""
        composition = self._composition([key for key in self._keys if key not in dropped], where)
        entries = composition.entries()
        if count := composition.grouping.omissions.shared_only:
            self._fair_shares[label] = self._fair_shares.get(label, 0) + count
        for entry in entries:
            entry.keys |= dict.fromkeys(dropped, Label.ALL) | {dropped[0]: label}
        return entries

    def _with_small_rows_joined(self, entries: list[Entry]) -> list[Entry]:
        """Join the small rows, within each value of any outer keys. A single one keeps its name."""
        *outer, last = joinable(self._stored.columns, self._spec, self._spec.rows)
        small = defaultdict(list)
        for row in self._plain([*outer, last], "instances"):
            is_small = row.estimate.value < (self._spec.other_below or math.inf)
            if is_small or row.keys[last] == str(Label.OTHER):
                small[row.key(outer)].append(row.keys[last])
        for place, values in small.items():
            if len(values) > 1:
                joined = {(*place, value) for value in values}
                entries = [entry for entry in entries if entry.key([*outer, last]) not in joined]
                where = {key: [value] for key, value in zip(outer, place)} | {last: values}
                entries += self._joined([last], Label.OTHER, where)
        return entries

    def _standings(self, entries: list[Entry]) -> list[Entry]:
        """Return the figures of a ranking on all the table's instances together."""
        names = ["rank", "solved", *(["par2"] if self._basis.limit else [])]
        names += ["score"] if self._spec.order == "score" else []
        if self._is_one_field and {*names} <= {figure.name for figure in self._figures}:
            return [entry for entry in entries if entry.is_rival]
        return self._plain(self._setting_keys, *names)

    def _verdict(self, table: Table, main: Composition, standings: list[Entry]) -> str | None:
        if "instance" in table.row_keys or self._spec.common:
            return None
        if not main.baseline or main.baseline.is_disqualified:
            verdict = leads.of_a_ranking(table, standings, self._basis) if standings else None
            has_one_ranking = self._is_one_field or self._spec.total
            return verdict if has_one_ranking or not verdict else f"Over all instances: {verdict}"
        contested, order = main.baseline.contested, self._spec.order
        compared = [entry for entry in table.printed() if entry.comparison]
        metrics = [
            name for name in table.quantities if any(e.keys[METRIC] == name for e in compared)
        ]
        if metrics and order in (None, "par2", *metrics):
            metric = order if order in metrics else metrics[0]
            entries = [entry for entry in compared if entry.keys[METRIC] == metric]
            return leads.against_the_baseline(table, entries, table.quantities[metric], contested)
        # It prints no ratio of the figure that decides.
        figure = figure_named(order or ("par2" if self._basis.limit else "solved"), self._basis)
        figure.has_ratios = True
        overall = self._composition(
            [k for k in self._keys if k in (*self._setting_keys, *contested)]
        )
        overall.figures = [figure]
        correct_p_values(entries := overall.entries(), [figure])
        quantity = wording.labelled(figure, table)
        if figure.name == "solved":
            quantity = quantity._replace(label="instances solved")
        return leads.against_the_baseline(table, entries, quantity, contested)
