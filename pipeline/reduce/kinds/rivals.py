"""A competition's field: how each setting did on each instance. For rankings and portfolios."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.statistics import Par
from pipeline.estimates.unfinished import PARTIAL, Sample, Usable, by_instance
from pipeline.job.conditions import matches
from pipeline.job.schema import TableSpec
from pipeline.plan.budget import chances_of
from pipeline.plan.columns import distinguishing
from pipeline.plan.views.kinds import ranked_time
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import ordering
from pipeline.reduce.tabulation.table import METRIC, Table
from pipeline.rows import CODE, FIRST_UNDECIDED
from sat.arrays import Bools, Floats, Int64s

_ANSWERS = ("sat", "unsat", "optimum")
_PAR2 = Par(2)
_TIES = {"par2": ("par2", "score"), "solved": ("solved", "par2"), "score": ("score", "par2")}


@dataclass
class Field:
    """The rivals of one group. `shares` has a matrix of settings by instances for each figure.

    An instance counts by its share of a setting's runs. NaN stands for trials that are not there.
    """

    shares: dict[str, Floats]
    units: Int64s
    wrong: list[int]
    is_eligible: Bools  # It gave no wrong answer, here or anywhere else.
    lacks_trials: Bools
    penalty: float
    is_whole: Bools  # It is to run on every instance, and not only on a budget's sample.
    chances: Floats  # Each instance's, of being in that sample.

    def figures(self, rival: int) -> dict[str, Estimate]:
        own = {name: matrix[rival] for name, matrix in self.shares.items()}
        return _figures(own, self.penalty, self.lacks_trials[rival])

    def best_of(self, rivals: Any, instances: Any = slice(None)) -> dict[str, Estimate]:
        """The figures of a solver that is as good as the best of those, on each instance."""
        best = {
            name: (np.fmin if name == "par2" else np.fmax).reduce(matrix[rivals])[instances]
            for name, matrix in self.shares.items()
        }
        return _figures(best, self.penalty, self.lacks_trials[rivals].any())

    def losses(self, order: str) -> list[Floats]:
        """What the order goes by, and then ties. A missing trial is lost, and improves no rank."""
        return [
            np.nan_to_num(self.shares[name], nan=self.penalty)
            if name == "par2"
            else 1 - np.nan_to_num(self.shares[name])
            for name in _TIES[order]
            if name in self.shares
        ]


class Rivals:
    def __init__(self, stored: JudgedResults, spec: TableSpec) -> None:
        self._stored, self._spec, columns = stored, spec, stored.columns
        self.time, self.cut_off = ranked_time(stored.plan, spec)
        self.settings = [
            s for s, setting in enumerate(columns.settings) if matches(setting, spec.where)
        ]
        rivals = [columns.settings[setting] for setting in self.settings]
        self.setting_keys = ["algorithm", *distinguishing(rivals, "algorithm")]
        self.names = [tuple(rival[key] for key in self.setting_keys) for rival in rivals]
        self._group_keys = [key for key in spec.rows or () if key not in columns.of_settings]

    def new_table(self, keys: list[str]) -> Table:
        of_settings = [key for key in keys if key in self.setting_keys]
        return Table(self._spec, self._group_keys + keys, [METRIC], of_settings)

    def fields(self, table: Table) -> Iterator[tuple[dict[str, Any], Field]]:
        """Each group's keys and field. The table gets what must be said of the trials."""
        stored, keys, plan = self._stored, self._group_keys, self._stored.plan
        values = [self.time if self.time == "seconds" else stored.column_of(self.time)]
        values += [stored.column_of("score")] * stored.has_costs
        grouping = Grouping(
            stored,
            keys + self.setting_keys,
            self._spec.where,
            like_with_like=True,
            needs_all_settings=stored.has_costs,
            weighs_the_sample=self._spec.kind == "ranking",
        )
        groups: dict[Key, dict[Key, list[Sample]]] = defaultdict(lambda: defaultdict(list))
        for key, _, sample in grouping.samples(values):
            groups[key[: len(keys)]][key[len(keys) :]].append(sample)
        table.omissions, table.gaps = grouping.omissions, grouping.gaps
        table.disqualified = grouping.disqualified()
        is_eligible = ~np.isin(self.settings, list(stored.disqualified))
        is_whole = ~np.array(plan.is_own)[self.settings] | (not plan.budget)
        chances = np.ones(plan.first_instances[-1] if plan.budget else 0)
        for cell, first in enumerate(plan.first_units if plan.budget else ()):
            chances[first : first + plan.cells[cell].count] = chances_of(plan, cell)
        for group in ordering(table, stored)(keys, groups):
            samples = [groups[group].get(name) for name in self.names]
            yield (
                dict(zip(keys, group)),
                _field(samples, is_eligible, self.cut_off, is_whole, chances),
            )


def _field(
    samples: Sequence[list[Sample] | None],
    is_eligible: Bools,
    cut_off: float,
    is_whole: Bools,
    chances: Floats,
) -> Field:
    units = np.unique(np.concatenate([found[0].units for found in samples if found]))
    shares: dict[str, Floats] = defaultdict(lambda: np.full((len(samples), len(units)), np.nan))
    for rival, found in enumerate(samples):
        if not found:
            continue
        time, decided = found[0], found[0].status < FIRST_UNDECIDED
        by_trial = {name: time.status == CODE[name] for name in _ANSWERS}
        by_trial |= {"solved": decided, "par2": _penalised(time, cut_off)}
        by_trial |= {"score": found[1].values} if found[1:] else {}
        places = np.searchsorted(units, by_instance(time.units, time.values)[0])
        for name, values in by_trial.items():
            shares[name][rival, places] = by_instance(time.units, values.astype(np.float64))[1]
    wrong = [int((found[0].status == CODE["wrong"]).sum()) if found else 0 for found in samples]
    lacks_trials = np.array([not found or found[0].lacks_trials for found in samples])
    lacks_trials |= np.isnan(shares["par2"]).any(axis=1) & is_whole
    facts = wrong, is_eligible, lacks_trials, _PAR2.factor * cut_off, is_whole
    return Field(dict(shares), units, *facts, chances[units] if len(chances) else chances)


def _penalised(time: Sample, cut_off: float) -> Floats:
    """By trial. One that only measured its instance has decided nothing either."""
    status = np.where(time.status < FIRST_UNDECIDED, time.status, CODE["unknown"])
    judged = time._replace(status=status, values=np.nan_to_num(time.values), cut_off=cut_off)
    return _PAR2.usable(judged, "seconds").values


def marked(value: float, is_partial: Any) -> Estimate:
    return figure(value, mark=PARTIAL if is_partial else "")


def _mean(values: Floats, worst: float, most: float, is_partial: Any) -> Estimate:
    values = values[~np.isnan(values)]
    never = np.zeros(len(values), np.bool_)
    kept = Usable(np.arange(len(values)), values, never, "", bool(is_partial), 0.0, most, worst)
    return _PAR2.of_usable(kept, Estimate(len(values), len(values), 0, 0))


def _figures(shares: Mapping[str, Floats], penalty: float, is_partial: Any) -> dict[str, Estimate]:
    figures = {name: marked(np.nansum(shares[name]), is_partial) for name in ("solved", *_ANSWERS)}
    ranges = {"par2": (penalty, penalty), "score": (0.0, 1.0)}  # The worst value, and the highest.
    return figures | {n: _mean(shares[n], *ranges[n], is_partial) for n in ranges if n in shares}
