"""Making an instance of each kind of cell."""

from collections.abc import Callable
from typing import NamedTuple

from pipeline.execute.trial.loading import Loader
from pipeline.plan.sources.kinds import Cell, FileCell, GeneratedCell
from sat.formula import Formula


class Instance(NamedTuple):
    formula: Formula
    seed: int
    warning: str | None = None  # What the reader had to say.
    digest: str | None = None  # Of one that was read, and so may not be what it seems.
    is_file: bool = False


def make_instance(cell: Cell, position: int, loader: Loader) -> Instance:
    return _MAKERS[type(cell)](cell, position, loader)


def _generate(cell: GeneratedCell, position: int, loader: Loader) -> Instance:
    family, seed = loader.load("family", cell.family), cell.instance_seed(position)
    family.watched.check()
    formula = family.generate(seed)
    if not cell.is_hashed:
        return Instance(formula, seed)
    from sat.formats.hashing import formula_hash

    return Instance(formula, seed, digest=formula_hash(formula))


def _read(cell: FileCell, position: int, loader: Loader) -> Instance:
    from pipeline.execute.trial.parsed import read_instance  # Only jobs with files compile it.

    formula, said, digest = read_instance(cell.file_at(position), loader.work.cache_folder)
    return Instance(formula, cell.instance_seed(position), said, digest, is_file=True)


_MAKERS: dict[type, Callable[..., Instance]] = {GeneratedCell: _generate, FileCell: _read}
