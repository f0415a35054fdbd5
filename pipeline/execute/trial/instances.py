"""Making an instance of each kind of cell."""

import warnings
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.unpacking import local_file
from pipeline.plan.sources.kinds import Cell, FileCell, GeneratedCell
from sat.errors import InputWarning
from sat.formula import Formula


class Instance(NamedTuple):
    formula: Formula
    seed: int
    warning: str | None = None  # What the reader had to say.
    digest: str | None = None  # Of one that was read, and so may not be what it seems.
    is_file: bool = False


def make_instance(
    cell: Cell, position: int, loader: Loader, contents: Mapping[str, bytes]
) -> Instance:
    """`contents` are the files that came with the batch."""
    instance = _MAKERS[type(cell)](cell, position, loader, contents)
    if not cell.is_hashed:
        return instance
    from sat.formats.hashing import formula_hash

    return instance._replace(digest=formula_hash(instance.formula))


def _generate(cell: GeneratedCell, position: int, loader: Loader, _: object) -> Instance:
    family, seed = loader.load("family", cell.family), cell.instance_seed(position)
    family.watched.check()
    return Instance(family.generate(seed), seed)


def _read(cell: FileCell, position: int, _: object, contents: Mapping[str, bytes]) -> Instance:
    from sat.formats.files import read_as  # Its kernels are compiled only for jobs with files.

    file = cell.file_at(position)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        formula = read_as(local_file(file, contents, "instance"), file.name)
    said = "\n".join(str(w.message) for w in caught if w.category is InputWarning)
    return Instance(formula, cell.instance_seed(position), said or None, is_file=True)


_MAKERS: dict[type, Callable[..., Instance]] = {GeneratedCell: _generate, FileCell: _read}
