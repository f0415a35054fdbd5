"""The first table of a solver paper. docs/comparing.md defines its columns."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.estimates import resampling
from pipeline.estimates.estimate import Estimate, figure
from pipeline.estimates.statistics import Par
from pipeline.estimates.unfinished import PARTIAL, Sample, Usable, by_instance
from pipeline.job.schema import TableSpec
from pipeline.plan.columns import distinguishing, matches
from pipeline.plan.views.kinds import KINDS, ranked_time
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.selection import Key
from pipeline.reduce.tabulation.layout import mark_best, ordering
from pipeline.reduce.tabulation.table import METRIC, Table
from pipeline.rows import CODE, DECIDED, FIRST_UNDECIDED
from sat.arrays import Bools, Floats

VIRTUAL_BEST = "virtual best"
_COUNTS = ("solved", *DECIDED)
_PAR2 = Par(2)


@dataclass
class _Field:
    """The rivals of one group. `shares` has a matrix of settings by instances for each figure."""

    shares: dict[str, Floats]
    wrong: list[int]
    is_eligible: Bools  # It gave no wrong answer, here or anywhere else.
    lacks_trials: Bools
    penalty: float


def build_ranking(stored: JudgedResults, spec: TableSpec) -> Table:
    time, cut_off = ranked_time(stored.plan, spec)
    columns = stored.columns
    rivals = [setting for setting in columns.settings if matches(setting, spec.where)]
    setting_keys = ["algorithm", *distinguishing(rivals, "algorithm")]
    group_keys = [key for key in spec.rows or () if key not in columns.of_settings]
    values = [time if time == "seconds" else stored.column_of(time)]
    values += [stored.column_of("score")] * stored.has_costs
    grouping = Grouping(
        stored,
        group_keys + setting_keys,
        spec.where,
        like_with_like=True,
        needs_all_settings=stored.has_costs,
    )
    groups: dict[Key, dict[Key, list[Sample]]] = defaultdict(lambda: defaultdict(list))
    for key, _, sample in grouping.samples(values):
        groups[key[: len(group_keys)]][key[len(group_keys) :]].append(sample)

    table = Table(spec, group_keys + setting_keys, [METRIC], setting_keys)
    names = [tuple(rival[key] for key in setting_keys) for rival in rivals]
    barred = {tuple(columns.settings[s][key] for key in setting_keys) for s in stored.disqualified}
    is_eligible = np.array([name not in barred for name in names])
    for group in ordering(table, stored)(group_keys, groups):
        field = _field([groups[group].get(name) for name in names], is_eligible, cut_off)
        keys = dict(zip(group_keys, group))
        for rival, figures in _ranked(field, stored.plan.cells[0].seed):
            table.add_row(
                keys | dict(zip(setting_keys, names[rival])),
                figures,
                is_disqualified=not is_eligible[rival],
            )
        keys |= dict.fromkeys(setting_keys) | {"algorithm": VIRTUAL_BEST}
        if is_eligible.any():
            table.add_row(keys, _virtual_best(field), is_rival=False)
    order = [name for name in KINDS["ranking"].figures if stored.has_costs or name != "optimum"]
    table.columns = [(name,) for name in order if (name,) in table.columns]
    table.omissions, table.gaps = grouping.omissions, grouping.gaps
    table.disqualified = grouping.disqualified()
    table.with_intervals = ("par2", "score")
    table.caption = f"instances decided, and PAR-2 of {time} at {cut_off:g} s"
    table.notes = ["first: the share of resampled instance sets on which it leads."]
    mark_best(table, stored)
    return table


def _field(samples: list[list[Sample] | None], is_eligible: Bools, cut_off: float) -> _Field:
    """An instance counts by its share of a setting's runs. NaN stands for missing trials."""
    units = np.unique(np.concatenate([found[0].units for found in samples if found]))
    shares: dict[str, Floats] = defaultdict(lambda: np.full((len(samples), len(units)), np.nan))
    for rival, found in enumerate(samples):
        if not found:
            continue
        time, decided = found[0], found[0].status < FIRST_UNDECIDED
        by_trial = {name: time.status == CODE[name] for name in DECIDED}
        by_trial |= {"solved": decided, "par2": _penalised(time, cut_off)}
        by_trial |= {"score": found[1].values} if found[1:] else {}
        places = np.searchsorted(units, by_instance(time.units, time.values)[0])
        for name, values in by_trial.items():
            shares[name][rival, places] = by_instance(time.units, values.astype(np.float64))[1]
    wrong = [int((found[0].status == CODE["wrong"]).sum()) if found else 0 for found in samples]
    lacks_trials = np.array([not found or found[0].lacks_trials for found in samples])
    lacks_trials |= np.isnan(shares["par2"]).any(axis=1)
    return _Field(dict(shares), wrong, is_eligible, lacks_trials, _PAR2.factor * cut_off)


def _penalised(time: Sample, cut_off: float) -> Floats:
    """By trial. One that only measured its instance has decided nothing either."""
    status = np.where(time.status < FIRST_UNDECIDED, time.status, CODE["unknown"])
    judged = time._replace(status=status, values=np.nan_to_num(time.values), cut_off=cut_off)
    return _PAR2.usable(judged, "seconds").values


def _figure(value: float, is_partial: Any) -> Estimate:
    return figure(value, mark=PARTIAL if is_partial else "")


def _mean(values: Floats, worst: float, most: float, is_partial: Any) -> Estimate:
    values = values[~np.isnan(values)]
    never = np.zeros(len(values), np.bool_)
    kept = Usable(np.arange(len(values)), values, never, "", bool(is_partial), 0.0, most, worst)
    return _PAR2.of_usable(kept, Estimate(len(values), len(values), 0, 0))


def _figures(shares: Mapping[str, Floats], penalty: float, is_partial: Any) -> dict[str, Estimate]:
    figures = {name: _figure(np.nansum(shares[name]), is_partial) for name in _COUNTS}
    ranges = {"par2": (penalty, penalty), "score": (0.0, 1.0)}  # The worst value, and the highest.
    return figures | {n: _mean(shares[n], *ranges[n], is_partial) for n in ranges if n in shares}


def _ranked(field: _Field, seed: int) -> list[tuple[int, dict[str, Estimate]]]:
    """By PAR-2, then by score. Any wrong answer puts a setting last."""
    decided = np.nan_to_num(field.shares["solved"])
    believed = (decided > 0) & field.is_eligible[:, None]
    unique = (decided * (believed.sum(axis=0) == believed)).sum(axis=1)
    first, is_open, rows = _shares_first(field, seed), field.lacks_trials.any(), []
    for rival, is_partial in enumerate(field.lacks_trials):
        own = {name: matrix[rival] for name, matrix in field.shares.items()}
        figures = _figures(own, field.penalty, is_partial)
        if "score" in figures and is_open:  # A missing trial might have found a better cost.
            figures["score"].mark = PARTIAL
        figures["unique"] = _figure(unique[rival], is_open)
        figures["wrong"] = _figure(field.wrong[rival], is_partial)
        figures["first"] = replace(_figure(first[rival], is_open), decimals=2)
        rows.append((rival, figures))
    losses = [matrix.mean(axis=1) for matrix in _losses(field)]
    return sorted(
        rows,
        key=lambda row: (
            not field.is_eligible[row[0]],
            *(float(f"{loss[row[0]]:.12g}") for loss in losses),
        ),
    )


def _losses(field: _Field) -> list[Floats]:
    """What the order goes by. A missing trial counts as lost, so that it improves no rank."""
    losses = [np.nan_to_num(field.shares["par2"], nan=field.penalty)]
    if "score" in field.shares:
        losses.append(1 - np.nan_to_num(field.shares["score"]))
    return losses


def _shares_first(field: _Field, seed: int) -> Floats:
    """Settings that tie in a resample share it."""
    losses, eligible = _losses(field), field.is_eligible
    wins, count, resamples = np.zeros(len(eligible)), losses[0].shape[1], 0
    for places in resampling.draws(count, resampling.generator(seed)) if eligible.any() else ():
        size, resamples = len(places), resamples + len(places)
        draws = places + count * np.arange(size)[:, None]
        weights = np.bincount(draws.ravel(), minlength=size * count).reshape(size, count)
        leading = np.tile(eligible, (size, 1))
        for loss in losses:
            totals = np.where(leading, weights.astype(np.float64) @ loss.T, math.inf)
            leading &= totals <= totals.min(axis=1, keepdims=True) * (1 + 1e-12)
        wins += (leading / leading.sum(axis=1, keepdims=True)).sum(axis=0)
    return wins / max(1, resamples)


def _virtual_best(field: _Field) -> dict[str, Estimate]:
    best = {
        name: (np.fmin if name == "par2" else np.fmax).reduce(matrix[field.is_eligible])
        for name, matrix in field.shares.items()
    }
    return _figures(best, field.penalty, field.lacks_trials[field.is_eligible].any())
