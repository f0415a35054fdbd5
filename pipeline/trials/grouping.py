"""Trials gathered into groups, holding only the cells that one group needs at a time."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.common.result_columns import SCORE
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where, matches
from pipeline.job.fields import show_key
from pipeline.job.limits import TIME_COLUMNS
from pipeline.plan.model.columns import COPY, varying
from pipeline.store.windows import WINDOW
from pipeline.trials.conditions import distinct
from pipeline.trials.job_notes import job_notes
from pipeline.trials.judging import JudgedResults, JudgedTrials
from pipeline.trials.notes import Note, of_omissions, of_wrong_answers
from pipeline.trials.selection import Key, Omissions, Selection
from sat.arrays import Bools, Int64s
from sat.errors import InputError

# A bucket of cells, and the values of those keys that are known of an instance without a trial.
_Place = tuple[int, Key]

_MAX_GROUPS = 200_000
_VALUES_AT_ONCE = 5 * 10**6
_CELLS_AT_ONCE = 10_000


class _Column:
    """An array that grows in place. Joining pieces at the end would hold everything twice."""

    def __init__(self) -> None:
        self.array: Any = None

    def append(self, piece: NDArray[Any]) -> None:
        if self.array is None:
            self.array = piece
        else:
            self.array.resize(len(self.array) + len(piece), refcheck=False)
            self.array[-len(piece) :] = piece


@dataclass
class _Group:
    units: _Column = field(default_factory=_Column)
    status: _Column = field(default_factory=_Column)
    values: dict[str, _Column] = field(default_factory=lambda: defaultdict(_Column))
    is_bound: dict[str, _Column] = field(default_factory=lambda: defaultdict(_Column))
    exact: dict[str, dict[int, Any]] = field(default_factory=dict)  # Large integers, by place.
    cells: set[int] = field(default_factory=set)
    settings: set[int] = field(default_factory=set)
    lacking: int = 0  # Trials that are not in it, and may belong.

    def by_unit(self) -> None:
        """Sort the trials by unit.

        A sample needs an instance's variants adjacent, but they are in different cells.
        """
        order = np.argsort(self.units.array, kind="stable")
        for column in (self.units, self.status, *self.values.values(), *self.is_bound.values()):
            column.array = column.array[order]
        places = np.argsort(order).tolist() if self.exact else []
        self.exact = {
            n: {places[p]: v for p, v in large.items()} for n, large in self.exact.items()
        }

    def take(self, name: str, cut_off: float | None, meaning: str) -> Sample:
        """Remove a value's sample from the group, so that it is freed once it has been used."""
        shared = self.units.array, self.status.array
        values, is_bound = self.values.pop(name).array, self.is_bound.pop(name).array
        if not self.values:
            self.units = self.status = _Column()
        exact = None
        if large := self.exact.pop(name, None):
            exact = np.array([Fraction(v) if math.isfinite(v) else v for v in values.tolist()])
            exact[list(large)] = list(large.values())
        return Sample(*shared, values, is_bound, self.lacking > 0, cut_off, meaning, exact)


class _Pass(NamedTuple):
    """The values and settings that one reading of a portion gathers."""

    values: Sequence[str]
    settings: set[int]
    has_first_values: bool
    has_first_settings: bool


@dataclass
class Grouping:
    """Groups trials by `keys` into the samples of every table, verdict, plot and frame.

    Iterate over `samples`; afterwards the fields from `omissions` on are complete. `like_with_like`
    says whether to keep only instances that all rivals met. By default it does if it pools.
    """

    stored: JudgedResults
    keys: Sequence[str]
    where: Where = field(default_factory=dict)
    _: KW_ONLY
    as_text: bool = False
    like_with_like: bool | None = None
    needs_all_settings: bool = False  # The rivals include those that `where` leaves out.
    weighs_the_sample: bool = False  # Its caller allows for a budget.
    variants_apart: bool = False  # Each is a unit of its own.
    only_units: Bools | None = None  # By unit, whether to take it.
    by_known_answers: bool = False  # Open instances are in no doubt: they just have no answer.
    omissions: Omissions = field(default_factory=Omissions)
    pooled: set[str] = field(default_factory=set)
    # For each group, the columns of cells and settings in which all its trials agree.
    constants: dict[Key, dict[str, Any]] = field(default_factory=dict)
    settings: dict[Key, set[int]] = field(default_factory=dict)  # Those in each group.
    # If it weighs a budget's sample: each group's units, run or not, where no trial decides those.
    populations: dict[Key, Int64s] = field(default_factory=dict)
    # Keys of cells and settings under which trials are missing or in doubt.
    gaps: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        settings = self.stored.columns.settings
        self._chosen = [i for i, setting in enumerate(settings) if matches(setting, self.where)]
        alike = defaultdict(list)
        for position in self._chosen:
            alike[tuple(self._own_keys(settings[position]).values())].append(position)
        self._alike = {position: peers for peers in alike.values() for position in peers}
        cells, buckets = self.stored.plan.cells, defaultdict(list)
        for position, cell in enumerate(self.stored.columns.cells):
            if matches(cell, self.where):
                buckets[tuple(self._own_keys(cell).values())].append(position)
        self._buckets = list(buckets.values())  # Of cells that the keys do not tell apart.
        self._bucket_of = np.zeros(len(cells), np.int64)
        for bucket, members in enumerate(self._buckets):
            self._bucket_of[members] = bucket
        self._instance_keys = [key for key in self.keys if key in self.stored.of_each_instance]
        self._keep_comparable()
        plan = self.stored.plan
        self._first_unit = np.array(
            plan.first_instances if self.variants_apart else plan.first_units
        )

    def _keep_comparable(self) -> None:
        """Narrow `stored` to the instances on which the settings may be compared."""
        whole, pools_settings = self.stored, any(len(peers) > 1 for peers in self._alike.values())
        if self.like_with_like is not False:
            everything = self.like_with_like or self.needs_all_settings or pools_settings
            pools = [cells for cells in self._buckets if everything or len(cells) > 1]
            rivals = range(len(whole.plan.settings)) if self.needs_all_settings else self._chosen
            kept = whole.scope.comparable(pools, rivals)
            self.stored = whole.narrowed(kept) if kept else whole
        if self.stored is not whole:
            by_first_unit = Counter[int]()  # So the variants of an instance count once.
            for cell in itertools.chain(*self._buckets):
                first, needed = whole.plan.first_units[cell], self.stored.scope.needed[cell]
                by_first_unit[first] = max(by_first_unit[first], *needed)
            self.omissions.shared_only = by_first_unit.total()

    @property
    def is_uneven(self) -> bool:
        """Whether its settings have met different instances."""
        return self.stored.scope.is_uneven(itertools.chain(*self._buckets), self._chosen)

    @property
    def chosen(self) -> list[int]:
        """The settings that `where` keeps."""
        return self._chosen

    def notes(self, with_disqualified: bool = True) -> list[Note]:
        """Return all that must be said of the trials. Call it once they have been read."""
        stored = self.stored
        wrong = sorted(stored.disqualified.intersection(self._chosen)) if with_disqualified else []
        return [
            *job_notes(stored, self.weighs_the_sample),
            *of_omissions(self.omissions, self.where),
            *of_wrong_answers(list(map(stored.labels.setting, wrong))),
        ]

    def windows(self) -> Iterator[tuple[JudgedTrials, Bools]]:
        """Yield each window and which of its trials are selected, for what needs whole trials."""
        for trials in self.stored.read(sorted(itertools.chain(*self._buckets))):
            selection = self._selection(trials)
            selection.count(self.omissions)
            yield trials, selection.kept

    def _selection(self, trials: JudgedTrials) -> Selection:
        columns, units = self.stored.columns, self.only_units
        return Selection(trials, columns, self.keys, self.where, units, self.by_known_answers)

    def _own_keys(self, row: dict[str, Any]) -> dict[str, Any]:
        return {key: row[key] for key in self.keys if key in row}

    def samples(self, values: Sequence[str]) -> Iterator[tuple[Key, str, Sample]]:
        """Yield (key, value's name, sample) for each group and each of the values."""
        return itertools.chain.from_iterable(self.by_portion(values))

    def by_portion(self, values: Sequence[str]) -> Iterator[Iterator[tuple[Key, str, Sample]]]:
        """Yield `samples` in portions, each of which has all the algorithms on its instances."""
        cut_offs = {value: self.stored.common_cut_off(self._chosen, value) for value in values}
        meanings = {value: self.stored.meaning(value) for value in values}
        is_stopped = self.stored.plan.until is not None

        def of_portion(cells: list[int], size: int) -> Iterator[tuple[Key, str, Sample]]:
            for part in self._passes(size, values):
                for key, group in self._gather(cells, part).items():
                    for name in list(group.values):
                        sample = group.take(name, cut_offs[name], meanings[name])
                        yield key, name, sample._replace(is_stopped=is_stopped)

        return itertools.starmap(of_portion, self._portions())

    def _passes(self, size: int, values: Sequence[str]) -> Iterator[_Pass]:
        """Split a portion that is too large to hold into several readings, each for a part."""
        step = max(1, _VALUES_AT_ONCE // size)
        alike = sorted({peers[0] for peers in self._alike.values()})
        shares = max(1, min(len(alike), -(-size // _VALUES_AT_ONCE)))
        for share in range(shares):
            settings = {s for first in alike[share::shares] for s in self._alike[first]}
            for start in range(0, len(values), step):
                yield _Pass(values[start : start + step], settings, start == 0, share == 0)

    def _portions(self) -> Iterator[tuple[list[int], int]]:
        """Yield cells to read together, and their trials: one large bucket, or several small."""
        plan, size = self.stored.plan, 0
        portion: list[int] = []
        for cells in self._buckets:
            trials = (
                sum(self.stored.scope.extent(cell) for cell in cells) * plan.trials_per_instance
            )
            if size and (size + trials > WINDOW or len(portion) >= _CELLS_AT_ONCE):
                yield portion, size
                portion, size = [], 0
            portion += cells
            size += trials
        if size:
            yield portion, size

    def _gather(self, cells: list[int], part: _Pass) -> dict[Key, _Group]:
        """Read those cells, and return their groups by key."""
        values, is_first = part.values, part.has_first_values and part.has_first_settings
        groups: dict[Key, _Group] = defaultdict(_Group)
        plan = self.stored.plan
        lacking: dict[_Place, Any] = defaultdict(int)  # The unaccounted trials of each setting.
        populations: dict[_Place, list[Int64s]] = defaultdict(list)
        for trials in self.stored.read(cells, values):
            selection = self._selection(trials)
            if plan.budget and self.weighs_the_sample:
                self._add_population(populations, trials, selection.offsets)
            self._count_unaccounted(lacking, trials, selection.unaccounted())
            if is_first:
                selection.count(self.omissions)
            if SCORE in map(self.stored.meaning, values) and part.has_first_settings:
                selection.count_without_best(self.omissions)
            if len(trials.rows) and part.has_first_settings and set(values) & set(TIME_COLUMNS):
                self.omissions.timing.add(trials, selection.kept)
            if len(trials.rows):
                self._add(groups, trials, selection, part)
        for key, group in groups.items():
            instances = tuple(key[self.keys.index(name)] for name in self._instance_keys)
            if (place := (int(self._bucket_of[min(group.cells)]), instances)) in lacking:
                group.lacking += int(lacking[place][self._alike[min(group.settings)]].sum())
            if place in populations:
                self.populations[key] = np.unique(np.concatenate(populations[place]))
            if not self.weighs_the_sample and "instance" not in self.keys:
                group.lacking += plan.is_sampled(group.settings)
            if plan.has_siblings and len(group.cells) > 1:
                group.by_unit()
            if part.has_first_values:
                self._describe(key, group)
        if is_first:
            self._note_gaps(lacking)
        return groups

    def _note_gaps(self, lacking: dict[_Place, Any]) -> None:
        for (bucket, instances), counts in lacking.items():
            cell = self.stored.columns.cells[self._buckets[bucket][0]]
            cell = cell | dict(zip(self._instance_keys, instances))
            for setting in {self._alike[s][0] for s in np.flatnonzero(counts).tolist()}:
                self.gaps.append(self._own_keys(cell | self.stored.columns.settings[setting]))

    def _count_unaccounted(
        self, lacking: dict[_Place, Any], trials: JudgedTrials, unaccounted: Int64s
    ) -> None:
        """Count missing and doubtful trials by place, as they can belong only to its groups."""
        if not len(offsets := np.flatnonzero(unaccounted.any(axis=1))):
            return
        places, codes = self._places(trials, offsets)
        sums = np.zeros((len(places), unaccounted.shape[1]), np.int64)
        np.add.at(sums, codes, unaccounted[offsets])
        for place, counts in zip(places, sums):
            lacking[place] += counts

    def _add_population(
        self, populations: dict[_Place, list[Int64s]], trials: JudgedTrials, offsets: Int64s | None
    ) -> None:
        """Note the units at these offsets, each under its place."""
        if offsets is not None and len(offsets):
            places, codes = self._places(trials, offsets)
            units = trials.rows.window.units()[offsets[np.argsort(codes, kind="stable")]]
            for place, of_place in zip(places, np.split(units, np.cumsum(np.bincount(codes))[:-1])):
                populations[place].append(of_place)

    def _places(self, trials: JudgedTrials, offsets: Int64s) -> tuple[list[_Place], Int64s]:
        """The distinct places of the instances at these offsets, and which of them each has."""
        window = trials.rows.window
        buckets = self._bucket_of[window.cells][window.members()[offsets]]
        columns = [distinct(trials.by_instance(key).take(offsets)) for key in self._instance_keys]
        codes = buckets
        for values, indices in columns:
            codes = np.unique(codes * len(values) + indices, return_inverse=True)[1]
        _, firsts, codes = np.unique(codes, return_index=True, return_inverse=True)
        places = [
            (int(buckets[first]), tuple(values[indices[first]] for values, indices in columns))
            for first in firsts.tolist()
        ]
        return places, codes

    def _add(
        self,
        groups: dict[Key, _Group],
        trials: JudgedTrials,
        selection: Selection,
        part: _Pass,
    ) -> None:
        rows, window = trials.rows, trials.rows.window
        cells = np.array(window.cells)[rows.member]
        units = (self._first_unit[cells] + window.positions()[rows.offset]).astype(np.int32)
        measured = {value: self._measure(trials, value) for value in part.values}
        exact = {} if self.as_text else {v: trials.exact(v, m[0]) for v, m in measured.items()}
        has_doubts = selection.in_doubt.any()
        for key, picked in selection.groups(self._bucket_of[window.cells]):
            if rows.setting[picked[0]] not in part.settings:
                continue
            group = groups[key]
            group.cells.update(_present(cells[picked]))
            group.settings.update(_present(rows.setting[picked]))
            if has_doubts:  # Its own are among the unaccounted, and it does not lack those.
                group.lacking -= int(selection.in_doubt[picked].sum())
            group.units.append(units[picked])
            group.status.append(trials.status[picked])
            for value, (numbers, is_bound) in measured.items():
                group.values[value].append(numbers[picked])
                group.is_bound[value].append(is_bound[picked])
                if (integers := exact.get(value)) is not None:
                    places = enumerate(integers[picked], len(group.units.array) - len(picked))
                    group.exact.setdefault(value, {}).update(p for p in places if type(p[1]) is int)
        if len(groups) > _MAX_GROUPS:
            keys = ", ".join(self.keys)
            raise InputError(f"grouping by {keys} gives over {_MAX_GROUPS:,} groups")

    def _describe(self, key: Key, group: _Group) -> None:
        """Record the columns in which a group's trials agree, and those that it pools."""
        columns = self.stored.columns
        constants: dict[str, Any] = {}
        for rows in (
            [columns.cells[cell] for cell in group.cells],
            [columns.settings[setting] for setting in group.settings],
        ):
            differing = varying(rows)
            constants |= {name: value for name, value in rows[0].items() if name not in differing}
            # That different families or algorithms have different parameters needs no saying.
            by_name = differing[:1] in (["family"], ["algorithm"])
            self.pooled.update(set(differing[:1] if by_name else differing) - {COPY})
        self.constants[key], self.settings[key] = constants, group.settings

    def _measure(self, trials: JudgedTrials, value: str) -> tuple[NDArray[Any], Bools]:
        if not self.as_text:
            return trials.numbers(value), trials.is_bound(value)
        texts, codes = distinct(trials.column(value))
        is_fixed = value in (*self.stored.columns.of_cells, *self.stored.columns.of_settings)
        unsure = np.zeros(len(codes), np.bool_) if is_fixed else trials.is_undetermined(value)
        return np.array(list(map(show_key, texts)), object)[codes], unsure


def _present(codes: Int64s) -> list[int]:
    """Return the codes that occur, each at least once."""
    present = codes if len(codes) < 100 else np.flatnonzero(np.bincount(codes))
    return list(present.tolist())
