"""Which kernels a job needs, and compiling them on the cores that no worker is using yet.

Each sandbox begins with whichever of them no other process is compiling, on every route. The helper
processes here only add to that: while a local Ray starts, or if there are fewer workers than cores.
"""

import contextlib
import subprocess
from collections.abc import Iterable, Iterator

from pipeline.common.interpreter import python_command
from pipeline.execute.limits import processes, reaper
from pipeline.plan.model.plan import Plan
from sat import catalogue
from sat.kernel import compile_named, kernels_of

_KERNELS_FOR_A_HELPER = 3  # It takes as long to start as several small ones take to compile.
_PURPOSES = {
    "sat.check": "the answer checker",
    "sat.formats": "the file formats",
    "sat.proofs": "the proof checker",
    "sat.families": "the generators",
    "sat.bulk.families": "the generators",
    "sat.streams": "shared routines",
    "sat.coded": "shared routines",
    "sat.search.breaks": "shared routines",
    "sat.maxsat.instance": "shared routines",
}


def kernels_for(plan: Plan) -> tuple[str, ...]:
    """List the kernels that the plan is sure to need. Others are compiled when a trial asks."""
    modules = ["sat.check"]
    is_bulk = any(setting.call.is_bulk for setting in plan.settings)
    for cell in plan.cells:
        if cell.input_files:
            modules += ["sat.formats.files", "sat.formats.hashing"]
        if is_bulk and (family := cell.plain_family) and not family.is_users:
            modules.append("sat.check_many")
            if catalogue.generates_in_bulk(family.name, cell.count):
                modules.append("sat.bulk.families")
    makers = {call.name: call for cell in plan.cells for call in cell.calls}
    for call in (*makers.values(), *(setting.call for setting in plan.settings)):
        modules += call.kernel_modules()
    return tuple(kernels_of(dict.fromkeys(modules)))


def purposes(kernels: Iterable[str]) -> list[str]:
    """Say what these kernels are for, in a user's words, each once.

    >>> purposes(["sat.bulk.local_search.advance", "sat.check.mark_falsified"])
    ['local-search', 'the answer checker']
    """
    return sorted(set(map(_purpose, kernels)))


def _purpose(kernel: str) -> str:
    for prefix, purpose in _PURPOSES.items():
        if kernel.startswith(prefix):
            return purpose
    # Else it is an algorithm's, which is named by its module or package: sat.<area>.<algorithm>.
    *module, _function = kernel.split(".")
    algorithm = module[2] if len(module) > 2 else module[-1]
    return algorithm.replace("_", "-")


def announcement(kernels: Iterable[str], where: str = "") -> str:
    """Return the line that explains the wait."""
    return f"Compiling{where}, once only: {', '.join(purposes(kernels))}."


@contextlib.contextmanager
def precompiling(kernels: list[str], cores: int) -> Iterator[None]:
    """Compile in up to `cores` processes during the block. If they fail, the workers compile."""
    with contextlib.ExitStack() as stack:
        for _ in range(min(cores, len(kernels) // _KERNELS_FOR_A_HELPER)):
            stack.enter_context(_helper(kernels))
        yield


@contextlib.contextmanager
def _helper(kernels: list[str]) -> Iterator[None]:
    silent = subprocess.DEVNULL
    command = python_command("sat.kernel", compile_named.__name__, kernels)
    with subprocess.Popen(
        command, stdin=silent, stdout=silent, stderr=silent, start_new_session=True
    ) as compiler:
        reaper.kill_at_death(compiler.pid)
        try:
            yield
        finally:
            processes.end([], session=compiler.pid)
            reaper.spare(compiler.pid)
