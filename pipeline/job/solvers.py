"""The well-known solvers that a job can name, as solvers.yaml describes them."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from sat.proofs.formats import Format

FLAGS = "flags"  # The one parameter of a named solver: its further arguments.


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How to run one solver. Its command is `program`, `seed`, `arguments` and perhaps `proof`."""

    title: str
    get: str  # How to install it.
    program: str
    seed: list[str]
    seed_aliases: list[str] = field(default_factory=list)  # Other spellings of that option.
    arguments: list[str]
    proof: list[str] = field(default_factory=list)  # Empty if it writes none.
    proof_format: Format = "DRAT"
    version: list[str] = field(default_factory=list)  # The arguments that make it print that.
    version_pattern: str = r"(?s)(.+)"  # Its group is the version, within what they print.
    metrics: dict[str, str]

    def sets_seed(self, flags: Iterable[str]) -> bool:
        """Whether these arguments give the solver a seed."""
        options = {self.seed[0].partition("=")[0], *self.seed_aliases}
        # A short option may have its number attached, as in -r5.
        return any(flag.partition("=")[0].rstrip("0123456789") in options for flag in flags)


@functools.cache
def known_solvers() -> dict[str, Solver]:
    """Return the solvers of solvers.yaml by name."""
    text = Path(__file__).with_suffix(".yaml").read_text()
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: Solver(**entry) for name, entry in entries.items()}
