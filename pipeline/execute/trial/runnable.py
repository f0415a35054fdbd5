"""A call that is ready to run on this machine. Each kind of call has a subclass."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.execute.limits.call_limits import CallLimits, LimitExceeded
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.extras import Notes
from pipeline.execute.unpacking import local_root
from pipeline.execute.work import Work
from pipeline.plan.identity.digests import holds
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import Code
from sat.errors import InputError
from sat.formula import Formula
from sat.outcome import Outcome

if TYPE_CHECKING:
    from pipeline.execute.trial.proving import ProofChecker


@dataclass
class Site:
    """What the runnables of one process share."""

    work: Work
    stopwatch: Stopwatch
    functions: dict[tuple[str, str], Callable[..., Any]] = field(default_factory=dict)
    _roots: dict[str, Path] = field(default_factory=dict)

    @property
    def family_limits(self) -> CallLimits:
        """The limits on making an instance. That is not the algorithm's time, but it must end."""
        seconds = max(30, 10 * self.work.limits.earliest_stop)
        return CallLimits(seconds, self.work.call_limits.memory, is_users=True)

    def make(
        self, what: str, call_limits: CallLimits, function: Callable[..., Any], *arguments: Any
    ) -> Any:
        """Make a call that prepares an instance. Passing a limit is then an error, not a result."""
        try:
            return self.stopwatch.call(call_limits, function, *arguments, is_algorithm=False)
        except LimitExceeded as error:
            if error.status == "memout" and self.stopwatch.inherits_memory:
                raise InheritedMemory from None
            raise InputError(f"{what} ended in a {error.status}") from None

    def root_of(self, code: Code) -> Path:
        """Return the folder on this machine that holds the code's files."""
        if (key := fingerprint(code.root, code.files)) not in self._roots:
            self._roots[key] = local_root(code, self.work.contents)
        return self._roots[key]

    def proof_checker(self) -> "ProofChecker":
        # Imported late, because they bring in the writer's kernels.
        from pipeline.execute.trial.external.launch import Launcher
        from pipeline.execute.trial.proving import ProofChecker

        call = self.work.proofs.checker
        return ProofChecker(
            self.work.proofs, Launcher(call, self.root_of(call.code)) if call else None
        )


class WatchedFiles:
    """A solver's files and their planned digests. They must stay, or a label pools two versions."""

    def __init__(self, files: dict[Path, str]) -> None:
        self._files = list(files.items())

    def add(self, files: dict[Path, str]) -> None:
        self._files += files.items()

    def check(self) -> None:
        for path, digest in self._files:
            if not holds(path, digest):
                raise InputError(
                    f"{path.name} changed during the sweep; run the job again for the new one"
                )


class Runnable(ABC):
    """A family, variant or algorithm, loaded. A subclass takes the call, its kind and the site."""

    watched: WatchedFiles  # What its trials read, and so must stay as the plan has it.

    @abstractmethod
    def generate(self, seed: int) -> Formula: ...

    @abstractmethod
    def transform(self, formula: Formula, seed: int) -> tuple[Formula, float]:
        """Make a variant. Return the new formula, and the CPU time that it took."""

    @abstractmethod
    def solve(self, formula: Formula, seed: int, notes: Notes, is_weighed: bool) -> Outcome:
        """Run the algorithm within the job's limits. `notes` gets the measurements."""


class InheritedMemory(BaseException):
    """A memout that earlier trials may have caused. The trial runs again in a new process."""
