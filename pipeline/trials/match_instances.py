"""Finding one plan's instances among those of another results folder."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pipeline.plan.files.gbd import stated_hash
from pipeline.plan.files.matching import match_rows
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.cells import Cell, GeneratedCell
from pipeline.plan.model.plan import Plan
from pipeline.sheets.instance_sheet import InstanceKey
from pipeline.trials.judging import JudgedResults
from sat.arrays import Int64s

Numbered = list[tuple[int, InputFile]]  # Each file with its instance's number in the plan.


def match_instances(ours: Plan | JudgedResults, theirs: JudgedResults) -> Int64s:
    """Return their number for each of our instances, or -1.

    If `ours` is results rather than a plan, no file needs to be at hand.

    Files match by content or GBD hash. Only against an imported sheet does a name suffice.
    """
    plan = ours.plan if isinstance(ours, JudgedResults) else ours
    in_theirs = np.full(plan.first_instances[-1], -1)
    firsts = {
        identity: (first, cell.count)
        for first, cell in zip(theirs.plan.first_instances, theirs.plan.cells)
        for identity in _identities(cell)
    }
    has_sheet = bool(plan.imported_from or theirs.plan.imported_from)
    for first, cell in zip(plan.first_instances, plan.cells):
        if same := [firsts[key] for key in _identities(cell)[: 1 + has_sheet] if key in firsts]:
            count = min(cell.count, same[0][1])
            in_theirs[first : first + count] = same[0][0] + np.arange(count)
    others = _files(theirs.plan)
    for variant, files in _files(plan).items():
        by_content = {(f.digest, name): n for n, f in others[variant] for name in (None, f.name)}
        for number, file in files:
            by_digest = by_content.get((file.digest, None), in_theirs[number])
            in_theirs[number] = by_content.get((file.digest, file.name), by_digest)
        if left := [(number, file) for number, file in files if in_theirs[number] < 0]:
            left = _with_hashes(left, ours) if isinstance(ours, JudgedResults) else left
            candidates = _with_hashes(others[variant], theirs)
            keys = [
                InstanceKey(stated_hash(f), f.name if has_sheet else None) for _, f in candidates
            ]
            matched = match_rows(keys, [file for _, file in left]).files
            for (number, _), positions in zip(candidates, matched):
                in_theirs[[left[position][0] for position in positions]] = number
    return in_theirs


def _identities(cell: Cell) -> list[object]:
    """Return the keys by which a family's cell is recognised, whatever its revision.

    An imported cell has only its label and values.
    """
    values = {name: value for name, value in cell.values.items() if value is not None}
    described = fingerprint(cell.label, values)
    if isinstance(cell, GeneratedCell):
        variant = cell.variant and cell.variant.call.stem
        return [(cell.seed, cell.family.stem, cell.seed_stem, cell.keep, variant), described]
    return [described] if values else []


def _files(plan: Plan) -> dict[str | None, Numbered]:
    """Return the plan's files by variant."""
    files: dict[str | None, Numbered] = defaultdict(list)
    for first, cell in zip(plan.first_instances, plan.cells):
        if not cell.values:
            files[cell.variant.call.stem if cell.variant else None] += enumerate(
                cell.input_files, first
            )
    return files


def _with_hashes(files: Numbered, stored: JudgedResults) -> Numbered:
    """Return the files with the GBD hashes that their trials recorded."""
    plan, hashes = stored.plan, dict[int, str | None]()
    if plan.imported_from:
        return list(files)
    cells = [number for number, cell in enumerate(plan.cells) if cell.input_files]
    for trials in stored.read(cells):
        window, column = trials.rows.window, trials.column(stored.column_of("gbd_hash"))
        numbers = plan.first_instances[window.cells[0]] + window.start + trials.rows.offset
        hashes |= dict(zip(numbers.tolist(), column.to_pylist()))
    return [(n, replace(file, gbd_hash=hashes[n]) if hashes.get(n) else file) for n, file in files]
