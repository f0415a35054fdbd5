"""`diff`: a table of NEW with OLD as its baseline, and one of the instances that changed most."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.common.result_columns import SCORE, Better, Quantity, metric, quantity
from pipeline.common.rows import CODE, DECIDED, FIRST_CENSORED, STATUSES, extra_column, is_decided
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.tables.asked import table_view
from pipeline.tables.entries import arranging, wording
from pipeline.tables.entries.compose import correct_p_values, entry_of
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.figure import Basis, Figure
from pipeline.tables.figures.measured import Measured
from pipeline.tables.figures.registry import basis_of, figure_named, figures_of
from pipeline.tables.figures.solved import InstanceCount
from pipeline.tables.notes.caveats import reading_notes
from pipeline.tables.verdicts.regressions import CHANGES, Build, Measure, Regression, in_words
from pipeline.trials.both_sides import BothSides, Pairing, Samples, lower_limits, units_of
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import BUILD, CHANGE, METRIC
from pipeline.trials.notes import Note, plural
from sat.arrays import Int8s
from sat.errors import InputError
from sat.metrics import EFFORT

_SAME = CHANGES.index("same")
_TIMES = (*TIME_COLUMNS, *map(extra_column, TIME_COLUMNS))
_ONLY_IF_ANY = ("wrong", "errors")
_OF_PROOFS = {"solved", "par2", "speedup", "both"}  # They need a verdict.
_GAINED_AND_LOST = ("gained", "lost")
_WITH_RESULT = "with a result"  # A figure, and the sample of statuses that it counts.


class Asked(NamedTuple):
    """The options of `diff`."""

    value: str = "seconds"
    better: Better = None
    show: Sequence[str] = ()
    where: Where = {}  # noqa: RUF012 (It is never changed.)
    top: int = 20


@dataclass
class Difference:
    """One algorithm, compared. `changes` has each instance's place in CHANGES."""

    name: str
    pairing: Pairing
    regression: Regression
    changes: Int8s

    @property
    def fails(self) -> bool:
        return bool(self.regression.worse or self.pairing.is_contradicted.any())

    @property
    def sides(self) -> list[tuple[Samples, Build]]:
        """OLD's and NEW's trials, each with what the verdict makes of them."""
        return [(self.pairing.old, self.regression.old), (self.pairing.new, self.regression.new)]

    @property
    def counts_unproved(self) -> bool:
        """Whether the verdict counts a result that solves nothing, such as a mere solution."""
        return any(
            (build.has_result & ~is_decided(next(iter(samples.values())).status)).any()
            for samples, build in self.sides
        )


class Differences:
    """Two sets of results, compared. `by_algorithm` has the verdicts, and `tables` prints them."""

    def __init__(self, old: JudgedResults, new: JudgedResults, asked: Asked) -> None:
        self.value, self._asked = asked.value, asked
        self._meaning = new.meaning(asked.value)
        self._better = asked.better or metric(self._meaning).better or "lower"
        self._is_effort = metric(self._meaning) == EFFORT and self._better == "lower"
        self._is_time = self._is_effort and self._meaning in _TIMES
        self._is_memory = self._is_effort and quantity(self._meaning).unit == "bytes"
        limits = lower_limits(old.plan.limits, new.plan.limits)
        new_under_both = new.viewed_as(replace(new.plan, limits=limits))
        self._spec, self._basis = self._view(new_under_both, old.has_costs or new.has_costs)
        self._figures = figures_of(self._spec, self._basis)
        if of_text := [figure.name for figure in self._figures if figure.takes_text]:
            raise InputError(f"diff compares numbers, and {of_text[0]} is none")
        limited = [figure.name for figure in self._figures if figure.needs_limit]
        if limited and not self._basis.limit:
            raise InputError(f"{limited[0]} needs a time limit, and neither side has one")
        columns = [asked.value, *(column for figure in self._figures for column in figure.columns)]
        named = [asked.value, *(f.columns[0] for f in self._figures if "(" in f.name)]
        for stored in (new, old):  # Each side must have these columns, and as numbers.
            table_view(stored, None, {"value": list(dict.fromkeys(named)), "rows": []})
        self.sides = BothSides(old, new, list(dict.fromkeys(columns)), asked.where)
        self.stored, self.notes = self.sides.stored, self.sides.notes
        self.by_algorithm = list(map(self._compared, self.sides.pairings))
        self._counts_unproved = any(each.counts_unproved for each in self.by_algorithm)
        if self._counts_unproved:
            self._count_as_the_verdict_does()
        if self._is_memory and not asked.show:
            self._rename_speedup()
        self.notes.append(self._direction())
        if self._is_time and self.sides.has_costs:
            self.notes.append(
                Note("This compares times.").advising("To compare solutions, give --value score.")
            )

    @property
    def fails(self) -> bool:
        return any(each.fails for each in self.by_algorithm)

    def _view(self, stored: JudgedResults, has_costs: bool) -> tuple[TableSpec, Basis]:
        """Return the summary's spec and basis.

        By default it has the figures of a ranking with a baseline, and the value's mean.
        """
        clock = [stored.added.get(self.value, self.value)] if self._is_time else []
        mean = "score" if self._meaning == SCORE else f"mean({self.value})"
        show = ["solved", "gained", "lost", mean]
        show += ["par2"] if clock and stored.plan.limits.on(clock[0]) else []
        show += ["speedup", "both"] if self._is_effort else []
        spec = TableSpec(
            name="diff", value=clock, show=[*self._asked.show] or [*show, *_ONLY_IF_ANY]
        )
        basis = basis_of(stored.plan, spec, stored)._replace(has_costs=has_costs)
        if not self._asked.show:  # The speed-up is then of the value, which may be a count.
            basis = basis._replace(clock=self.value, limit=basis.limit if clock else None)
        return spec.model_copy(update={"where": self._asked.where}), basis

    def _count_as_the_verdict_does(self) -> None:
        """Make `gained` and `lost` count results, proved or not, and put their number before."""
        basis = self._basis._replace(clock=_WITH_RESULT, any_column=_WITH_RESULT)
        names = [figure.name for figure in self._figures]
        places = [place for place, name in enumerate(names) if name in _GAINED_AND_LOST]
        for place in places:
            self._figures[place] = figure_named(names[place], basis)
        if counts := [place + 1 for place, name in enumerate(names) if name == "solved"] or places:
            results = InstanceCount(_WITH_RESULT, basis, "With a result", DECIDED)
            results.note = (
                "With a result: solved or not, as with a solution that is not proved optimal. "
                "The verdict, gained and lost count these."
            )
            self._figures.insert(counts[0], results)

    def _rename_speedup(self) -> None:
        """Name the ratio of two amounts of memory for what it is."""
        (ratio,) = (figure for figure in self._figures if figure.name == "speedup")
        ratio.quantity = ratio.quantity._replace(label="OLD/NEW")
        ratio.note = "OLD/NEW: the geometric mean of OLD's memory over NEW's, where both solve."

    def _compared(self, pairing: Pairing) -> Difference:
        old, new = pairing.old[self.value], pairing.new[self.value]
        if self._meaning == SCORE:  # Having no solution is being unsolved.
            old, new = (s._replace(is_bound=~(s.values > 0)) for s in (old, new))
        # An algorithm that never proves anything has finished when it gives a feasible answer.
        proves = any(is_decided(sample.status).any() for sample in (old, new))
        measure = Measure(
            sign=1 if self._better == "lower" else -1,
            is_effort=self._is_effort,
            is_time=self._is_time,
            drifts=self._is_time or self._is_memory,
            needs_a_verdict=self._is_time and self.sides.has_costs and proves,
        )
        units = units_of(self.stored.plan, pairing.instances)
        order = self.sides.order_for_both(pairing.instances)
        regression = Regression(old, new, measure, units, order, len(self.sides.pairings))
        name = self.stored.columns.describe_setting(pairing.setting)
        # `BothSides` says which instances have no score, as that is the same for all algorithms.
        if self._meaning != SCORE and (count := regression.without_value):
            lacking = f"{plural(count, 'instance')} with no {self.value} on one side or both"
            self.notes.append(Note(f"{name}: the verdict leaves out {lacking}."))
        return Difference(name, pairing, regression, regression.changes(pairing.is_contradicted))

    def _direction(self) -> Note:
        other = "higher" if self._better == "lower" else "lower"
        if self._asked.better or metric(self._meaning).better:
            return Note(f"For {self.value}, {self._better} is better.", "reading")
        assumption = Note(f"{self.value} has no known direction, so lower is taken to be better.")
        return assumption.advising(f"--better {other} turns that.")

    def tables(self) -> list[Table]:
        """Return the summary, and the changes if there are any."""
        tables = [self._summary(), *filter(None, [self._changed()])]
        for table in tables:
            table.notes += reading_notes(table)
        return tables

    def _new_table(self, spec: TableSpec, figures: Sequence[Figure], *columns: str) -> Table:
        by_name = {figure.name: figure for figure in figures}
        quantities = {name: self._directed(figure) for name, figure in by_name.items()}
        rows, labels = list(spec.rows or ()), self.stored.labels
        return Table(spec, labels, rows, [*columns, METRIC], [BUILD], quantities, by_name)

    def _directed(self, figure: Figure) -> Quantity:
        """Return the figure's quantity. For the compared value, it has the direction of `diff`."""
        if isinstance(figure, Measured) and figure.column == self.value and figure.has_ratios:
            figure.quantity = figure.quantity._replace(better=self._better)
        return figure.quantity

    def _keys_of_settings(self) -> list[str]:
        columns = self.stored.columns
        needed = {k for each in self.sides.pairings for k in columns.telling_apart([each.setting])}
        return [key for key in columns.of_settings if key in needed]

    def _summary(self) -> Table:
        keys = self._keys_of_settings()
        table = self._new_table(
            self._spec.model_copy(update={"rows": [*keys, BUILD]}), self._figures
        )
        for each in self.by_algorithm:
            setting = self.stored.columns.settings[each.pairing.setting]
            for entry in self._entries(each, {key: setting[key] for key in keys}):
                table.entries[entry.key(table.row_keys), entry.key(table.column_keys)] = entry
        correct_p_values(list(table.entries.values()), self._figures)
        table.rows = list(dict.fromkeys(row for row, _ in table.entries))
        table.columns = [(name,) for name in table.figures]
        self._keep_it_short(table)
        wording.label_quantities(table)
        arranging.mark_best(table)
        table.caption = wording.caption_of(table, self.stored, self._basis)
        table.baseline, table.notes = "OLD", list(self.notes)
        table.verdict = in_words(
            [
                (self.stored.labels.setting(each.pairing.setting), each.regression, each.changes)
                for each in self.by_algorithm
            ],
            wording.in_a_sentence(
                self.stored.labels.quantity(quantity(self._meaning)), table.labels
            ),
            "has a result for" if self._counts_unproved else "solves",
        )
        return table

    def _entries(self, each: Difference, keys: dict[str, Any]) -> list[Entry]:
        """Work out each figure for the two builds, which meet as rivals do in any table."""
        old, new = (self._with_variants_joined(self._with_results(*side)) for side in each.sides)
        field = Field([Rival(("new",), new, baseline=old), Rival(("old",), old)])
        for rival in field.rivals:
            rival.is_eligible = CODE["wrong"] not in rival.trials.status
        return [
            entry_of(keys | {BUILD: rival.key[0]}, figure, figure_value, rival)
            for figure in self._figures
            for rival, figure_value in zip(field.rivals, figure.among(field))
            if figure_value
        ]

    def _with_results(self, samples: Samples, build: Build) -> Samples:
        """Add a sample in which just those trials are decided that have a result."""
        status = np.where(build.has_result, CODE["decided"], CODE["unknown"]).astype(np.int8)
        return samples | {_WITH_RESULT: samples[self.value]._replace(status=status)}

    def _with_variants_joined(self, samples: Samples) -> Samples:
        """Make the variants of an instance one unit, as in every table."""
        if not self.stored.plan.has_siblings:
            return samples
        units = units_of(self.stored.plan, samples[self.value].units)
        order = np.argsort(units, kind="stable")
        return {name: sample._replace(units=units).take(order) for name, sample in samples.items()}

    def _keep_it_short(self, table: Table) -> None:
        """Hide what says nothing. Beside a speed-up, print other ratios as changes in per cent."""
        if not self._asked.show:
            table.hidden = self._says_nothing(table)
        if "speedup" in table.figures.keys() - table.hidden:
            table.with_intervals, table.as_changes = ("speedup",), True
            table.facts = table.figures.keys() - {"speedup"}

    def _says_nothing(self, table: Table) -> set[str]:
        """Return the default figures that are not worth their columns."""
        estimates = defaultdict(list)
        for entry in table.entries.values():
            estimates[entry.keys[METRIC]].append(entry.estimate)
        zeros = {
            name for name, of_figure in estimates.items() if not any(e.value for e in of_figure)
        }
        hidden = zeros.intersection(_ONLY_IF_ANY)
        finish = any(each.solved for of_figure in estimates.values() for each in of_figure)
        if "solved" in zeros and finish:
            return hidden | _OF_PROOFS.intersection(estimates)
        return hidden | ({f"mean({self.value})"} if "par2" in estimates else set())

    def _words_for_changes(self) -> list[str]:
        """Return CHANGES as a table prints them: a higher cost is `worse`, not `slower`."""
        is_speed = self._is_effort and not self._is_memory
        other_words = {} if is_speed else {"slower": "worse", "faster": "better"}
        return [other_words.get(change, change) for change in CHANGES]

    def _changed(self) -> Table | None:
        """Tabulate the instances that matter most: by the kind of change, and then by its size."""
        top, ranked, words = self._asked.top, [], self._words_for_changes()
        for number, each in enumerate(self.by_algorithm):
            places, sizes = np.flatnonzero(each.changes < _SAME), each.regression.sizes()
            first = places[np.lexsort((-sizes[places], each.changes[places]))[:top]].tolist()
            ranked += [(each.changes[place], -sizes[place], number, place) for place in first]
        if not ranked:
            return None
        figure, keys = (
            Measured(self.value, self._basis, "mean", self.value),
            self._keys_of_settings(),
        )
        spec = TableSpec(name="changes", rows=[CHANGE, "instance", *keys], show=[self.value])
        table = self._new_table(spec, [figure], BUILD)
        table.columns = [(build, self.value) for build in ("old", "new")]
        for change, _, number, place in sorted(ranked)[:top]:
            pairing = self.by_algorithm[number].pairing
            instance, setting = (
                pairing.instances[place],
                self.stored.columns.settings[pairing.setting],
            )
            (name,) = self.sides.names(pairing.instances[[place]]).to_pylist()
            table.rows.append(row := (words[change], name, *(setting[key] for key in keys)))
            for column, samples in zip(table.columns, (pairing.old, pairing.new)):
                entry_keys = dict(zip([*table.row_keys, BUILD], (*row, column[0])))
                table.entries[row, column] = _on_instance(entry_keys, figure, samples, instance)
        table.quantities[self.value] = wording.labelled(figure, table)._replace(
            label=self.stored.labels.quantity(quantity(self._meaning))
        )
        counts = np.bincount(np.concatenate([each.changes for each in self.by_algorithm]))
        table.caption = ", ".join(f"{n:,} {change}" for change, n in zip(words, counts) if n)
        if len(table.rows) < counts[:_SAME].sum():
            table.caption += f"; the {top:,} that matter most"
        if any(each.regression.has_near_misses for each in self.by_algorithm):
            table.explain("Solved just within the limit, and just not solved, count as the same.")
        return table


def _on_instance(keys: dict[str, Any], figure: Measured, samples: Samples, instance: int) -> Entry:
    """Return one side's entry on one instance: its value, or for a contradiction its answer."""

    def there(sample: Sample) -> Sample:
        return sample.take(slice(*np.searchsorted(sample.units, [instance, instance + 1])))

    rival = Rival((), {name: there(sample) for name, sample in samples.items()})
    figure_value = figure.of_rival(rival, Field([rival]))
    assert figure_value
    entry, status = entry_of(keys, figure, figure_value, rival), rival.trials.status
    if keys[CHANGE] == "contradiction" and status.max() < FIRST_CENSORED:
        answers = " ".join(STATUSES[code] for code in np.unique(status))
        costs = rival.samples.get("cost")
        if costs and not np.isnan(costs.values).all():
            known = (costs.values if costs.exact is None else costs.exact)[~np.isnan(costs.values)]
            answers += f" {int(min(known)):,}"
        entry.estimate.text = answers
    return entry
