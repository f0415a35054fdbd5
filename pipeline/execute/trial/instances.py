"""Making an instance of each kind of cell, and its variants."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from pipeline.common.machine import code_digest
from pipeline.execute.trial.formula_cache import made_once
from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.runnable import Runnable
from pipeline.plan.identity.fingerprints import fingerprint, number_from
from pipeline.plan.model.cells import Cell, FileCell, GeneratedCell
from sat import catalogue
from sat.check import check
from sat.errors import InputError
from sat.formula import Formula, bytes_held, trusted
from sat.kernel import compile_imported

_MAX_DRAWS = 1000
_SMALL_BYTES = 10**7  # A larger variant does not outlast its batch in memory.


class Instance(NamedTuple):
    formula: Formula
    seed: int
    warning: str | None = None  # What the reader had to say.
    digest: str | None = None  # Its hash, if it was read, and so may not be what it seems.
    is_file: bool = False
    extras: dict[str, Any] | None = None  # What each of its rows says of it.


def make_instance(cell: Cell, position: int, loader: Loader) -> Instance:
    def original() -> Instance:
        return _MAKERS[type(cell)](cell, position, loader)

    if cell.variant is None:
        return original()
    return _variant(cell, position, loader, original)


def _variant(
    cell: Cell, position: int, loader: Loader, original: Callable[[], Instance]
) -> Instance:
    """Make a variant of an instance, once for all the algorithms that meet it on this host."""
    assert cell.variant
    call, seed = cell.variant.call, cell.variant_seed(position)
    file, limits = cell.file_at(position), loader.work.limits.model_dump()
    name = fingerprint(
        cell.key, seed, file and file.name, limits, loader.work.run_id, code_digest()
    )

    def make() -> Instance | str:
        instance, variant = original(), loader.load("variant", call)
        variant.watched.check()
        try:
            formula, seconds = variant.transform(instance.formula, seed)
        except InputError as error:  # A time-out, above all, must not be waited for again.
            return str(error)
        extras = {"variant_seconds": seconds, "original_satisfiable": instance.formula.satisfiable}
        if call.is_users:  # It may be unsound, and then a solver's honest answer is not `wrong`.
            arrays = formula.num_variables, formula.literals, formula.offsets
            formula = trusted(*arrays, weights=formula.weights, hard=formula.hard)
        return instance._replace(formula=formula, extras=(instance.extras or {}) | extras)

    made: Any = loader.last_variant[1] if loader.last_variant[0] == name else None
    made = made or made_once(f"{name}.variant", make, loader.work.cache_folder)
    if isinstance(made, str) or bytes_held(made.formula) < _SMALL_BYTES:
        loader.last_variant = name, made
    if isinstance(made, str):
        raise InputError(made)
    variant_instance: Instance = made
    return variant_instance


def _generate(cell: GeneratedCell, position: int, loader: Loader) -> Instance:
    family, seed = loader.load("family", cell.family), cell.instance_seed(position)
    family.watched.check()
    formula = _kept(cell, family, seed, loader) if cell.keep else family.generate(seed)
    if not cell.is_hashed:
        return Instance(formula, seed)
    from sat.formats.hashing import formula_hash

    return Instance(formula, seed, digest=formula_hash(formula))


def _kept(cell: GeneratedCell, family: Runnable, seed: int, loader: Loader) -> Formula:
    """Return the first draw that has the answer which `keep` asks for."""
    decide, site = catalogue.load("algorithm", catalogue.DEFAULT_SAT), loader.site
    compile_imported()
    call_limits = site.family_limits._replace(is_users=False, grace=1.0)
    for attempt in range(_MAX_DRAWS):
        formula = copy.copy(family.generate(number_from(f"{seed}/{attempt}") if attempt else seed))
        if formula.satisfiable is None:
            outcome = site.make("deciding the instance for `keep`", call_limits, decide, formula, 0)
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

    file = cell.file_at(position)
    formula, said, digest = read_instance(file, loader.work.cache_folder)
    instance = Instance(formula, cell.instance_seed(position), said, digest, is_file=True)
    if not said:
        return instance
    nameless = "\n".join(line.removeprefix(file.name) for line in said.split("\n"))
    return instance._replace(extras={"read_warnings": nameless})


_MAKERS: dict[type, Callable[..., Instance]] = {GeneratedCell: _generate, FileCell: _read}
