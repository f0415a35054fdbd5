"""The trials of an OLD and a NEW set of results as one set, for `diff`.

Both sides get the same limits, the same numbers for their instances and the same best costs, and
each side's solutions are held against the other's claims.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.result_columns import SCORE
from pipeline.common.rows import CODE, FIRST_FAILED
from pipeline.estimates.unfinished import Sample
from pipeline.job.conditions import Where, matches
from pipeline.job.limits import RESOURCES, Limits
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.model.plan import Plan
from pipeline.trials.cross_check import in_order
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults, score_of
from pipeline.trials.match_instances import match_instances
from pipeline.trials.notes import Note, of_omissions, plural
from pipeline.trials.selection import Omissions
from sat.arrays import Bools, Floats, Int64s
from sat.errors import InputError, some

Samples = dict[str, Sample]  # By result column. Their units are the numbers of instances.


class Pairing(NamedTuple):
    """One algorithm's trials on the instances that both sides have run, as NEW numbers them."""

    setting: int  # Among NEW's.
    old: Samples
    new: Samples
    instances: Int64s
    is_contradicted: Bools  # By instance.


class BothSides:
    """OLD's and NEW's trials, paired by algorithm and instance.

    `pairings` has the trials of each algorithm, and `notes` says what could not be paired. `stored`
    is NEW under the limits of both.
    """

    def __init__(
        self, old: JudgedResults, new: JudgedResults, columns: Sequence[str], where: Where
    ) -> None:
        self.notes: list[Note] = []
        self._in_old = match_instances(new, old)
        self.has_costs = old.has_costs or new.has_costs
        limits = lower_limits(old.plan.limits, new.plan.limits)
        self._old = _Side(
            old, limits, columns, _inverse(self._in_old, old.plan.first_instances[-1])
        )
        self._new = _Side(new, limits, columns, np.arange(len(self._in_old)))
        self.stored = self._new.stored
        has_no_score = np.zeros(len(self._in_old), np.bool_)
        for column in (column for column in columns if new.meaning(column) == SCORE):
            best = np.fmin(*(side.best_costs(len(self._in_old)) for side in (self._old, self._new)))
            self._old.rescore(column, best)
            self._new.rescore(column, best)
            has_no_score = np.isnan(best)
        self._costs = _costs_of_solutions(self._old, self._new)
        self._lowest = [_lowest(costs.values(), len(self._in_old)) for costs in self._costs]
        settings, selected = self._paired_settings(where), self._selected(where)
        pairings = (self._pairing(*pair, selected) for pair in settings.items())
        self.pairings = [pairing for pairing in pairings if len(pairing.instances)]
        if not self.pairings:
            reasons = " ".join(note.text for note in self.notes)
            meeting = " that meets the conditions" if where else ""
            raise InputError(f"the two have no instance in common{meeting}. {reasons}".strip(". "))
        compared = np.concatenate([pairing.instances for pairing in self.pairings])
        without_best = int((has_no_score & _among(compared, len(has_no_score))).sum())
        self.notes += of_omissions(Omissions(without_best=without_best), {})
        self._note_circumstances(old.plan.limits != new.plan.limits)

    def names(self, instances: Int64s) -> pa.Array:
        """Name each instance for a reader: by its file, or its family, parameters and number."""
        plan, describe = self.stored.plan, self.stored.columns.describe_instance
        ends, pieces = np.searchsorted(instances, plan.first_instances), [pa.array([], pa.string())]
        for number in np.flatnonzero(np.diff(ends)).tolist():
            positions = instances[ends[number] : ends[number + 1]] - plan.first_instances[number]
            if files := plan.cells[number].input_files:
                pieces.append(pa.array([describe(number, files[at].name) for at in positions]))
            else:
                digits = pa.array(positions).cast(pa.string())
                pieces.append(pc.binary_join_element_wise(describe(number, ""), digits, ""))
        return pa.concat_arrays(pieces)

    def order_for_both(self, instances: Int64s) -> Int64s:
        """Return sort keys for these instances, which stay the same if the sides are swapped."""
        theirs = self._in_old[instances]
        order: Int64s = np.minimum(instances, theirs) << 32 | np.maximum(instances, theirs)
        return order

    def _warn(self, text: str) -> None:
        self.notes.append(Note(text))

    def _paired_settings(self, where: Where) -> dict[int, int]:
        """Map each of NEW's settings to OLD's with the same label and parameters, of any build.

        Settings that are left over pair by their names. If each side has only one, those two pair.
        """
        old, new = self._old, self._new
        before, now = old.own_settings({}), new.own_settings(where)
        pairs = _alike(now, new.identity, before, old.identity)
        taken = _alike(new.own_settings({}), new.identity, before, old.identity).values()
        free = [setting for setting in before if setting not in taken]
        by_name = _alike([s for s in now if s not in pairs], new.name, free, old.name)
        if not pairs and len(before) == len(now) == 1:
            by_name = {now[0]: before[0]}
        for ours, theirs in by_name.items():
            if differences := new.differences(ours, old, theirs):
                self._warn(f"NEW's {new.name(ours)} is set against OLD's {differences}.")
        pairs |= by_name
        if not pairs:
            raise InputError(
                "there is no algorithm to compare on the same instances: "
                f"OLD has {old.names(before) or 'no trial'}; NEW has {new.names(now) or 'no trial'}"
            )
        wanted = old.own_settings(where)
        if alone := old.names(s for s in wanted if s not in pairs.values()):
            self._warn(f"Not compared, as only OLD has trials of it: {alone}.")
        if alone := new.names(s for s in now if s not in pairs):
            is_one_folder = old.stored.snapshot is new.stored.snapshot
            why = "it has no earlier build" if is_one_folder else "only NEW has trials of it"
            self._warn(f"Not compared, as {why}: {alone}.")
        return dict(sorted(pairs.items()))

    def _selected(self, where: Where) -> Callable[[int, int], Bools]:
        """Return a function from a pair of settings to the instances that `where` keeps.

        What selects by an outcome keeps an instance if either side meets it. Applied to one side
        it would invent a difference, and applied to both it would hide what was lost.
        """
        stored, count = self.stored, len(self._in_old)
        where = {k: v for k, v in where.items() if k not in stored.columns.of_settings}
        if not where:
            return lambda *_: np.ones(count, np.bool_)
        fixed = [*stored.columns.of_cells, *stored.of_each_instance]
        of_instances = {name: wanted for name, wanted in where.items() if name in fixed}
        of_outcomes = {name: wanted for name, wanted in where.items() if name not in fixed}
        belong, hints = self._new.meeting(of_instances, count)
        now, unmet_now = self._new.meeting(of_outcomes, count)
        before, unmet_before = self._old.meeting(of_outcomes, count)
        self.notes += [*hints, *(note for note in unmet_now if note in unmet_before)]
        if of_outcomes:
            self._warn("The filter keeps an instance if a trial of either side meets it.")
        return lambda ours, theirs: belong[ours] & (now[ours] | before[theirs])

    def _pairing(self, ours: int, theirs: int, selected: Callable[[int, int], Bools]) -> Pairing:
        count, name = len(self._in_old), self._new.name(ours)
        sides = self._old.samples[theirs], self._new.samples[ours]
        units = [next(iter(samples.values())).units for samples in sides]
        is_shared = _among(units[0], count) & _among(units[1], count)
        for side, side_units in zip(("OLD", "NEW"), units):
            if alone := int(np.count_nonzero(np.diff(side_units)) + 1 - is_shared.sum()):
                self._warn(
                    f"{name}: left out {plural(alone, 'instance')} that only {side} has run."
                )
        is_kept = is_shared & selected(ours, theirs)
        old, new = (
            {
                column: sample.take((side_units >= 0) & is_kept[side_units.clip(0)])._replace(
                    lacks_trials=False
                )
                for column, sample in samples.items()
            }
            for samples, side_units in zip(sides, units)
        )
        before, now = self._costs[0][theirs], self._costs[1][ours]
        refuted = _refuted(before, now, self._lowest[1]) | _refuted(now, before, self._lowest[0])
        refuted |= _among(now.units[now.status == CODE["wrong"]], count)
        return Pairing(ours, old, new, np.flatnonzero(is_kept), refuted[is_kept])

    def _note_circumstances(self, have_other_limits: bool) -> None:
        if have_other_limits and (limits := self.stored.plan.limits.in_words()):
            joined = " and ".join(limits)
            self._warn(f"The two had different limits. Both are held to the lower: {joined}.")
        for side, this, others in (("OLD", self._old, self._new), ("NEW", self._new, self._old)):
            self.notes += [
                note
                if note in others.notes
                else note._replace(text=f"{side}: {note.text}", topic="")
                for note in this.notes
            ]
        self.notes = list(dict.fromkeys(self.notes))


class _Side:
    """One side's `samples`, by setting, under the common limits and on NEW's instances.

    `numbers` has NEW's number for each of its own instances. It is negative where NEW has none.
    """

    def __init__(
        self, stored: JudgedResults, limits: Limits, columns: Sequence[str], numbers: Int64s
    ) -> None:
        self._numbers, self.stored = numbers, stored
        if limits != stored.plan.limits:
            scope = replace(stored.scope, plan=replace(stored.plan, limits=limits))
            self.stored = JudgedResults(stored.snapshot, scope)
        self._any = columns[0]
        with_costs = list(dict.fromkeys([*columns, "cost"] if stored.has_costs else columns))
        self.samples, grouping = self._read(self.stored, with_costs, {})
        grouping.omissions.without_best = 0  # The other side may know a solution.
        self.notes = grouping.notes(with_disqualified=False)
        # An answer counts however long it took.
        is_as_run = self.stored is stored
        self.as_run = self.samples if is_as_run else self._read(stored, with_costs, {})[0]

    def _read(
        self, stored: JudgedResults, columns: Sequence[str], where: Where
    ) -> tuple[dict[int, Samples], Grouping]:
        keys = stored.columns.of_settings
        grouping = Grouping(stored, keys, where, like_with_like=False, variants_apart=True)
        by_setting: dict[int, Samples] = {}
        for key, column, sample in grouping.samples(columns):
            units = self._numbers[sample.units]
            in_order_of_new = sample._replace(units=units).take(np.argsort(units, kind="stable"))
            by_setting.setdefault(min(grouping.settings[key]), {})[column] = in_order_of_new
        return by_setting, grouping

    def meeting(self, where: Where, count: int) -> tuple[Bools, list[Note]]:
        """Return, by setting and instance, whether a trial meets `where`.

        The notes name the conditions that no trial meets.
        """
        meets = np.full((len(self.stored.plan.settings), count), not where)
        if not where:
            return meets, []
        by_setting, grouping = self._read(self.stored, [self._any], where)
        for setting, samples in by_setting.items():
            meets[setting] = _among(samples[self._any].units, count)
        omissions = grouping.omissions
        unmet = Omissions(seen=omissions.seen, matched=omissions.matched)
        return meets, of_omissions(unmet, where)

    def own_settings(self, where: Where) -> list[int]:
        """Return the settings that fit `where`, have trials, and did not come by `beside`."""
        settings, is_own = self.stored.columns.settings, self.stored.plan.is_own
        return [s for s in sorted(self.samples) if is_own[s] and matches(settings[s], where)]

    def identity(self, setting: int) -> str:
        planned = self.stored.plan.settings[setting]
        return fingerprint(planned.label, planned.call.values)

    def name(self, setting: int) -> str:
        return self.stored.columns.describe_setting(setting)

    def names(self, settings: Iterable[int]) -> str:
        return some(list(map(self.name, settings)))

    def differences(self, ours: int, other: "_Side", theirs: int) -> str:
        """Name the other side's setting, with the parameters that differ. Empty if none does."""
        our_values = self.stored.plan.settings[ours].call.values
        values = other.stored.plan.settings[theirs].call.values.items()
        changed = [f"{key}={value}" for key, value in values if our_values.get(key, value) != value]
        is_same = not changed and self.name(ours) == other.name(theirs)
        label = other.stored.plan.settings[theirs].label if changed else other.name(theirs)
        return "" if is_same else " ".join([label, *changed])

    def best_costs(self, count: int) -> Floats:
        """Return, by instance, the best cost that this side knows."""
        column = self.stored.column_of("best_cost")
        by_setting = self._read(self.stored, [column], {})[0]
        return _lowest((samples[column] for samples in by_setting.values()), count)

    def rescore(self, column: str, best: Floats) -> None:
        """Take each score from the best cost that either side knows."""
        for samples in self.samples.values():
            sample = samples[column]
            known, cost = best[sample.units.clip(0)], samples.get("cost", sample).values
            scores = np.where(sample.values > 0, score_of(np.nan_to_num(cost), known), 0 * known)
            samples[column] = sample._replace(values=scores, is_bound=np.zeros(len(cost), np.bool_))


def lower_limits(first: Limits, second: Limits) -> Limits:
    """Return the lower of the two for each limit."""
    lower = {
        resource.key: min(
            filter(None, (first.on(resource.column), second.on(resource.column))), default=None
        )
        for resource in RESOURCES
    }
    if lower["wall_seconds"]:  # A side without that limit was held to its CPU limit on the clock.
        lower["wall_seconds"] = min(filter(None, (first.on_the_clock, second.on_the_clock)))
    return Limits.model_validate(lower | {"grace": second.grace})


def units_of(plan: Plan, instances: Int64s) -> Int64s:
    """Return the unit of each of these instances, which are numbered through the whole plan."""
    cells = np.searchsorted(plan.first_instances, instances, side="right") - 1
    units: Int64s = plan.units(cells, instances - np.array(plan.first_instances)[cells])
    return units


def _inverse(in_old: Int64s, count: int) -> Int64s:
    """NEW's number for each of OLD's `count` instances, or a negative number of its own."""
    in_new = np.arange(count) - count
    in_new[in_old[in_old >= 0]] = np.flatnonzero(in_old >= 0)
    return in_new


def _alike(
    ours: list[int], key: Callable[[int], str], theirs: list[int], their_key: Callable[[int], str]
) -> dict[int, int]:
    """Map each of our settings to the one of theirs that has the same key."""
    by_key = {their_key(setting): setting for setting in theirs}
    return {setting: by_key[key(setting)] for setting in ours if key(setting) in by_key}


def _among(units: Int64s, count: int) -> Bools:
    """Return, by instance, whether it is one of `units`."""
    is_among = np.zeros(count, np.bool_)
    is_among[units[units >= 0]] = True
    return is_among


def _lowest(samples: Iterable[Sample], count: int) -> Floats:
    """Return, by instance, the lowest value in any of the samples."""
    lowest = np.full(count, np.nan)
    for sample in samples:
        has_one = (sample.units >= 0) & ~np.isnan(sample.values)
        np.fmin.at(lowest, sample.units[has_one], sample.values[has_one])
    return lowest


def _costs_of_solutions(*sides: _Side) -> list[dict[int, Sample]]:
    """By side and setting, the cost of each trial's solution: 0 for `sat`, and NaN with none.

    Costs past 2^53 are replaced by floats in the same order.
    """
    samples = {}
    for number, side in enumerate(sides):
        for setting, by_column in side.as_run.items():
            trials = next(iter(by_column.values()))
            costs = by_column["cost"] if side.stored.has_costs else None
            nothing = np.full(len(trials.units), np.nan)
            samples[number, setting] = costs or trials._replace(values=nothing, exact=None)
    ordered = in_order(*(s.values if s.exact is None else s.exact for s in samples.values()))
    by_side: list[dict[int, Sample]] = [{} for _ in sides]
    for ((number, setting), sample), values in zip(samples.items(), ordered):
        values = np.where(sample.status == CODE["sat"], 0, values)
        values[sample.status >= FIRST_FAILED] = np.nan
        by_side[number][setting] = sample._replace(values=values)
    return by_side


def _refuted(claims: Sample, counterpart: Sample, lowest: Floats) -> Bools:
    """By instance, whether the other side has a solution that an `unsat` or an optimum rules out.

    `lowest` is of all its algorithms. Another algorithm's cost above 0 need not contradict `unsat`.
    """
    claims = claims.take(claims.units >= 0)
    has_solution = (lowest == 0) | ~np.isnan(_lowest([counterpart], len(lowest)))
    is_false = (claims.status == CODE["unsat"]) & has_solution[claims.units]
    is_false |= (claims.status == CODE["optimum"]) & (lowest[claims.units] < claims.values)
    return _among(claims.units[is_false], len(lowest))
