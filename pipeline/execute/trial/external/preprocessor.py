"""A variant that is a program: it reads one formula and writes another."""

import re

from pipeline.execute.limits.call_limits import CallLimits
from pipeline.execute.limits.exit_status import how_it_ended
from pipeline.execute.limits.program import run_program
from pipeline.execute.trial.external.competition import EXIT_CODES
from pipeline.execute.trial.external.launch import Launcher, private_folder, write_instance
from pipeline.execute.trial.external.log import Log
from pipeline.execute.trial.external.written_formula import append_output, read_output
from sat.errors import InputError
from sat.formula import Formula

_VERDICT = re.compile(r"(?m)^(?:s )?(UN)?SATISFIABLE\s*$")


def preprocess(
    launcher: Launcher, call_limits: CallLimits, formula: Formula, seed: int
) -> tuple[Formula, float]:
    """Return the new formula and the CPU time. Without `{output}`, it is read from stdout."""
    call, log, form = launcher.call, Log(), "cnf" if formula.weights is None else "wcnf"
    name = f"the preprocessor {call.command[0]}"
    with private_folder() as private:
        output, printed = private / f"preprocessed.{form}", private / f"printed.{form}"
        values = {"file": write_instance(formula, private, form), "output": output, "seed": seed}
        with printed.open("wb") as file:

            def keep(block: bytes, _seconds: float) -> None:
                log.add(block)
                if not call.asks_for("output"):
                    append_output(file, block, name)

            ending = run_program(launcher.program(private, values, keep, log.add), call_limits)
        if ending.exceeded:
            raise InputError(f"{name} ended in a {ending.exceeded}")
        if ending.code and ending.code not in EXIT_CODES:
            raise InputError(f"{name} {how_it_ended(ending.code)}{log.last_words()}")
        said = _VERDICT.search(log.text())
        verdict = ("unsat" if said[1] else "sat") if said else EXIT_CODES.get(ending.code)
        if verdict == "unsat" or (verdict == "sat" and form == "cnf"):
            return _decided(verdict == "sat", form), ending.seconds
        result = output if call.asks_for("output") else printed
        if not result.is_file() or not result.stat().st_size:
            raise InputError(f"{name} wrote no formula{log.last_words()}")
        return read_output(result, f"{call.command[0]}'s output.{form}"), ending.seconds


def _decided(is_satisfiable: bool, form: str) -> Formula:
    """Return a stand-in for an instance that the preprocessor has decided, which all can read."""
    clauses = [[1]] if is_satisfiable else [[1], [-1]]
    return Formula.from_clauses(clauses, hard=None if form == "cnf" else [True] * len(clauses))
