"""A family that is a program: it writes one instance to its standard output."""

import dataclasses
import warnings

from pipeline.execute.limits.allowance import Allowance
from pipeline.execute.limits.endings import how_it_ended
from pipeline.execute.limits.program import run_program
from pipeline.execute.trial.external.launch import Launcher, private_folder
from pipeline.execute.trial.external.log import Log
from sat.errors import InputError, InputWarning
from sat.formats.files import read_as
from sat.formats.hashing import formula_hash
from sat.formula import Formula

_MAX_BYTES = 4 * 10**9
_MAX_SECONDS = 600.0  # In a job without a time limit.


@dataclasses.dataclass
class Generator:
    launcher: Launcher
    is_repeatable: bool | None = None

    def __call__(self, allowance: Allowance, seed: int) -> Formula:
        """The first instance is made twice, because every algorithm must meet the same one."""
        if self.is_repeatable is not False:
            formula = self._generate(allowance, seed)
        if self.is_repeatable is None:
            again = self._generate(allowance, seed)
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

    def _generate(self, allowance: Allowance, seed: int) -> Formula:
        complaints = Log()
        if not allowance.seconds < float("inf"):
            allowance = allowance._replace(seconds=_MAX_SECONDS)
        with private_folder() as private:
            with (private / "output").open("wb") as output:

                def keep(block: bytes, _seconds: float) -> None:
                    if output.tell() > _MAX_BYTES:
                        raise InputError(f"{self._name} wrote more than {_MAX_BYTES:,} bytes")
                    output.write(block)

                program = self.launcher.program(private, {"seed": seed}, keep, complaints.add)
                ending, size = run_program(program, allowance), output.tell()
            if ending.exceeded:
                raise InputError(f"{self._name} ended in a {ending.exceeded}")
            if ending.code or not size:
                how = how_it_ended(ending.code) if ending.code else "wrote nothing"
                raise InputError(f"{self._name} {how}{complaints.last_words()}")
            # Counts that disagree are most likely output that was cut off.
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*clauses, but", InputWarning)
                warnings.filterwarnings("ignore", ".*(hard|variables go|lone 0)", InputWarning)
                try:
                    return read_as(private / "output", f"the output of {self._name}")
                except InputWarning as warning:
                    raise InputError(str(warning).removesuffix("; all were read")) from None
