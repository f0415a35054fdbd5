"""Reading an instance file, which a host unpacks and parses only once if that is slow."""

import warnings
from pathlib import Path

from pipeline.common.machine import code_digest
from pipeline.execute.trial.formula_cache import made_once
from pipeline.execute.unpacking import holds
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import InputFile
from sat.errors import InputError, InputWarning
from sat.formats.files import read_as
from sat.formats.hashing import formula_hash
from sat.formula import Formula

_SMALL_BYTES = 10**5

Parsed = tuple[Formula, str | None, str]  # With what the reader had to say, and its hash.


def read_instance(file: InputFile, cache_folder: str | None) -> Parsed:
    if not holds(path := Path(file.path), file.digest):
        raise InputError(f"{file.name} changed or vanished during the run; run the job again")
    name = f"{fingerprint(file.digest, file.name, code_digest())}.parsed"
    is_small = path.stat().st_size < _SMALL_BYTES
    return made_once(name, lambda: _parse(path, file.name), "" if is_small else cache_folder)


def _parse(path: Path, name: str) -> Parsed:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        formula = read_as(path, name)
    said = "\n".join(str(w.message) for w in caught if issubclass(w.category, InputWarning))
    return formula, said or None, formula_hash(formula)
