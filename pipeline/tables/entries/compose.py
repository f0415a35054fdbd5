"""From figures and keys to the entries of a table."""

import itertools
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.common.result_columns import SCORE
from pipeline.estimates.estimate import counted
from pipeline.estimates.paired import Comparison, correct_by_holm
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where
from pipeline.job.schema import TableSpec
from pipeline.plan.model.budget import chances_of
from pipeline.tables.entries.baseline_trials import BaselineTrials
from pipeline.tables.entries.shares import shares_by_category
from pipeline.tables.entries.table import Entry, InstancesMet
from pipeline.tables.figures.field import Field, Rival
from pipeline.tables.figures.figure import Figure, FigureValue
from pipeline.tables.figures.virtual_best import best_trials
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC, Label
from pipeline.trials.selection import Key
from sat.arrays import Bools, Floats


@dataclass
class Composition:
    """The entries for one set of keys. A total is another composition, with fewer keys.

    After `entries` or `fields`, `grouping` tells what was left out.
    """

    stored: JudgedResults
    spec: TableSpec
    figures: Sequence[Figure]
    keys: Sequence[str]
    where: Where
    only_units: Bools | None = None
    keeps_samples: bool = False
    like_with_like: bool | None = None
    grouping: Grouping = field(init=False)

    def __post_init__(self) -> None:
        self.setting_keys = [key for key in self.keys if key in self.stored.columns.of_settings]

    @cached_property
    def _holds_rivals(self) -> bool:
        return bool(self.spec.virtual_best) or any(each.needs_rivals for each in self.figures)

    @property
    def is_a_competition(self) -> bool:
        """Whether its figures, such as counts and PAR, are about a given set of instances."""
        return all(each.needs_rivals or each.needs_baseline for each in self.figures)

    def entries(self) -> list[Entry]:
        entries = []
        for takes_text in (True, False):  # Numbers come last, as their grouping has more to tell.
            if figures := [each for each in self.figures if each.takes_text == takes_text]:
                entries += self._entries_of(figures, takes_text)
        self._note_disqualified(entries)
        if self.grouping.is_uneven and not self.grouping.as_text:
            self._add_figures_on_shared_instances(entries)
        return entries

    def _entries_of(self, figures: list[Figure], takes_text: bool) -> list[Entry]:
        entries = []
        if by_category := [figure for figure in figures if figure.is_by_category]:
            self.grouping = self._grouping(by_category, takes_text)
            entries += shares_by_category(self.grouping, by_category, self.spec)
        if figures := [figure for figure in figures if not figure.is_by_category]:
            # A loop variable would keep each field in memory while the next is gathered.
            by_field = map(lambda each: self._of_field(each, figures), self.fields(figures))  # noqa: C417
            entries += itertools.chain.from_iterable(by_field)
        return entries

    def _grouping(self, figures: Sequence[Figure], takes_text: bool) -> Grouping:
        return Grouping(
            self.stored,
            self.keys,
            self.where,
            as_text=takes_text,
            like_with_like=self._holds_rivals or self.like_with_like,
            needs_all_settings=SCORE in map(self.stored.meaning, _columns(figures)),
            weighs_the_sample=self._holds_rivals and not takes_text,
            only_units=self.only_units,
            by_known_answers=self.is_a_competition,
        )

    def fields(self, figures: Sequence[Figure]) -> Iterator[Field]:
        """Yield the rivals of each group: together if any figure needs that, or else one by one."""
        self.grouping = self._grouping(figures, figures[0].takes_text)
        for portion in self.grouping.by_portion(_columns(figures)):
            if self._holds_rivals:
                yield from self._gathered(portion)
            else:
                yield from itertools.starmap(self._alone, portion)

    def _alone(self, key: Key, column: str, sample: Sample) -> Field:
        return Field([self._rival(key, {column: sample}, self.grouping.settings[key])])

    def _gathered(self, portion: Iterable[tuple[Key, str, Sample]]) -> Iterator[Field]:
        """Yield a field for each group. A rival that has no trial there is in it all the same."""
        groups: dict[Key, dict[Key, dict[str, Sample]]] = defaultdict(lambda: defaultdict(dict))
        is_setting = [name in self.setting_keys for name in self.keys]
        for key, column, sample in portion:
            group = tuple(
                None if of_setting else value for value, of_setting in zip(key, is_setting)
            )
            groups[group][tuple(itertools.compress(key, is_setting))][column] = sample
        for group, present in groups.items():
            rivals = []
            for name, settings in self._entrants.items():
                samples = present.get(name) or _emptied(next(iter(present.values())))
                parts = iter(name)
                key = tuple(
                    next(parts) if of_setting else v for v, of_setting in zip(group, is_setting)
                )
                rivals.append(self._rival(key, samples, settings))
            keys = (rival.key for rival in rivals if len(rival.units))
            gathered = Field(rivals, self._chances, self.grouping.populations.get(next(keys)))
            gathered.note_unmet_instances()
            yield gathered

    @cached_property
    def _entrants(self) -> dict[Key, set[int]]:
        """By the setting keys of each rival, its settings."""
        entrants = defaultdict(set)
        for position in self.grouping.chosen:
            setting = self.stored.columns.settings[position]
            entrants[tuple(setting[key] for key in self.setting_keys)].add(position)
        return entrants

    def _rival(self, key: Key, samples: dict[str, Sample], settings: set[int]) -> Rival:
        plan = self.stored.plan
        if self.spec.over == "runs":
            samples = {name: sample._replace(over_runs=True) for name, sample in samples.items()}
        rival = Rival(key, samples, is_whole=not (self._holds_rivals and plan.is_sampled(settings)))
        if self._holds_rivals:  # Otherwise that is told afterwards, which saves reading it all.
            rival.is_eligible = not (self.setting_keys and settings & self._disqualified)
        if self.baseline:
            rival.baseline = self.baseline.against(dict(zip(self.keys, key)))
        return rival

    @cached_property
    def _disqualified(self) -> set[int]:
        return self.stored.disqualified

    @cached_property
    def _chances(self) -> Floats | None:
        if not (plan := self.stored.plan).budget:
            return None
        chances = np.ones(plan.first_instances[-1])
        for cell, first in enumerate(plan.first_units):
            chances[first : first + plan.cells[cell].count] = chances_of(plan, cell)
        return chances

    @cached_property
    def baseline(self) -> BaselineTrials | None:
        compared = [each for each in self.figures if each.has_ratios or each.needs_baseline]
        if not self.spec.baseline or not compared:
            return None
        columns = _columns(compared)
        return BaselineTrials(
            self.stored, self.spec, self.keys, self.where, columns, self.only_units
        )

    def _of_field(self, rivalry: Field, figures: Sequence[Figure]) -> list[Entry]:
        entries = []
        keys = [dict(zip(self.keys, rival.key)) for rival in rivalry.rivals]
        met = [InstancesMet(len(r.units), zlib.crc32(r.units.tobytes())) for r in rivalry.rivals]
        for figure in figures:
            if figure.columns[0] not in rivalry.rivals[0].samples:
                continue
            if figure.is_of_the_row:
                entries += self._of_the_row(rivalry, figure, keys)
                continue
            for rival, figure_value, rival_keys, units in zip(
                rivalry.rivals, figure.among(rivalry), keys, met
            ):
                if figure_value:
                    entries.append(entry := self._entry(rival_keys, figure, figure_value, rival))
                    entry.instances_met, entry.instances_in_all = units, len(rivalry.all_units)
            if self.spec.virtual_best and (best := self._virtual_best(rivalry, figure, keys)):
                entries.append(best)
        return entries

    def _entry(
        self, keys: dict[str, Any], figure: Figure, figure_value: FigureValue, rival: Rival
    ) -> Entry:
        entry = entry_of(keys, figure, figure_value, rival)
        entry.constants = self.grouping.constants.get(rival.key, {})
        if self.keeps_samples:
            entry.sample = figure.sample_of(rival)
        return entry

    def _of_the_row(
        self, rivalry: Field, figure: Figure, keys: list[dict[str, Any]]
    ) -> list[Entry]:
        """Give one entry for the algorithms side by side, from the one that knows most."""
        figure_values = [
            figure_value.estimate for figure_value in figure.among(rivalry) if figure_value
        ]
        best = max(figure_values, key=lambda estimate: (not estimate.mark, estimate.instances))
        across = {key: Label.ALL for key in self.setting_keys if key in (self.spec.columns or ())}
        places = {tuple((rival_keys | across).items()) for rival_keys in keys}
        return [
            Entry(dict(place) | {METRIC: figure.name}, best, is_rival=False) for place in places
        ]

    def _virtual_best(
        self, rivalry: Field, figure: Figure, keys: list[dict[str, Any]]
    ) -> Entry | None:
        has_sampled = (rivalry.is_eligible & ~rivalry.is_whole).any()
        estimated = figure.best_under_a_budget(rivalry) if has_sampled else None
        places = np.flatnonzero(rivalry.is_eligible & (rivalry.is_whole | bool(estimated))).tolist()
        samples = [figure.sample_of(rivalry.rivals[place]) for place in places]
        if not any(len(s.units) for s in samples) or not (losses := figure.losses(samples)):
            return None
        best = best_trials(samples, losses, figure.runs_compete or self.spec.over == "runs")
        rival = Rival((), {figure.columns[0]: best.sample})
        alone = Field([rival], rivalry.chances)
        figure_value = FigureValue(estimated) if estimated else figure.of_rival(rival, alone)
        assert figure_value
        best_keys = keys[0] | dict.fromkeys(self.setting_keys) | {METRIC: figure.name}
        best_keys["algorithm" if "algorithm" in best_keys else self.setting_keys[0]] = (
            Label.VIRTUAL_BEST
        )
        picked = [
            ({key: keys[place][key] for key in self.setting_keys}, units)
            for place, units in zip(places, best.picked)
            if len(units)
        ]
        return Entry(
            best_keys,
            figure_value.estimate,
            ending=figure_value.ending,
            is_rival=False,
            picked=picked,
        )

    def _note_disqualified(self, entries: Iterable[Entry]) -> None:
        if not self._holds_rivals and self.setting_keys and self._disqualified:
            for entry in entries:
                settings = self.grouping.settings.get(entry.key(self.keys), set())
                entry.is_disqualified = bool(settings & self._disqualified)

    def _add_figures_on_shared_instances(self, entries: list[Entry]) -> None:
        """Give each entry its figure on the instances that all rivals met.

        A stopping rule has run settings unequally far, and the easier sample must not win.
        """
        if self._holds_rivals or self.like_with_like:
            return
        spec = self.spec.model_copy(update={"baseline": None})
        figures = [each for each in self.figures if each.quantity.better]
        if figures:
            again = Composition(self.stored, spec, figures, self.keys, self.where, self.only_units)
            again.like_with_like, keys = True, [*self.keys, METRIC]
            shared = {entry.key(keys): entry.estimate for entry in again.entries()}
            for entry in entries:
                entry.on_shared = shared.get(entry.key(keys))


def entry_of(
    keys: dict[str, Any], figure: Figure, figure_value: FigureValue, rival: Rival
) -> Entry:
    """Return a rival's figure as an entry of a table, with its ratio to the rival's baseline."""
    entry = Entry(
        keys | {METRIC: figure.name},
        figure_value.estimate,
        ending=figure_value.ending,
        is_contending=figure_value.is_contending,
        is_disqualified=not rival.is_eligible,
        units=figure_value.units,
    )
    if rival.baseline is not None and figure.has_ratios:
        sample, theirs = figure.sample_of(rival), rival.baseline.get(figure.columns[0])
        paired = figure.compare(sample, theirs) if theirs and len(sample.units) else None
        entry.comparison = paired or Comparison(counted(sample))
    return entry


def _columns(figures: Sequence[Figure]) -> list[str]:
    return list(dict.fromkeys(column for figure in figures for column in figure.columns))


def _emptied(samples: dict[str, Sample]) -> dict[str, Sample]:
    return {name: s.take(slice(0))._replace(lacks_trials=True) for name, s in samples.items()}


def correct_p_values(entries: Sequence[Entry], figures: Sequence[Figure]) -> None:
    """Apply Holm's method to the entries' comparisons, and to each figure that is itself a p."""
    correct_by_holm([entry.comparison for entry in entries if entry.comparison])
    for name in (figure.name for figure in figures if figure.quantity.digits == "p"):
        estimates = [entry.estimate for entry in entries if entry.keys[METRIC] == name]
        correct_by_holm(tests := [Comparison(each, each.value) for each in estimates])
        for estimate, test in zip(estimates, tests):
            estimate.value = test.p
