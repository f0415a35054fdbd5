"""Each figure of a table as it is printed. All formats and macros have these digits."""

import math
from collections import defaultdict
from functools import cache

from pipeline.estimates.estimate import figure
from pipeline.estimates.unfinished import PARTIAL
from pipeline.render.tables.numbers import MOST_PLACES, NOTHING, NumberFormat, Printed, number_field
from pipeline.tables.entries.table import RATIO, Entry, Table
from pipeline.tables.notes.caveats import IN_PLACE_OF_A_COST, SIGNS
from pipeline.tables.verdicts.leads import show_p
from pipeline.trials.labels import METRIC


class Fields:
    """Prints a table's entries, with one number format for each metric."""

    def __init__(self, table: Table) -> None:
        self._table, by_metric = table, defaultdict(list)
        for entry in table.row_by_row():
            by_metric[entry.keys[METRIC]].append(entry)
        self.formats = {
            name: NumberFormat.for_column(
                [entry.estimate for entry in entries if not entry.ending],
                table.quantities[name],
                *self._asked_for(name),
            )
            for name, entries in by_metric.items()
        }
        digits, decimals = self._asked_for(RATIO)
        self._of_ratios = NumberFormat(digits=digits, decimals=decimals)
        self._prints_interval = cache(table.prints_interval)
        self._places = {
            id(entry): self.formats[name].places(entry.estimate, self._prints_interval(name))
            for name, entries in by_metric.items()
            for entry in entries
        }
        self._part_the_best_from_its_rivals()

    def _asked_for(self, name: str) -> tuple[int | None, int | None]:
        """Return the user's digits and decimals.

        One number for all leaves counts of instances alone.
        """
        given = self._table.spec.digits, self._table.spec.decimals
        digits, decimals = (each.get(name) if isinstance(each, dict) else None for each in given)
        if digits is not None or decimals is not None:
            return digits, decimals
        quantity, figure = self._table.quantities.get(name), self._table.figures.get(name)
        if quantity and quantity.digits == "exact" and not (figure and figure.has_interval):
            return None, None
        digits, decimals = (each if isinstance(each, int) else None for each in given)
        return digits, decimals

    def _part_the_best_from_its_rivals(self) -> None:
        """Add decimals until a best entry no longer reads the same as a worse one."""
        contests = defaultdict(list)
        for entry in self._table.row_by_row():
            if entry.contest is not None and not self.formats[entry.keys[METRIC]].is_the_users:
                contests[entry.contest].append(entry)
        for entries in contests.values():
            leaders = [entry for entry in entries if entry.is_best]
            while leaders and self._places[id(leaders[0])] < MOST_PLACES:
                best = self._rounded(leaders[0])
                alike = [
                    entry
                    for entry in entries
                    if not entry.is_best and self._rounded(entry) == best
                    if entry.estimate.for_comparing != leaders[0].estimate.for_comparing
                ]
                if not alike:
                    break
                places = 1 + min(self._places[id(entry)] for entry in (*leaders, *alike))
                for entry in (*leaders, *alike):
                    self._places[id(entry)] = max(places, self._places[id(entry)])

    def _rounded(self, entry: Entry) -> object:
        value, places = entry.estimate.for_comparing, self._places[id(entry)]
        return round(value * 10 ** self.formats[entry.keys[METRIC]].power, places)

    def heading(self, name: str) -> str:
        unit, label = self.formats[name].unit, self._table.quantities[name].label
        return f"{label} ({unit})" if unit else label

    def value(self, entry: Entry) -> Printed:
        if entry.ending:
            return Printed(IN_PLACE_OF_A_COST[entry.ending][0])
        printed = self.number(entry, self._prints_interval(entry.keys[METRIC]))
        return printed._replace(is_bold=entry.is_best)

    def number(self, entry: Entry, with_interval: bool, in_stored_unit: bool = False) -> Printed:
        """Return the figure as a number, also where the table prints how its trial ended."""
        name, estimate = entry.keys[METRIC], entry.estimate
        if estimate.text is not None:
            column = self._table.figures[name].columns[0] if self._table.figures else name
            word = entry.words or self._table.labels.value(column, estimate.text) or NOTHING
            return Printed(word + estimate.mark)
        if entry.ending and math.isnan(estimate.value):
            return self.value(entry)
        form, places = self.formats[name], self._places[id(entry)]
        if in_stored_unit:
            form, places = form.in_stored_unit(), max(0, places + form.power)
        return form.field(estimate, places, with_interval)

    def ratio(self, entry: Entry, with_interval: bool) -> Printed:
        assert entry.comparison
        ratio = entry.comparison.ratio
        return self._of_ratios.field(
            ratio, self._of_ratios.places(ratio, with_interval), with_interval
        )

    def change(self, entry: Entry) -> Printed:
        """Print a ratio as so many per cent more or less."""
        assert entry.comparison
        ratio, form = entry.comparison.ratio, NumberFormat(power=2)
        if not math.isfinite(ratio.value):
            return self.ratio(entry, with_interval=False)
        percent = 100 * (ratio.value - 1)
        digits = f"{percent:+,.{max(0, form.places(figure(ratio.value - 1)))}f}" if percent else "0"
        sign, mark = SIGNS.get(ratio.mark), PARTIAL if ratio.mark == PARTIAL else ""
        return number_field(f"{sign} {digits}" if sign else digits, ratio.value, f"%{mark}")

    def p(self, entry: Entry) -> Printed:
        """Print a comparison's p. It is marked partial if the test took any bounds for values."""
        assert entry.comparison
        if math.isnan(p := entry.comparison.p):
            return Printed(NOTHING)
        return number_field(show_p(p), p, PARTIAL if entry.comparison.has_bounds else "")
