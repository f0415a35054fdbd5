"""Making an instance of each kind of cell."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.runnable import Runnable
from pipeline.plan.identity import number_from
from pipeline.plan.sources.kinds import Cell, FileCell, GeneratedCell
from sat import catalogue
from sat.check import check
from sat.errors import InputError
from sat.formula import Formula
from sat.kernel import compile_imported

_MAX_DRAWS = 1000


class Instance(NamedTuple):
    formula: Formula
    seed: int
    warning: str | None = None  # What the reader had to say.
    digest: str | None = None  # Of one that was read, and so may not be what it seems.
    is_file: bool = False
    extras: dict[str, Any] | None = None  # What each of its rows says of a variant.


def make_instance(cell: Cell, position: int, loader: Loader) -> Instance:
    def original() -> Instance:
        return _MAKERS[type(cell)](cell, position, loader)

    if cell.variant is None:
        return original()
    from pipeline.execute.trial.variants import make_variant

    return make_variant(cell, position, loader, original)


def _generate(cell: GeneratedCell, position: int, loader: Loader) -> Instance:
    family, seed = loader.load("family", cell.family), cell.instance_seed(position)
    family.watched.check()
    formula = _kept(cell, family, seed, loader) if cell.keep else family.generate(seed)
    if not cell.is_hashed:
        return Instance(formula, seed)
    from sat.formats.hashing import formula_hash

    return Instance(formula, seed, digest=formula_hash(formula))


def _kept(cell: GeneratedCell, family: Runnable, seed: int, loader: Loader) -> Formula:
    """The first draw that has the wanted answer."""
    decide, site = catalogue.load("algorithm", catalogue.DEFAULT_SAT), loader.site
    compile_imported()
    allowance = site.family_allowance._replace(is_users=False, grace=1.0)
    for attempt in range(_MAX_DRAWS):
        formula = copy.copy(family.generate(number_from(f"{seed}/{attempt}") if attempt else seed))
        if formula.satisfiable is None:
            outcome = site.make("deciding the instance for `keep`", allowance, decide, formula, 0)
            if outcome.status not in ("sat", "unsat"):
                raise InputError("deciding the instance for `keep` ended in a timeout")
            check(formula, outcome)
            formula.satisfiable = outcome.status == "sat"
        if formula.satisfiable == (cell.keep == "sat"):
            return formula
    raise InputError(
        f"none of {_MAX_DRAWS:,} draws of {cell.label} was {cell.keep}, which `keep` asks for"
    )


def _read(cell: FileCell, position: int, loader: Loader) -> Instance:
    from pipeline.execute.trial.parsed import read_instance  # Only jobs with files compile it.

    formula, said, digest = read_instance(cell.file_at(position), loader.work.cache_folder)
    return Instance(formula, cell.instance_seed(position), said, digest, is_file=True)


_MAKERS: dict[type, Callable[..., Instance]] = {GeneratedCell: _generate, FileCell: _read}
