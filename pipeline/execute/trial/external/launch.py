"""What every outside program gets: its arguments, its environment and a folder for its files."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.common.machine import ONE_THREAD
from pipeline.execute.limits import reaper
from pipeline.execute.limits.program import Program
from pipeline.execute.unpacking import scratch_folder
from pipeline.plan.calls.commands import fill
from pipeline.plan.model.calls import Command
from sat.formats.writer import dimacs_blocks
from sat.formula import Formula, clause_weights, trusted

Reader = Callable[[bytes, float], None]


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    folder = tempfile.mkdtemp(dir=scratch_folder())
    try:
        yield Path(folder)
    finally:
        reaper.remove_tree(folder)


@dataclass(frozen=True)
class Launcher:
    """A command, with the folder on this machine that holds its files."""

    call: Command
    root: Path

    def program(
        self, private: Path, values: Mapping[str, Any], output: Reader, errors: Reader
    ) -> Program:
        """Return the program with `values` filled in. Without `{file}`, it gets that as input."""
        (private / "tmp").mkdir(exist_ok=True)
        environment = {reaper.MARK: str(scratch_folder())} | os.environ
        environment |= dict.fromkeys(ONE_THREAD, str(self.call.cpus))
        environment |= (
            dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(private / "tmp")) | self.call.env
        )
        stdin = os.devnull if self.call.asks_for("file") else values.get("file", os.devnull)
        arguments = fill(self.call.command, {**values, **self.call.values})
        return Program(arguments, self.root, environment, output, errors, stdin=Path(stdin))


def write_instance(formula: Formula, folder: Path, form: str) -> Path:
    """Write a formula for a program to read. `form` is cnf, wcnf or wcnf-classic."""
    weights, hard = (None, None) if form == "cnf" else clause_weights(formula)
    shown = trusted(
        formula.num_variables, formula.literals, formula.offsets, weights=weights, hard=hard
    )
    path = folder / f"instance-for-solver.{form.removesuffix('-classic')}"
    with path.open("wb") as file:
        file.writelines(dimacs_blocks(shown, dialect="2022" if form == "wcnf" else "classic"))
    return path
