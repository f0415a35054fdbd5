"""Running an external solver, without a shell, within the limits."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import IO, NamedTuple

from pipeline.execute.limits import reaper
from pipeline.execute.limits.endings import how_it_ended, last_words
from pipeline.execute.limits.meter import TICK, Exceeded, Meter
from pipeline.execute.limits.stopwatch import Allowance
from pipeline.execute.trial.competition import read_answer
from pipeline.execute.trial.unpacking import scratch_folder
from pipeline.plan.columns import show_key
from pipeline.plan.model import PLACEHOLDER, Call
from sat.errors import InputError
from sat.formats.writer import dimacs_blocks
from sat.formula import Formula, clause_weights, trusted
from sat.outcome import Outcome

_PARTING_SECONDS = 0.5  # After SIGTERM, for a MAX SAT solver to print its best solution.
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


class _Ending(NamedTuple):
    code: int
    seconds: float
    exceeded: Exceeded | None


def run_command(
    call: Call, folder: Path, allowance: Allowance, formula: Formula, seed: int
) -> tuple[Outcome, float]:
    """The solver's answer and CPU time. Without `{file}` it gets the instance on standard input."""
    weighted = formula.weights is not None if call.format == "auto" else call.format != "cnf"
    instance = _write_instance(formula, weighted, classic=call.format == "wcnf-classic")
    values = {name: show_key(value) for name, value in call.values.items()}
    values |= {"file": str(instance), "seed": str(seed)}
    arguments = [PLACEHOLDER.sub(lambda m: values.get(m[1], m[0]), a) for a in call.command]
    reads_file = any("{file}" in argument for argument in call.command)
    with (
        Path(os.devnull if reads_file else instance).open("rb") as stdin,
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
    ):
        try:
            process = subprocess.Popen(
                arguments,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                cwd=folder,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"cannot start {arguments[0]}: {error.strerror}") from None
        ending = _supervise(process, allowance, weighted)
        stdout.seek(0)
        if ending.exceeded:
            return _cut_short(ending, stdout, formula, weighted), ending.seconds
        code, variables = ending.code, formula.num_variables
        answer = read_answer(stdout, code, variables, weighted) if code >= 0 else None
        if answer is None:
            said = last_words(stderr) or last_words(stdout)
            raise InputError(f"{arguments[0]} {how_it_ended(code)} with no answer{said}")
        return answer, ending.seconds


def _write_instance(formula: Formula, weighted: bool, classic: bool) -> Path:
    weights, hard = clause_weights(formula) if weighted else (None, None)
    shown = trusted(
        formula.num_variables, formula.literals, formula.offsets, weights=weights, hard=hard
    )
    path = scratch_folder() / f"instance-for-solver.{'wcnf' if weighted else 'cnf'}"
    with path.open("wb") as file:
        file.writelines(dimacs_blocks(shown, dialect="classic" if classic else "2022"))
    return path


def _supervise(process: subprocess.Popen[bytes], allowance: Allowance, warn_first: bool) -> _Ending:
    reaper.kill_at_death(process.pid)
    meter, exceeded = Meter(process.pid), None
    try:
        while not exceeded and not _ends_within(process.pid, TICK):
            exceeded = meter.exceeded(allowance.seconds, allowance.memory)
        if exceeded == "timeout" and warn_first:
            os.killpg(process.pid, signal.SIGTERM)
            _ends_within(process.pid, _PARTING_SECONDS)
    finally:
        if exceeded:
            meter.kill()
        reaper.kill_session(process.pid)
        reaper.spare(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    # A child's peak starts from its parent's, so only a higher one is its own.
    own_peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if usage.ru_maxrss > max(own_peak, allowance.memory / _PEAK_UNIT):
        exceeded = "memout"
    return _Ending(process.returncode, max(meter.cpu, usage.ru_utime + usage.ru_stime), exceeded)


def _ends_within(pid: int, seconds: float) -> bool:
    """Does not collect the process, so its id stays its own until its session has been killed."""
    deadline, pause = time.monotonic() + seconds, 0.0005
    while os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None:
        if time.monotonic() >= deadline:
            return False
        time.sleep(pause)
        pause = min(1.5 * pause, 0.01)
    return True


def _cut_short(ending: _Ending, stdout: IO[bytes], formula: Formula, weighted: bool) -> Outcome:
    assert ending.exceeded
    if weighted and ending.exceeded == "timeout" and ending.code >= 0:
        try:
            answer = read_answer(stdout, ending.code, formula.num_variables, weighted)
        except InputError:
            answer = None
        if answer and answer.model is not None:
            return Outcome("timeout", answer.model, answer.metrics)
    return Outcome(ending.exceeded)
