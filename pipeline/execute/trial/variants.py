"""Making a variant of an instance, once for all the algorithms that meet it here."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pipeline.execute.machine import code_digest
from pipeline.execute.trial.loading import Loader
from pipeline.execute.trial.made_once import made_once
from pipeline.plan.identity import fingerprint
from pipeline.plan.sources.kinds import Cell
from sat.errors import InputError
from sat.formula import bytes_held, trusted

if TYPE_CHECKING:
    from pipeline.execute.trial.instances import Instance

_SMALL_BYTES = 10**7  # A larger one does not outlast its batch in memory.


def make_variant(
    cell: Cell, position: int, loader: Loader, original: Callable[[], "Instance"]
) -> "Instance":
    assert cell.variant
    call, seed = cell.variant.call, cell.variant_seed(position)
    file, limits = cell.file_at(position), loader.work.limits.model_dump()
    name = fingerprint(
        cell.key, seed, file and file.name, limits, loader.work.run_id, code_digest()
    )

    def make() -> "Instance | str":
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
        return instance._replace(formula=formula, extras=extras)

    made: Any = loader.last_variant[1] if loader.last_variant[0] == name else None
    made = made or made_once(f"{name}.variant", make, loader.work.cache_folder)
    if isinstance(made, str) or bytes_held(made.formula) < _SMALL_BYTES:
        loader.last_variant = name, made
    if isinstance(made, str):
        raise InputError(made)
    found: Instance = made
    return found
