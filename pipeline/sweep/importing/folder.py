"""A plan and its stored rows for the results of a sheet."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.job.instance_sheet import InstanceKey, read_instance_sheet
from pipeline.job.limits import Limits
from pipeline.job.schema import TableSpec
from pipeline.job.source import JobSource
from pipeline.plan.calls.kinds import Recorded
from pipeline.plan.files.sheets import About, read_about, read_known
from pipeline.plan.identity import file_digest, fingerprint
from pipeline.plan.inputs import InputFile, Known
from pipeline.plan.model import Plan, Setting
from pipeline.plan.sources.kinds import ImportedCell
from pipeline.rows import ALL_CLAUSES, EXTRAS, HARD_CLAUSES, NO_MODEL, extra_column, mixed_array
from pipeline.store.lock import locked
from pipeline.store.manifest import Manifest, existing_manifest, write_manifest
from pipeline.store.parts import PARTS
from pipeline.store.recorded import recorded_rows
from pipeline.store.writer import Writer
from pipeline.sweep.importing.layouts import Results, read_results
from sat.errors import InputError, some
from sat.outcome import FAILED

_MAX_TRIALS = 10**8


def import_sheet(
    path: Path,
    out: Path,
    seconds: float | None,
    value: str,
    about: Sequence[str],
    known: str | None,
) -> tuple[int, list[str]]:
    """Returns the number of results, and what should be said. It replaces an earlier import."""
    if seconds is not None and not 0 < seconds < np.inf:
        raise InputError(f"--seconds must be positive, not {seconds}")
    if not (sheet := read_instance_sheet(path, path.name)).rows:
        raise InputError(f"{path} has no row of results")
    found = read_results(sheet, seconds, value)
    plan, numbers = _plan_of(found, path, seconds)
    plan = _described(plan, about, known)
    rows = recorded_rows(plan, numbers, _stored_columns(found, seconds))
    if (previous := existing_manifest(out)) and not previous.plan.imported_from:
        raise InputError(
            f"{out} holds the results of the job {previous.plan.name!r}; choose another folder"
        )
    with locked(out):
        shutil.rmtree(out / PARTS)
        (out / PARTS).mkdir()
        job = JobSource(path.name, f"# Imported from {path.name}\n", None)
        write_manifest(out, Manifest(job=job, plan=plan))
        writer = Writer(out)
        writer.add(rows)
        writer.flush()
    return len(rows), found.remarks + _contradictions(found)


def _plan_of(found: Results, path: Path, seconds: float | None) -> tuple[Plan, Any]:
    """And the number of each trial in it."""
    by_cell: dict[tuple[Any, ...], dict[InstanceKey, int]] = {}
    for row, (cell, instance) in enumerate(zip(found.cells, found.instances)):
        by_cell.setdefault(cell, {}).setdefault(instance, row)
    costs = found.columns.get("cost") or [None] * len(found.settings)
    optimisers = {setting for setting, cost in zip(found.settings, costs) if cost is not None}
    settings = {setting: number for number, setting in enumerate(dict.fromkeys(found.settings))}
    revision = fingerprint(file_digest(path), seconds)
    order: Any = "score" if optimisers and not any(found.columns.get("seconds") or ()) else None
    plan = Plan(
        name=path.stem,
        title=None,
        cells=tuple(_cell(dict(pairs), firsts, found) for pairs, firsts in by_cell.items()),
        settings=tuple(
            _setting(pairs, revision, path.name, pairs in optimisers) for pairs in settings
        ),
        runs=max(found.runs) + 1,
        limits=Limits(seconds=seconds),
        tables=(
            TableSpec(kind="ranking", order=order)
            if seconds and found.cells[0] == ()
            else TableSpec(),
        ),
        imported_from=path.name,
    )
    if plan.total > _MAX_TRIALS:
        raise InputError(f"{path.name} has too many different instances, algorithms and runs")
    places = ((cell, instance) for cell, own in by_cell.items() for instance in own)
    instances = {place: number for number, place in enumerate(places)}
    numbers = np.array(list(map(instances.__getitem__, zip(found.cells, found.instances))))
    numbers = (
        numbers * len(settings) + list(map(settings.__getitem__, found.settings))
    ) * plan.runs + found.runs
    for row in np.setdiff1d(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])[
        :1
    ].tolist():
        again = f"{found.settings[row][0][1]} on {found.instances[row]}"
        raise InputError(
            f"{found.places[row]}: an earlier row has {again}; tell them apart by 'run' or 'hash'"
        )
    return plan, numbers


def _cell(values: dict[str, Any], firsts: dict[InstanceKey, int], found: Results) -> ImportedCell:
    """`firsts` has the first row of each instance. Namesakes are told apart by their hashes."""
    names = [str(key) for key in firsts]
    counts = dict(zip(*np.unique(names, return_counts=True)))
    names = [
        f"{key.gbd_hash}-{n}" if counts[n] > 1 and key.gbd_hash else n
        for key, n in zip(firsts, names)
    ]
    files = (
        InputFile(name, "", key.gbd_hash or fingerprint(name), gbd_hash=key.gbd_hash)
        for name, key in zip(names, firsts)
    )
    rows = list(zip(names, firsts.values()))
    return ImportedCell(
        label=values.pop("family", None) or "files",
        seed=0,
        count=len(firsts),
        files=tuple(files),
        known={
            name: Known(found.answers[row]) for name, row in rows if found.answers[row] is not None
        },
        sheets={
            c: {n: own[row] for n, row in rows if own[row] is not None}
            for c, own in found.about.items()
        },
        parameters={name.removeprefix("family."): value for name, value in values.items()},
    )


def _setting(pairs: tuple[Any, ...], revision: str, origin: str, finds_costs: bool) -> Setting:
    (_, label), *parameters = pairs
    values = {name.removeprefix("algorithm."): value for name, value in parameters}
    call = Recorded(
        name=label,
        revision=revision,
        values=values,
        given=values,
        origin=origin,
        finds_costs=finds_costs,
    )
    return Setting(label, call)


def _described(plan: Plan, sheets: Sequence[str], known: str | None) -> Plan:
    files = [file for cell in plan.cells for file in cell.input_files]
    facts, about = read_known(known, files, Path()) if known else {}, list[About]()
    about += (read_about(name, files, Path()) for name in sheets)
    cells = []
    for cell in plan.cells:
        assert isinstance(cell, ImportedCell)
        columns = cell.sheets | {
            column: values for each in about for column, values in each.items()
        }
        cells.append(replace(cell, known=cell.known | facts, sheets=columns))
    return replace(plan, cells=tuple(cells))


def _stored_columns(found: Results, seconds: float | None) -> dict[str, Any]:
    """A cost counts as if it had been checked, or nothing would have a score."""
    statuses, count = found.columns["status"], len(found.columns["status"])
    costs = found.columns.get("cost") or [None] * count
    given = found.columns.get("cause") or [None] * count
    hashes = [key.gbd_hash for key in found.instances]
    columns: dict[str, Any] = found.columns | {
        "known_satisfiable": [True if status == "sat" else None for status in statuses],
        "evidence": [NO_MODEL if c is None else HARD_CLAUSES if c else ALL_CLAUSES for c in costs],
        "cause": [
            c or ("so the sheet says" if s in FAILED else None) for c, s in zip(given, statuses)
        ],
        "limit_seconds": [seconds] * count,
        extra_column("formula"): hashes,
    }
    arrays = {name: mixed_array(values) for name, values in columns.items()}
    for name in (name for name in EXTRAS if extra_column(name) in arrays):
        arrays[extra_column(name)] = arrays[extra_column(name)].cast(
            pa.type_for_alias(EXTRAS[name]), safe=False
        )
    return arrays


def _contradictions(found: Results) -> list[str]:
    said = list(zip(found.cells, found.instances, found.columns["status"]))
    sat, unsat = (
        {(cell, key) for cell, key, status in said if status == s} for s in ("sat", "unsat")
    )
    both = sorted(str(key) for _, key in sat & unsat)
    return [f"warning: the sheet has both sat and unsat for {some(both)}"] * bool(both)
