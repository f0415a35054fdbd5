"""The kinds of call: a built-in, a user's function and a command.

The other stages ask a call what they need to know, and never which kind it is.
`pipeline/execute/trial/loading.py` has the class that runs each kind.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from pipeline.common.result_columns import OF_A_SOLUTION
from pipeline.plan.code.modules import code_below, imported_packages
from pipeline.plan.identity.fingerprints import file_digest, fingerprint
from pipeline.plan.identity.inputs import Code, InputFile
from sat import catalogue

PLACEHOLDER = re.compile(r"\{([\w.-]+)\}")  # In a command.
SPREAD = re.compile(r"\{\*([\w.-]+)\}")  # A whole argument, which becomes any number of them.


@dataclass(frozen=True, kw_only=True)
class Call:
    """A family or an algorithm with its parameters.

    Its *stem* identifies it apart from its revision, and seeds it. Its *key* adds the revision,
    and says which stored rows are its own.
    """

    is_users: ClassVar[bool] = True  # A user's code may do anything, and gets 32-bit seeds.
    # It runs as a program of its own. That has a log, and need not do the same thing twice.
    is_external: ClassVar[bool] = False
    is_recorded: ClassVar[bool] = False  # Its trials ran elsewhere, and cannot be run here.

    name: str
    revision: str
    values: dict[str, Any] = field(default_factory=dict)  # Defaults included.
    given: dict[str, Any] = field(default_factory=dict)  # Those that differ from the default.
    files: dict[str, InputFile] = field(default_factory=dict)  # Those that name a file.
    cpus: int = 1
    # The programs behind a launcher or a script. Trial ids do not depend on them, so rows say it.
    build: str | None = None

    @cached_property
    def stem(self) -> str:
        return fingerprint(self.name, self.given, *self._identifying())

    def _identifying(self) -> list[Any]:
        return [self.cpus, {}] if self.cpus > 1 else []

    @cached_property
    def key(self) -> str:
        return fingerprint(self.stem, self.revision, {n: f.digest for n, f in self.files.items()})

    @property
    def written_as(self) -> object:
        """How a job names it."""
        return self.name

    @property
    def optimises(self) -> bool:
        """Whether it is known to solve MAX SAT, so that its `unsat` concerns hard clauses alone."""
        return False

    @property
    def is_bulk(self) -> bool:
        """Whether `sat.bulk` runs and times it."""
        return False

    @property
    def call_seconds(self) -> float:
        """About what its `seconds` are when it has nothing to do."""
        raise NotImplementedError

    def writes_proof(self, of_built_ins: bool) -> bool:
        return False

    def kernel_modules(self) -> list[str]:
        """Return the modules of `sat` whose kernels it needs."""
        return []

    def may_report(self, metric: str) -> bool:
        """Whether it may report this built-in metric. False only if it is sure not to."""
        return True

    def source_text(self) -> str | None:
        """Return its code if it can report metrics of its own, whose names are likely there."""
        return None

    def shipped(self) -> list[InputFile]:
        """List the files that travel to a worker that has no copy."""
        return list(self.files.values())

    def code_files(self) -> dict[Path, str]:
        """Return the files of its code and programs, with their digests."""
        return {}

    def libraries(self) -> set[str]:
        """The installed packages on whose versions its results may depend, as they are imported."""
        return set()

    def changes_since(self, old: Self) -> list[str]:
        """Name the files or other things that have made its key or its build differ."""
        before = old.code_files().items() | {(f.name, f.digest) for f in old.files.values()}
        now = self.code_files().items() | {(f.name, f.digest) for f in self.files.values()}
        digests = {digest for _, digest in before} & {digest for _, digest in now}
        return sorted({Path(path).name for path, digest in before ^ now if digest not in digests})

    def as_it_is_now(self) -> Self:
        """Return it with the edits made since it was planned. They do not change its seed."""
        return self


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Call):
    is_users = False

    @property
    def optimises(self) -> bool:
        return catalogue.optimises(self.name)

    @property
    def is_bulk(self) -> bool:
        return self.name in catalogue.IN_BULK

    @property
    def call_seconds(self) -> float:
        return 5e-7 if self.is_bulk else 1e-4

    def writes_proof(self, of_built_ins: bool) -> bool:
        return of_built_ins and self.name in catalogue.PROVING

    def kernel_modules(self) -> list[str]:
        return catalogue.modules_of(self.name, self.values)

    def libraries(self) -> set[str]:
        return {"numpy", "numba", *(("ortools", "scs", "scipy") if self.optimises else ())}

    def may_report(self, metric: str) -> bool:
        """Find out by running it on a tiny formula."""
        if metric in OF_A_SOLUTION:
            return self.optimises
        import sat

        formula = sat.generate("planted", variables=8, clauses=30, k=2)
        reported = catalogue.load("algorithm", self.name)(formula, 0).metrics
        return metric in reported or bool(self.values.get("trace"))


@dataclass(frozen=True, kw_only=True)
class _WithCode(Call):
    code: Code

    def shipped(self) -> list[InputFile]:
        root, files = self.code.root, self.code.files.items()
        return super().shipped() + [InputFile(n, f"{root}/{n}", digest) for n, digest in files]

    def code_files(self) -> dict[Path, str]:
        return {Path(self.code.root, name): digest for name, digest in self.code.files.items()}

    def as_it_is_now(self) -> Self:
        root = Path(self.code.root)
        present = filter(Path.is_file, (root / name for name in self.code.files))
        return replace(self, code=code_below(root, present, self.code.text))


@dataclass(frozen=True, kw_only=True)
class Function(_WithCode):
    """A user's Python function, in a file or not."""

    @property
    def call_seconds(self) -> float:
        return 5e-6

    def source_text(self) -> str:
        modules = (path for path in self.code_files() if path.suffix == ".py")
        return "".join(p.read_text(errors="replace") for p in modules) + (self.code.text or "")

    def libraries(self) -> set[str]:
        modules = [path.read_bytes() for path in self.code_files() if path.suffix == ".py"]
        return {"numpy", "numba"} | imported_packages([*modules, self.code.text or ""])

    def changes_since(self, old: Self) -> list[str]:
        changes = super().changes_since(old)
        if old.code.text != self.code.text:
            changes.append("The function, or something it uses,")
        return changes


@dataclass(frozen=True, kw_only=True)
class Features(Function):
    """A user's function from a formula to a dict of facts about it."""

    def _identifying(self) -> list[Any]:
        return ["features"]


@dataclass(frozen=True, kw_only=True)
class WithPolicy(Function, BuiltIn):
    """A built-in, with a user's function compiled into it as its restart policy."""

    is_users = False

    @property
    def call_seconds(self) -> float:
        return 1e-4

    def source_text(self) -> None:  # type: ignore[override]
        return None


@dataclass(frozen=True, kw_only=True)
class Recorded(Call):
    """An algorithm of which there are only results: imported ones, or another folder's."""

    is_users, is_recorded = False, True

    origin: str  # The name of the sheet or the folder.
    is_imported: bool = True  # If so, nothing about it has been checked.
    finds_costs: bool = False
    stored_as: str | None = None  # Its key, if its rows are in this folder under that already.

    @cached_property
    def key(self) -> str:
        return self.stored_as or fingerprint("recorded", self.stem, self.revision)

    @property
    def optimises(self) -> bool:
        return self.finds_costs

    @property
    def call_seconds(self) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class Command(_WithCode):
    """An outside program: a solver, a generator or a proof checker."""

    is_external = True

    name: str = "command"
    command: tuple[str, ...]
    format: str = "auto"
    programs: dict[str, str] = field(default_factory=dict)  # Outside `code`, by path and digest.
    env: dict[str, str] = field(default_factory=dict)

    def _identifying(self) -> list[Any]:
        resources = [self.cpus, self.env] if self.cpus > 1 or self.env else []
        return [self.command, self.format, *resources]

    def asks_for(self, placeholder: str) -> bool:
        """Whether it names one of our paths. A user's parameter of that name comes first."""
        is_named = any(f"{{{placeholder}}}" in argument for argument in self.command)
        return is_named and placeholder not in self.values

    @property
    def written_as(self) -> object:
        return self.command

    @property
    def optimises(self) -> bool:
        return self.format.startswith("wcnf")

    @property
    def call_seconds(self) -> float:
        return 1e-3

    def writes_proof(self, of_built_ins: bool) -> bool:
        return self.asks_for("proof")

    def kernel_modules(self) -> list[str]:
        return ["sat.formats.files"]

    def may_report(self, metric: str) -> bool:
        return metric in OF_A_SOLUTION

    def code_files(self) -> dict[Path, str]:
        return super().code_files() | {Path(path): d for path, d in self.programs.items()}

    def changes_since(self, old: Self) -> list[str]:
        return super().changes_since(old) or ["The program"]

    def as_it_is_now(self) -> Self:
        present = filter(Path.is_file, map(Path, self.programs))
        return replace(super().as_it_is_now(), programs={str(p): file_digest(p) for p in present})
