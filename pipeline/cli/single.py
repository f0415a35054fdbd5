"""`generate`, `solve` and `replay`: one instance at a time, without Ray."""

import contextlib
import faulthandler
import functools
import inspect
import math
import shlex
import signal
import sys
import textwrap
import traceback
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import sat
from pipeline.execute.stopwatch import Allowance, LimitExceeded, Stopwatch
from pipeline.plan.user_code import find_code, import_function
from sat import budget, catalogue
from sat.check import WrongAnswerError, check
from sat.errors import InputError
from sat.formats.writer import dimacs_blocks
from sat.kernel import compile_imported
from sat.outcome import FAILED
from sat.parameters import parse_scalar, validate

_VERDICTS = {
    "sat": ("SATISFIABLE", 10),
    "unsat": ("UNSATISFIABLE", 20),
    "optimum": ("OPTIMUM FOUND", 30),
}


def _bound(kind: catalogue.Kind, name: str, parameters: list[str]) -> Callable[..., Any]:
    if ":" in name:
        code = find_code(name, Path.cwd(), ())
        function = import_function(name, code, Path(code.root))
    else:
        function = catalogue.load(kind, name)
    given = {}
    for key, equals, text in (parameter.partition("=") for parameter in parameters):
        if not equals or key in given:
            raise InputError(f"-p {key}: give each parameter once, as KEY=VALUE")
        given[key] = parse_scalar(text)
    return functools.partial(function, **validate(function, catalogue.LEADING[kind], given))


def generate(family: str, parameters: list[str], seed: int, output: Path | None) -> None:
    make = _bound("family", family, parameters)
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


def solve(
    file: str,
    algorithm: str | None,
    parameters: list[str],
    seed: int,
    seconds: float | None,
    proof: Path | None,
) -> int:
    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds must be positive, not {seconds}")
    formula = sat.read(file)
    name = algorithm or (catalogue.DEFAULT_SAT if formula.weights is None else catalogue.OPTIMUM)
    function = _bound("algorithm", name, parameters)
    if proof and "proof" not in inspect.signature(function).parameters:
        raise InputError(f"{name} writes no proof; {catalogue.DEFAULT_SAT} does")
    if proof and proof.exists() and file != "-" and proof.samefile(file):
        raise InputError(f"the proof would overwrite {file}")
    compile_imported()
    # The competitions send SIGTERM to ask for the best solution so far.
    signal.signal(signal.SIGTERM, lambda *_: budget.deadline.set(-math.inf))
    stopwatch = Stopwatch()
    with contextlib.ExitStack() as stack:
        if proof:
            function = functools.partial(function, proof=stack.enter_context(proof.open("w")))
        stack.enter_context(stopwatch.ticking(limited=seconds is not None))
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        try:
            outcome = stopwatch.call(
                Allowance(seconds or math.inf, grace=2.0), True, function, formula, seed
            )
        except LimitExceeded:
            outcome = sat.Outcome("timeout")
    try:
        cost = check(formula, outcome).cost
    except WrongAnswerError as error:
        print(f"wrong answer from {name}: {error}", file=sys.stderr)
        return 1
    _print_fields(
        {
            "algorithm": name,
            "status": outcome.status,
            "seconds": stopwatch.seconds,
            **outcome.metrics,
        },
        "c ",
    )
    return _print_answer(outcome, cost)


def _print_answer(outcome: sat.Outcome, cost: int | None) -> int:
    unproved = _VERDICTS["sat"] if cost is not None else ("UNKNOWN", 0)
    verdict, code = _VERDICTS.get(outcome.status, unproved)
    if cost is not None:
        print(f"o {cost}")
    print(f"s {verdict}")
    if cost is not None:
        print("v " + "".join("1" if value else "0" for value in outcome.model))
    elif outcome.status == "sat":
        literals = [str(v if value else -v) for v, value in enumerate(outcome.model, start=1)] + [
            "0"
        ]
        for start in range(0, len(literals), 10):
            print("v", *literals[start : start + 10])
    return code


def _print_fields(fields: Mapping[str, Any], prefix: str = "") -> None:
    for name, value in fields.items():
        if value is not None:
            # Decimal, because str() refuses a count of models with over 4,300 digits.
            shown = (
                Decimal(value)
                if type(value) is int
                else f"{value:.6g}"
                if name == "seconds"
                else value
            )
            print(textwrap.indent(f"{name}: {shown}", prefix))


def replay(folder: Path, trial: str, save: Path | None) -> int:
    from pipeline.execute.trials import TrialRunner
    from pipeline.plan.columns import Columns
    from pipeline.replay import locate
    from pipeline.store.manifest import read_manifest

    plan = read_manifest(folder).plan
    found, columns = locate(plan, trial), Columns(plan)
    if found.edited:
        print(
            "The code has changed since this trial was stored; running it as it is now.",
            file=sys.stderr,
        )
    file = found.batch.files.get(found.position)
    _print_fields({
        "trial": trial,
        "cell": columns.describe_cell(found.batch.cell_position),
        "instance": file.name if file else found.position,
        "algorithm": columns.describe_setting(found.setting),
    })  # fmt: skip
    sys.stdout.flush()
    faulthandler.enable()
    runner = TrialRunner(found.work, Stopwatch(), catch=False)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            formula, _, _ = runner.instance(found.batch, found.position)
    except InputError:
        raise
    except Exception:
        traceback.print_exc()
        return 1
    if save:  # Before the algorithm runs, which may crash.
        sat.write(formula, save, comments=[f"satsweep job {plan.name}, trial {trial}"])
    try:
        with contextlib.redirect_stdout(sys.stderr):
            (row,) = runner.rows(found.batch)
    except (Exception, SystemExit) as error:
        if not isinstance(error, InputError):
            traceback.print_exc()
        _print_fields({"status": "error", "cause": error})
        return 1
    _print_fields(
        {"status": row.status, "cause": row.cause, "seconds": row.seconds, **(row.metrics or {})}
    )
    if (
        formula.decode
        and runner.outcome
        and runner.outcome.model is not None
        and row.status not in FAILED
    ):
        with contextlib.suppress(ValueError):  # An approximation need not encode anything.
            _print_fields({"decoded": formula.decode(runner.outcome.model)})
    return int(row.status in FAILED)
