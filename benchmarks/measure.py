"""Timing and reporting."""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sat import catalogue
from sat.kernel import compile_imported

DATA = Path(os.environ.get("SATSWEEP_DATA") or Path(__file__).resolve().parents[2] / "shared/data")
SATSWEEP = [sys.executable, "-m", "pipeline"]


def report(name: str, ratio: float, detail: str, *, least: float = 0, most: float = 0) -> None:
    target = f">= {least:g}" if least else f"<= {most:g}" if most else ""
    met = ratio >= least and (not most or ratio <= most)
    verdict = f"[{target}: {'met' if met else 'MISSED'}] " if target else ""
    print(f"{name}: {ratio:.3g} {verdict}({detail})", flush=True)


def found(program: str) -> bool:
    if not shutil.which(program):
        print(f"{program} is not on PATH, so its comparison is skipped")
    return bool(shutil.which(program))


def has_data() -> bool:
    if not DATA.is_dir():
        print("the public instances are missing (set SATSWEEP_DATA), so their part is skipped")
    return DATA.is_dir()


def compiled(kind: catalogue.Kind, name: str) -> Callable[..., Any]:
    function = catalogue.load(kind, name)
    compile_imported()
    return function


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """Wall seconds, and the result."""
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def median_figures(*measures: Callable[[], float], rounds: int = 3) -> list[float]:
    """Each one's median, taking turns so that a slow spell of the machine hits them all."""
    figures = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*figures)]


def medians(*functions: Callable[[], Any], rounds: int = 3) -> list[float]:
    """Each one's median time."""
    timers = (lambda function=function: timed(function)[0] for function in functions)
    return median_figures(*timers, rounds=rounds)


class Finished(NamedTuple):
    cpu: float
    code: int | None  # None if it was stopped.
    output: str


def run_program(command: list[Any], seconds: float | None = None) -> Finished:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    try:
        result = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=seconds
        )
        code, output = result.returncode, result.stdout
    except subprocess.TimeoutExpired:
        code, output = None, ""
    return Finished(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, code, output)


def peak_memory(script: str, *arguments: Any) -> tuple[float, int]:
    """Wall seconds and peak resident bytes of a Python process, without its children."""
    probe = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))\n"
    seconds, result = timed(run_program, [sys.executable, "-c", probe + script, *arguments])
    assert result.code == 0, result.output
    return seconds, int(result.output.rpartition("VmHWM:")[2].split()[0]) * 1024
