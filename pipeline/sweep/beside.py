"""`beside`: another folder's trials on the same instances, copied in as algorithms of their own.

As copies they need no code in the later stages, and the folder stays whole without the other.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.common.rows import CODE, STATUSES, extra_column, is_decided
from pipeline.estimates import sampled
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.model.calls import Recorded
from pipeline.plan.model.plan import Plan, Setting, split_trial
from pipeline.stopping.interim_analysis import opened
from pipeline.store.lookup import as_floats
from pipeline.store.manifest import read_manifest
from pipeline.store.parts import concatenate
from pipeline.store.recorded import recorded_rows
from pipeline.store.scope import Scope
from pipeline.store.windows import Window
from pipeline.store.writer import Writer
from pipeline.trials.judging import JudgedResults, JudgedTrials
from pipeline.trials.match_instances import match_instances
from sat.arrays import Floats, Int64s
from sat.errors import InputError, InputWarning, some

_AS_STORED = (
    *("num_variables", "num_clauses", "known_satisfiable", "evidence", "host", "trace"),
    *map(extra_column, ("wall_seconds", "peak_memory", "hard_only", "formula", "kernel_timed")),
)


def _theirs(plan: Plan) -> JudgedResults:
    folder = Path(str(plan.beside))
    return opened(folder, read_manifest(folder).scope)


def _revision(theirs: Plan, setting: Setting) -> str:
    return fingerprint(setting.key, setting.call.build, theirs.limits.model_dump())


def with_beside(plan: Plan) -> Plan:
    """Add the other folder's algorithms to the plan, and under a budget each file's chance."""
    theirs, origin = _theirs(plan), Path(str(plan.beside)).resolve().name
    numbers = match_instances(plan, theirs)
    _say_what_is_lacking(plan, theirs.plan, numbers, origin)
    taken, settings = {setting.label.casefold() for setting in plan.settings}, []
    for number, setting in enumerate(theirs.plan.settings):
        name = theirs.columns.describe_setting(number)
        call = Recorded(
            name=name,
            revision=_revision(theirs.plan, setting),
            origin=origin,
            is_imported=theirs.plan.is_imported[number],
            finds_costs=setting.call.optimises,
        )
        is_twin = setting.label.casefold() in taken
        settings.append(Setting(f"{name} ({origin})" if is_twin else name, call, setting.version))
    plan = replace(plan, settings=(*plan.settings, *settings))
    return replace(plan, chances=_chances(plan, theirs, numbers)) if plan.budget else plan


def _say_what_is_lacking(plan: Plan, theirs: Plan, numbers: Int64s, origin: str) -> None:
    if (numbers < 0).all():
        raise InputError(f"{origin} has none of this job's instances, by GBD hash or by name")
    names = [
        (file.name if (file := cell.file_at(position)) else f"{cell.label} #{position}")
        + (f" ({cell.variant.label})" if cell.variant else "")
        for first, cell in zip(plan.first_instances, plan.cells)
        for position in np.flatnonzero(numbers[first : first + cell.count] < 0).tolist()
    ]
    if names:
        lacking = f"{len(names):,} of this job's instances, so its figures get a *: {some(names)}"
        warnings.warn(f"{origin} lacks {lacking}", InputWarning, stacklevel=2)
    if (plan.limits.time_limit or np.inf) > (limit := theirs.limits.time_limit or np.inf):
        problem = f"{origin} had only {limit:g} s, so its time-outs count as missing here"
        warnings.warn(f"{problem}; set limits.seconds to that", InputWarning, stacklevel=2)


def _chances(plan: Plan, theirs: JudgedResults, numbers: Int64s) -> tuple[tuple[float, ...], ...]:
    """Return, by cell, each file's chance of being in the budget's sample.

    Variants share their original's. A family's instances are drawn evenly.
    """
    if not (limit := plan.limits.time_limit) or not plan.budget:
        raise InputError("a budget beside other results needs limits.seconds")
    times = np.full((len(theirs.plan.settings), theirs.plan.first_instances[-1] + 1), 2 * limit)
    for trials in theirs.read():
        seconds = trials.numbers("seconds")
        instances = _numbered(trials.rows.window)[trials.rows.offset]
        is_solved = is_decided(trials.status) & (seconds <= limit)
        times[trials.rows.setting[is_solved], instances[is_solved]] = seconds[is_solved]
    by_unit = np.full(plan.first_instances[-1], -1)
    for cell, unit, first in zip(plan.cells, plan.first_units, plan.first_instances):
        of_cell = by_unit[unit : unit + cell.count]
        np.maximum(of_cell, numbers[first : first + cell.count], out=of_cell)
    chances = np.full(len(by_unit), plan.budget)
    chances[by_unit >= 0] = sampled.chances(times[:, by_unit[by_unit >= 0]], limit, plan.budget)
    return tuple(
        tuple(chances[first : first + len(cell.input_files)].round(9).clip(1e-9).tolist())
        for first, cell in zip(plan.first_units, plan.cells)
    )


def _numbered(window: Window) -> Int64s:
    """Return, by offset, the instance's number in its plan."""
    firsts = np.array(window.plan.first_instances)[window.cells]
    numbers: Int64s = firsts[window.members()] + window.positions()
    return numbers


def _trial_numbers(window: Window) -> Int64s:
    size = window.plan.trials_per_instance
    return (_numbered(window)[:, None] * size + np.arange(size)).ravel()


def copy_beside(scope: Scope, folder: Path) -> None:
    """Copy the other folder's trials that this one lacks, or has with another outcome.

    Where theirs have fewer runs, each stands for several.
    """
    plan, copied = scope.plan, [_outcomes_of_copies(t) for t in opened(folder, scope).read()]
    if not copied:
        return
    wanted, statuses, seconds = map(np.concatenate, zip(*copied))
    theirs = _theirs(plan)
    places, tables = np.full(theirs.plan.total + 1, -1), list[pa.Table]()
    for trials in theirs.read():
        numbers = _trial_numbers(trials.rows.window)[trials.rows.is_stored]
        places[numbers] = np.where(
            trials.is_outdated, -1, sum(map(len, tables)) + np.arange(len(numbers))
        )
        tables.append(_results(trials))
    revisions = {_revision(theirs.plan, s): n for n, s in enumerate(theirs.plan.settings)}
    instances, settings, runs = split_trial(wanted, len(plan.settings), plan.runs)
    instances = match_instances(plan, theirs)[instances]
    settings = np.array([revisions.get(s.call.revision, -1) for s in plan.settings])[settings]
    numbers = (
        instances * len(theirs.plan.settings) + settings
    ) * theirs.plan.runs + runs % theirs.plan.runs
    their_rows = places[np.where((instances >= 0) & (settings >= 0), numbers, -1)]
    if not (is_there := their_rows >= 0).any():
        return
    results = concatenate(tables).take(their_rows[is_there])
    codes = pc.index_in(results["status"], pa.array(STATUSES)).to_numpy()
    has_same_time = np.isclose(
        as_floats(results["seconds"]), seconds[is_there], rtol=0, atol=0, equal_nan=True
    )
    if (is_new := (codes != statuses[is_there]) | ~has_same_time).any():
        results = results.filter(is_new).combine_chunks()
        columns = {name: results[name].chunk(0) for name in results.column_names}
        writer = Writer(folder)
        writer.add(recorded_rows(plan, wanted[is_there][is_new], columns))
        writer.flush()


def _outcomes_of_copies(trials: JudgedTrials) -> tuple[Int64s, Int64s, Floats]:
    """The trials that are to be copied, with the status and time of any copy so far, or -1."""
    rows = trials.rows
    statuses, seconds = np.full(len(rows.is_stored), -1), np.full(len(rows.is_stored), np.nan)
    statuses[rows.is_stored] = rows.codes("status", CODE)
    seconds[rows.is_stored] = rows.numbers("seconds")
    is_theirs = rows.is_wanted & ~rows.window.own()
    return _trial_numbers(rows.window)[is_theirs], statuses[is_theirs], seconds[is_theirs]


def _results(trials: JudgedTrials) -> pa.Table:
    """Return the trials' results as their own job judges them, under its limits."""
    rows = trials.rows
    columns: dict[str, Any] = {
        n: rows.column(n) for n in (*_AS_STORED, *trials.results.metrics.values())
    }
    columns |= {name: trials.column(name) for name in ("status", "seconds", "cause")}
    limits = rows.plan.limits.as_stored().items()
    return pa.table(columns | {name: pa.repeat(limit, len(rows)) for name, limit in limits})
