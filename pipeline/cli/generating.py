"""`generate`: writing one instance of a family."""

import contextlib
import shlex
import sys
from pathlib import Path

import sat
from pipeline.cli.options import with_parameters
from sat.errors import InputError
from sat.formats.writer import dimacs_blocks


def generate(family: str, parameters: list[str], seed: int, output: Path | None) -> None:
    make = with_parameters("family", family, parameters)
    with contextlib.redirect_stdout(sys.stderr):
        formula = make(seed)
    if not isinstance(formula, sat.Formula):
        raise InputError(f"{family} returned {type(formula).__name__}, not a sat.Formula")
    options = [word for parameter in parameters for word in ("-p", parameter)]
    comments = [shlex.join(["satsweep", "generate", family, *options, "--seed", str(seed)])]
    if output is None or str(output) == "-":
        sys.stdout.buffer.writelines(dimacs_blocks(formula, comments))
    else:
        sat.write(formula, output, comments=comments)
