"""Finding one plan's instances among those of another results folder."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pipeline.job.instance_sheet import InstanceKey
from pipeline.plan.files.gbd import stated_hash
from pipeline.plan.files.matching import match_rows
from pipeline.plan.identity import fingerprint
from pipeline.plan.inputs import InputFile
from pipeline.plan.model import Plan
from pipeline.plan.sources.kinds import Cell, GeneratedCell
from pipeline.reduce.judging import JudgedResults
from sat.arrays import Int64s

Numbered = list[tuple[int, InputFile]]  # Each file with its instance's number in the plan.


def counterparts(ours: Plan | JudgedResults, theirs: JudgedResults) -> Int64s:
    """By our instance, the number of theirs, or -1. With our results, no file needs to be at hand.

    Files match by content or GBD hash. Only against an imported sheet does a name suffice.
    """
    plan = ours.plan if isinstance(ours, JudgedResults) else ours
    found = np.full(plan.first_instances[-1], -1)
    firsts = {
        identity: (first, cell.count)
        for first, cell in zip(theirs.plan.first_instances, theirs.plan.cells)
        for identity in _identities(cell)
    }
    has_sheet = bool(plan.imported_from or theirs.plan.imported_from)
    for first, cell in zip(plan.first_instances, plan.cells):
        if same := [firsts[key] for key in _identities(cell)[: 1 + has_sheet] if key in firsts]:
            count = min(cell.count, same[0][1])
            found[first : first + count] = same[0][0] + np.arange(count)
    others = _files(theirs.plan)
    for variant, own in _files(plan).items():
        by_content = {(f.digest, name): n for n, f in others[variant] for name in (None, f.name)}
        for number, file in own:
            by_digest = by_content.get((file.digest, None), found[number])
            found[number] = by_content.get((file.digest, file.name), by_digest)
        if left := [(number, file) for number, file in own if found[number] < 0]:
            left = _with_hashes(left, ours) if isinstance(ours, JudgedResults) else left
            candidates = _with_hashes(others[variant], theirs)
            keys = [
                InstanceKey(stated_hash(f), f.name if has_sheet else None) for _, f in candidates
            ]
            matched = match_rows(keys, [file for _, file in left]).files
            for (number, _), positions in zip(candidates, matched):
                found[[left[position][0] for position in positions]] = number
    return found


def _identities(cell: Cell) -> list[object]:
    """Of a family's cell, whatever the revision. An imported one has only its label and values."""
    values = {name: value for name, value in cell.values.items() if value is not None}
    described = fingerprint(cell.label, values)
    if isinstance(cell, GeneratedCell):
        variant = cell.variant and cell.variant.call.stem
        return [(cell.seed, cell.family.stem, cell.seed_stem, cell.keep, variant), described]
    return [described] if values else []


def _files(plan: Plan) -> dict[str | None, Numbered]:
    """By variant."""
    files: dict[str | None, Numbered] = defaultdict(list)
    for first, cell in zip(plan.first_instances, plan.cells):
        if not cell.values:
            files[cell.variant.call.stem if cell.variant else None] += enumerate(
                cell.input_files, first
            )
    return files


def _with_hashes(files: Numbered, stored: JudgedResults) -> Numbered:
    """Those that its trials recorded."""
    plan, hashes = stored.plan, dict[int, str | None]()
    cells = [number for number, cell in enumerate(plan.cells) if cell.input_files]
    for trials in () if plan.imported_from else stored.read(cells):
        window, column = trials.rows.window, trials.column(stored.column_of("gbd_hash"))
        numbers = plan.first_instances[window.cells[0]] + window.start + trials.rows.offset
        hashes |= dict(zip(numbers.tolist(), column.to_pylist()))
    return [(n, replace(file, gbd_hash=hashes[n]) if hashes.get(n) else file) for n, file in files]
