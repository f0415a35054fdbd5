"""A variant that is a program: it reads one formula and writes another."""

import re
import warnings

from pipeline.execute.limits.allowance import Allowance
from pipeline.execute.limits.endings import how_it_ended
from pipeline.execute.limits.program import run_program
from pipeline.execute.trial.external.competition import EXIT_CODES
from pipeline.execute.trial.external.launch import Launcher, private_folder, write_instance
from pipeline.execute.trial.external.log import Log
from sat.errors import InputError, InputWarning
from sat.formats.files import read_as
from sat.formula import Formula

_MAX_BYTES = 4 * 10**9
_VERDICT = re.compile(r"(?m)^(?:s )?(UN)?SATISFIABLE\s*$")


def preprocess(
    launcher: Launcher, allowance: Allowance, formula: Formula, seed: int
) -> tuple[Formula, float]:
    """The new formula and the CPU time. Without `{output}`, it comes on standard output."""
    call, log, form = launcher.call, Log(), "cnf" if formula.weights is None else "wcnf"
    name = f"the preprocessor {call.command[0]}"
    with private_folder() as private:
        output, printed = private / f"preprocessed.{form}", private / f"printed.{form}"
        values = {"file": write_instance(formula, private, form), "output": output, "seed": seed}
        with printed.open("wb") as file:

            def keep(block: bytes, _seconds: float) -> None:
                log.add(block)
                if not call.asks_for("output") and file.write(block) and file.tell() > _MAX_BYTES:
                    raise InputError(f"{name} wrote more than {_MAX_BYTES:,} bytes")

            ending = run_program(launcher.program(private, values, keep, log.add), allowance)
        if ending.exceeded:
            raise InputError(f"{name} ended in a {ending.exceeded}")
        if ending.code and ending.code not in EXIT_CODES:
            raise InputError(f"{name} {how_it_ended(ending.code)}{log.last_words()}")
        said = _VERDICT.search(log.text())
        verdict = ("unsat" if said[1] else "sat") if said else EXIT_CODES.get(ending.code)
        if verdict == "unsat" or (verdict == "sat" and form == "cnf"):
            return _decided(verdict == "sat", form), ending.seconds
        if (
            not (result := output if call.asks_for("output") else printed).is_file()
            or not result.stat().st_size
        ):
            raise InputError(f"{name} wrote no formula{log.last_words()}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            warnings.filterwarnings("error", ".*clauses, but", InputWarning)  # It was cut off.
            try:
                return read_as(result, f"{call.command[0]}'s output.{form}"), ending.seconds
            except InputWarning as warning:
                raise InputError(str(warning).removesuffix("; all were read")) from None


def _decided(is_satisfiable: bool, form: str) -> Formula:
    """What is left of an instance that the preprocessor has decided, in a form that all read."""
    clauses = [[1]] if is_satisfiable else [[1], [-1]]
    return Formula.from_clauses(clauses, hard=None if form == "cnf" else [True] * len(clauses))
