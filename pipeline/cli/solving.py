"""`solve`: one file, in this process."""

import contextlib
import functools
import inspect
import math
import signal
import sys
from pathlib import Path

import sat
from pipeline.cli.options import with_parameters
from pipeline.execute.limits.call_limits import CallLimits, LimitExceeded
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.external.competition import write_answer
from pipeline.render.terminal.facts import print_facts
from sat import budget, catalogue
from sat.check import WrongAnswerError, check
from sat.errors import InputError
from sat.kernel import compile_imported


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
    function = with_parameters("algorithm", name, parameters)
    if proof and "proof" not in inspect.signature(function).parameters:
        raise InputError(f"{name} writes no proof; {catalogue.DEFAULT_SAT} does")
    if proof and proof.exists() and file != "-" and proof.samefile(file):
        raise InputError(f"the proof would overwrite {file}")
    compile_imported()
    # The competitions send SIGTERM to ask for the best solution so far.
    signal.signal(signal.SIGTERM, lambda *_: budget.deadline.set(-math.inf))
    stopwatch = Stopwatch()
    call_limits = CallLimits(seconds or math.inf, grace=2.0, is_users=":" in name)
    with contextlib.ExitStack() as stack:
        if proof:
            function = functools.partial(function, proof=stack.enter_context(proof.open("w")))
        stack.enter_context(stopwatch.ticking(limited=seconds is not None))
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        try:
            outcome = stopwatch.call(call_limits, function, formula, seed)
        except LimitExceeded:
            outcome = sat.Outcome("timeout")
    try:
        cost = check(formula, outcome).cost
    except WrongAnswerError as error:
        print(f"wrong answer from {name}: {error}", file=sys.stderr)
        return 1
    facts = {"algorithm": name, "status": outcome.status, "seconds": stopwatch.seconds}
    print_facts(facts | dict(outcome.metrics), "c ")
    return write_answer(outcome, cost, sys.stdout)
