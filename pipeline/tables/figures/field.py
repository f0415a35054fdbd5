"""A competition's field: the algorithms that meet on one group of instances."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.estimates.unfinished import Sample, by_instance
from pipeline.trials.selection import Key
from sat.arrays import Bools, Floats, Int64s


@dataclass
class Rival:
    """One algorithm's trials in one group."""

    key: Key
    samples: dict[str, Sample]  # By result column. They are of the same trials.
    is_eligible: bool = True  # It gave no wrong answer, here or anywhere else.
    is_whole: bool = True  # It is to run on every instance, and not only on a budget's sample.
    baseline: dict[str, Sample] | None = None  # None for the baseline itself, and without one.

    @property
    def trials(self) -> Sample:
        """Any one of its samples, for what needs only the instances and statuses."""
        return next(iter(self.samples.values()))

    @cached_property
    def units(self) -> Int64s:
        units = self.trials.units
        is_new = units[1:] != units[:-1]
        return units if is_new.all() else units[np.append(True, is_new)]


@dataclass
class Field:
    rivals: list[Rival]
    chances: Floats | None = None  # Under a budget: by unit, that of being in its sample.
    population: Int64s | None = None  # Under a budget: all its units, if no trial decides those.
    _matrices: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def units(self) -> Int64s:
        """The instances that any rival has met."""
        first, *others = (rival.units for rival in self.rivals)
        if all(np.array_equal(first, other) for other in others):
            return first
        return np.unique(np.concatenate([first, *others]))

    @cached_property
    def all_units(self) -> Int64s:
        """`units`, and those that a budget has left out of its sample."""
        return self.units if self.population is None else np.union1d(self.units, self.population)

    @cached_property
    def is_eligible(self) -> Bools:
        return np.array([rival.is_eligible for rival in self.rivals])

    @cached_property
    def is_whole(self) -> Bools:
        return np.array([rival.is_whole for rival in self.rivals])

    @cached_property
    def lacks_trials(self) -> bool:
        return any(rival.trials.lacks_trials for rival in self.rivals)

    @property
    def is_open(self) -> bool:
        """Whether trials that are not there could change how the rivals compare."""
        return self.lacks_trials or not self.is_whole.all()

    def note_unmet_instances(self) -> None:
        """Mark a rival as lacking trials if another has met an instance that it has not."""
        for rival in self.rivals:
            if rival.is_whole and len(rival.units) < len(self.units):
                samples = rival.samples.items()
                rival.samples = {name: s._replace(lacks_trials=True) for name, s in samples}

    def matrix(self, name: str, by_trial: Callable[[Rival], Floats]) -> Floats:
        """Return each rival's mean on each instance, or NaN where it has none. Cached by `name`."""
        if name not in self._matrices:
            matrix = self._matrices[name] = np.full((len(self.rivals), len(self.units)), np.nan)
            for row, rival in zip(matrix, self.rivals):
                means = by_instance(rival.trials.units, by_trial(rival))[1]
                row[self.places(rival)] = means
        return self._matrices[name]

    def places(self, rival: Rival) -> slice | Int64s:
        """Return the positions of a rival's instances among `units`."""
        has_all = len(rival.units) == len(self.units)
        return slice(None) if has_all else np.searchsorted(self.units, rival.units)
