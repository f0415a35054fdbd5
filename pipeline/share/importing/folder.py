"""Writing a sheet's trials as a results folder: a plan that has them all, and their rows."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.common.rows import (
    ALL_CLAUSES,
    EXTRAS,
    HARD_CLAUSES,
    NO_MODEL,
    extra_column,
    mixed_array,
)
from pipeline.job.limits import Limits
from pipeline.job.schema import TableSpec
from pipeline.job.source import JobSource
from pipeline.plan.files.sheets import About, read_about, read_known
from pipeline.plan.identity.fingerprints import file_digest, fingerprint
from pipeline.plan.identity.inputs import InputFile, Known
from pipeline.plan.model.calls import Recorded
from pipeline.plan.model.cells import ImportedCell
from pipeline.plan.model.plan import Plan, Setting
from pipeline.share.importing.account import account_of
from pipeline.share.importing.layouts import Named, SheetTrials, read_results
from pipeline.share.importing.outcomes import OF_BENCHEXEC, Words
from pipeline.share.importing.roles import Roles, assign_roles
from pipeline.sheets.instance_sheet import ANSWER_COLUMNS, KEY_COLUMNS, InstanceKey
from pipeline.sheets.other_tools import BENCHEXEC
from pipeline.sheets.reading import Sheet, SheetLayout, read_sheet
from pipeline.stopping.interim_analysis import opened
from pipeline.store.lock import locked
from pipeline.store.manifest import Manifest, existing_manifest, write_manifest
from pipeline.store.parts import list_parts
from pipeline.store.recorded import recorded_rows
from pipeline.store.writer import Writer
from sat.arrays import Int64s
from sat.errors import InputError
from sat.outcome import FAILED

_MAX_TRIALS = 10**8


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The flags of `import`."""

    seconds: float | None = None
    value: str = "seconds"
    about: Sequence[str] = ()
    known: str | None = None
    roles: dict[str, str] = field(default_factory=dict)  # By heading.
    statuses: dict[str, str] = field(default_factory=dict)  # By word.
    replace: bool = False


def import_sheet(path: Path, out: Path, options: ImportOptions) -> tuple[int, list[str]]:
    """Make `out` a folder of the sheet's results. Return their number, and how it was read."""
    sheet, seconds = _read(path, options), options.seconds
    words = Words((OF_BENCHEXEC if sheet.origin == BENCHEXEC else {}) | options.statuses)
    roles = assign_roles(sheet, path.name, options.roles, words)
    trials = read_results(sheet, path.name, roles, words, seconds, options.value)
    plan, numbers = _plan_of(trials, roles, path, options)
    plan = _with_facts(plan, options.about, options.known)
    rows = recorded_rows(plan, numbers, _stored_columns(trials, seconds))
    job = JobSource(path.name, f"# Imported from {path.name}\n", str(path.resolve().parent))
    manifest = Manifest(job=job, plan=plan)
    if previous := existing_manifest(out):
        _check_replacing(previous, manifest, out, options.replace)
        trials.remarks.append(f"It replaces the import of {previous.plan.imported_from} in {out}.")
    with locked(out):
        # A manifest counts only its own sheet's rows, so the earlier one stays whole until it goes.
        earlier_parts, writer = list_parts(out), Writer(out)
        writer.add(rows)
        writer.flush()
        write_manifest(out, manifest)
        for part in earlier_parts:
            part.unlink()
    return len(rows), account_of(sheet, roles, words, trials, opened(out, manifest.scope))


def _read(path: Path, options: ImportOptions) -> Sheet:
    keys = [column for column, role in options.roles.items() if role in ("instance", "hash")]
    layout = SheetLayout(
        required=keys or KEY_COLUMNS,
        known=(*keys, *KEY_COLUMNS, *ANSWER_COLUMNS, "cost"),
        numeric=(),
        takes_all=True,
        numbers_namesakes=True,
        advice="" if keys else "; to name the instances' column, give --column instance=HEADING",
    )
    return read_sheet(path, path.name, layout)


def _check_replacing(previous: Manifest, new: Manifest, out: Path, is_allowed: bool) -> None:
    """Refuse to replace what `out` holds, unless it is this sheet, perhaps edited or moved."""
    if not (earlier := previous.plan.imported_from):
        raise InputError(
            f"{out} holds the results of the job {previous.plan.name!r}; choose another folder"
        )

    def contents(plan: Plan) -> tuple[set[str], set[str]]:
        instances = {file.digest for cell in plan.cells for file in cell.input_files}
        return {setting.label for setting in plan.settings}, instances

    has_its_path = (previous.job.folder, earlier) == (new.job.folder, new.plan.imported_from)
    # An earlier release did not record the path, and a study's folder may have been moved.
    is_gone = not previous.job.folder or not Path(previous.job.folder, earlier).exists()
    has_its_name = is_gone and earlier == new.plan.imported_from
    is_contained = all(old <= now for old, now in zip(contents(previous.plan), contents(new.plan)))
    if not (is_allowed or has_its_path or (has_its_name and is_contained)):
        raise InputError(
            f"{out} holds the import of {Path(previous.job.folder or '', earlier)}; "
            "give --replace, or choose another folder with --out"
        )


def _plan_of(
    trials: SheetTrials, roles: Roles, path: Path, options: ImportOptions
) -> tuple[Plan, Int64s]:
    """Return a plan of the sheet's instances and solvers, and each trial's number in it."""
    paired, seconds = roles.columns("paired"), options.seconds
    reading = filter(None, (options.roles, options.statuses, options.value == "cost"))
    by_cell = _instances_by_cell(trials, paired)
    costs = trials.columns.get("cost") or [None] * len(trials.settings)
    optimisers = {setting for setting, cost in zip(trials.settings, costs) if cost is not None}
    settings = {setting: number for number, setting in enumerate(dict.fromkeys(trials.settings))}
    # Another reading of the same sheet has other rows, which must not pass for the earlier ones.
    revision = fingerprint(file_digest(path), seconds, *reading)
    order: Any = "score" if optimisers and not any(trials.columns.get("seconds") or ()) else None
    plan = Plan(
        name=path.stem,
        title=None,
        cells=tuple(
            _cell(dict(pairs), paired, firsts, trials) for pairs, firsts in by_cell.items()
        ),
        settings=tuple(
            _setting(pairs, revision, path.name, pairs in optimisers) for pairs in settings
        ),
        runs=max(trials.runs) + 1,
        limits=Limits(seconds=seconds),
        tables=(
            TableSpec(kind="ranking", order=order)
            if seconds and trials.cells[0] == ()
            else TableSpec(),
        ),
        imported_from=path.name,
    )
    if plan.total > _MAX_TRIALS:
        raise InputError(f"{path.name} has too many different instances, algorithms and runs")
    return plan, _trial_numbers(trials, by_cell, settings, plan.runs)


def _trial_numbers(
    trials: SheetTrials,
    by_cell: dict[Named, dict[InstanceKey, int]],
    settings: dict[Named, int],
    runs: int,
) -> Int64s:
    """Number the trials by instance, then setting, then run. Refuse two rows for one trial."""
    places = ((cell, instance) for cell, instances in by_cell.items() for instance in instances)
    instances = {place: number for number, place in enumerate(places)}
    instance = np.array([instances[place] for place in zip(trials.cells, trials.instances)])
    setting = np.array([settings[each] for each in trials.settings])
    numbers: Int64s = (instance * len(settings) + setting) * runs + trials.runs
    repeated = np.setdiff1d(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])
    if len(repeated):
        row = repeated[0]
        raise InputError(
            f"{trials.places[row]}: an earlier row has {trials.settings[row][0][1]} on "
            f"{trials.instances[row]}; name the column that tells them apart, with --column "
            "ROLE=HEADING and the role run, solver, configuration, family or hash"
        )
    return numbers


def _instances_by_cell(
    trials: SheetTrials, paired: list[str]
) -> dict[Named, dict[InstanceKey, int]]:
    """Return the instances of each cell, each with the number of a row that describes it.

    Variants are paired by position, so every cell lists all the instances that its siblings have.
    """
    listed = defaultdict[Named, dict[InstanceKey, int]](dict)
    for row, (cell, instance) in enumerate(zip(trials.cells, trials.instances)):
        listed[cell].setdefault(instance, row)
    unpaired = {cell: tuple(pair for pair in cell if pair[0] not in paired) for cell in listed}
    of_siblings = defaultdict[Named, dict[InstanceKey, int]](dict)
    for cell, rows in listed.items():
        of_siblings[unpaired[cell]] |= rows
    return {cell: of_siblings[unpaired[cell]] | rows for cell, rows in listed.items()}


def _cell(
    values: dict[str, Any], paired: list[str], firsts: dict[InstanceKey, int], trials: SheetTrials
) -> ImportedCell:
    """Build the cell with these values of its columns. `firsts` has a row of each instance.

    Instances of one name are told apart by their hashes.
    """
    names = [str(key) for key in firsts]
    counts = Counter(names)
    names = [
        f"{key.gbd_hash}-{n}" if counts[n] > 1 and key.gbd_hash else n
        for key, n in zip(firsts, names)
    ]
    files = (
        InputFile(name, "", key.gbd_hash or fingerprint(name), gbd_hash=key.gbd_hash)
        for name, key in zip(names, firsts)
    )
    rows = list(zip(names, firsts.values()))
    facts = {
        name: Known(trials.answers[row], trials.best_costs[row] if trials.best_costs else None)
        for name, row in rows
    }
    return ImportedCell(
        label=values.pop("family", None) or "files",
        seed=0,
        count=len(firsts),
        files=tuple(files),
        known={name: fact for name, fact in facts.items() if fact != Known()},
        sheets={
            column: {name: by_row[row] for name, row in rows if by_row[row] is not None}
            for column, by_row in trials.about.items()
        },
        parameters={name.removeprefix("family."): value for name, value in values.items()},
        paired=tuple(name.removeprefix("family.") for name in paired),
    )


def _setting(pairs: Named, revision: str, origin: str, finds_costs: bool) -> Setting:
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


def _with_facts(plan: Plan, sheets: Sequence[str], known: str | None) -> Plan:
    """Add to the plan's cells what the sheets of --about and --known say of their instances."""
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


def _stored_columns(trials: SheetTrials, seconds: float | None) -> dict[str, Any]:
    """Return the trials' columns as Arrow arrays, by their stored names.

    A cost counts as if it had been checked, or nothing would have a score. Among costs, a model
    of every clause counts as a cost of 0.
    """
    statuses, count = trials.columns["status"], len(trials.columns["status"])
    costs = trials.columns.get("cost") or [None] * count
    if trials.has_model and any(cost is not None for cost in costs):
        models = zip(costs, statuses, trials.has_model)
        costs = [0 if status == "sat" and has_model else cost for cost, status, has_model in models]
    given = trials.columns.get("cause") or [None] * count
    hashes = [key.gbd_hash for key in trials.instances]
    columns: dict[str, Any] = trials.columns | {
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
