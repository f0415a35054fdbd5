"""Users' code and the members of archives, made ready to travel to machines that share no disk."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.execute.limits import reaper
from pipeline.plan.files.archives import unpack
from pipeline.plan.identity.fingerprints import content_digest
from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.plan import Plan, cell_of, within_cell
from sat.arrays import Int64s


def pack_shared(plan: Plan) -> dict[str, bytes]:
    """Read the code and the file parameters of every family and algorithm, by digest.

    A file that has changed or gone is left out, and fails the trials that need it.
    """
    contents = {}
    for file in {file for call in plan.calls for file in call.shipped()}:
        with contextlib.suppress(OSError):
            if content_digest(content := Path(file.path).read_bytes()) == file.digest:
                contents[file.digest] = content
    return contents


@contextlib.contextmanager
def unpacked(plan: Plan, wanted: Iterable[Int64s]) -> Iterator[Plan]:
    """Yield the plan, with a temporary copy of each archive member that a wanted trial needs."""
    if not any(file.member for cell in plan.cells for file in cell.input_files):
        yield plan
        return
    by_archive = defaultdict(set)
    for trials in wanted:
        if files := plan.cells[cell_of(trials[0])].input_files:
            for position in np.unique(within_cell(trials) // plan.trials_per_instance).tolist():
                if files[position].member:
                    by_archive[files[position].path].add(files[position])
    with reaper.temporary_folder() as folder:
        for archive, members in by_archive.items():
            unpack(Path(archive), members, folder)

        def copy_of(file: InputFile) -> InputFile:
            return (
                replace(file, path=str(folder / file.digest), member=None) if file.member else file
            )

        cells = (cell.with_files(copy_of) for cell in plan.cells)
        yield replace(plan, cells=tuple(cells))
