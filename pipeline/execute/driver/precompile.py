"""Compiling a job's kernels while a local Ray starts, so that its workers find them cached."""

import contextlib
import gc
import importlib
import subprocess
from collections.abc import Callable, Iterator

from pipeline.execute.limits import processes, reaper
from pipeline.interpreter import python_command
from sat.kernel import compile_imported, uncached_modules

COMPILING = "Compiling what this job needs; later runs start sooner."


@contextlib.contextmanager
def precompiling(say: Callable[[str], None]) -> Iterator[None]:
    """Planning has imported the job's functions. If this fails, the workers compile them."""
    if not (modules := uncached_modules()):
        yield
        return
    say(COMPILING)
    silent = subprocess.DEVNULL
    command = python_command(__name__, compile_modules.__name__, *modules)
    with subprocess.Popen(
        command, stdin=silent, stdout=silent, stderr=silent, start_new_session=True
    ) as compiler:
        reaper.kill_at_death(compiler.pid)
        try:
            yield
        finally:
            processes.end([], session=compiler.pid)
            reaper.spare(compiler.pid)


def compile_modules(*modules: str) -> None:
    for module in modules:
        importlib.import_module(module)
    gc.enable()
    compile_imported()
