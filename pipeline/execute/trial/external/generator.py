"""A family that is a program: it writes one instance to its standard output."""

import dataclasses

from pipeline.execute.limits.call_limits import CallLimits
from pipeline.execute.limits.exit_status import how_it_ended
from pipeline.execute.limits.program import run_program
from pipeline.execute.trial.external.launch import Launcher, private_folder
from pipeline.execute.trial.external.log import Log
from pipeline.execute.trial.external.written_formula import append_output, read_output
from sat.errors import InputError
from sat.formats.hashing import formula_hash
from sat.formula import Formula

_MAX_SECONDS = 600.0  # In a job without a time limit.


@dataclasses.dataclass
class Generator:
    launcher: Launcher
    is_repeatable: bool | None = None

    def __call__(self, call_limits: CallLimits, seed: int) -> Formula:
        """Make an instance. The first is made twice, to check that the seed settles it."""
        if self.is_repeatable is not False:
            formula = self._generate(call_limits, seed)
        if self.is_repeatable is None:
            again = self._generate(call_limits, seed)
            self.is_repeatable = formula_hash(formula) == formula_hash(again)
        if not self.is_repeatable:
            raise InputError(
                f"{self._name} ignores its seed: it wrote two formulas for the same one. "
                'Pass "{seed}" to the option that seeds it'
            )
        return formula

    @property
    def _name(self) -> str:
        return f"the generator {self.launcher.call.command[0]}"

    def _generate(self, call_limits: CallLimits, seed: int) -> Formula:
        complaints = Log()
        if not call_limits.seconds < float("inf"):
            call_limits = call_limits._replace(seconds=_MAX_SECONDS)
        with private_folder() as private:
            with (private / "output").open("wb") as output:

                def keep(block: bytes, _seconds: float) -> None:
                    append_output(output, block, self._name)

                program = self.launcher.program(private, {"seed": seed}, keep, complaints.add)
                ending, size = run_program(program, call_limits), output.tell()
            if ending.exceeded:
                raise InputError(f"{self._name} ended in a {ending.exceeded}")
            if ending.code or not size:
                how = how_it_ended(ending.code) if ending.code else "wrote nothing"
                raise InputError(f"{self._name} {how}{complaints.last_words()}")
            return read_output(private / "output", f"the output of {self._name}")
