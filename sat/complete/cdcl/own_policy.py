"""A user's restart policy, compiled to machine code that the search calls directly."""

import functools
import inspect
import re
import types
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from sat.complete.cdcl.core.restarts import Restarts
from sat.complete.cdcl.core.state import Counters
from sat.errors import InputError
from sat.kernel import new_record

MEMORY = 1024
_COUNTS = (
    *("conflicts", "conflicts_since_restart", "restarts", "decisions", "propagations"),
    *("level", "trail", "glue", "variables"),
)
_STATE = np.dtype([*((name, np.int64) for name in _COUNTS), ("memory", np.float64, (MEMORY,))])


class OwnPolicy:
    """A compiled policy. It keeps the machine code alive, as the search has only its address."""

    def __init__(self, name: str, callback: Any) -> None:
        self.name, self._callback = name, callback

    def attach(self, restarts: Restarts, variables: int) -> object:
        """Make `restarts` ask this policy, and return the policy's state.

        The caller must keep that state for as long as it searches.
        """
        state = np.zeros(1, _STATE)
        state["variables"] = variables
        restarts.own_policy, restarts.own_state = self._callback.address, state.ctypes.data
        return state


def compile_policy(function: Callable[..., Any], values: dict[str, Any]) -> OwnPolicy:
    """Compile a policy with its parameters as constants, or raise InputError with the cause."""
    if not inspect.isfunction(function):
        raise InputError(f"a restart policy must be a plain function, not {function!r:.60}")
    constants = (tuple(value) if isinstance(value, list) else value for value in values.values())
    try:
        with warnings.catch_warnings(action="ignore"):
            return OwnPolicy(function.__name__, _callback(function, *constants))
    except Exception as error:
        raise InputError(_refusal(function, error)) from None


@functools.lru_cache(maxsize=256, typed=True)
def _callback(function: Any, *values: Any) -> Any:
    """Compile a C function that copies the solver's counts to the state, and asks the policy."""
    # Numba has no keyword-only parameters.
    code = function.__code__
    code = code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)
    plain = types.FunctionType(code, function.__globals__, closure=function.__closure__)
    policy = numba.njit(boundscheck=True)(plain)
    records = (new_record(Restarts), new_record(Counters), np.zeros(1, _STATE)[0])
    kinds = tuple(map(numba.typeof, records))
    policy.compile((kinds[2], *map(numba.typeof, values)))
    if not isinstance(
        policy.nopython_signatures[0].return_type, numba.types.Boolean | numba.types.Integer
    ):
        raise TypeError("it must return True or False on every path")

    # Apart, since Numba cannot unpack arguments inside a `try`.
    with_values = numba.njit(lambda state: policy(*((state,) + values)))  # noqa: RUF005

    def ask(restarts: Any, counters: Any, state: Any) -> int:
        state.conflicts, state.conflicts_since_restart = counters.conflicts, restarts.conflicts
        state.restarts, state.decisions = counters.restarts, counters.decisions
        state.propagations, state.level = counters.propagations, counters.level
        state.trail, state.glue = counters.assigned, restarts.glue
        try:
            return 1 if with_values(state) else 0
        except Exception:
            restarts.has_policy_raised = True
            return 0

    return numba.cfunc(numba.int64(*kinds))(ask)


def _refusal(function: Any, error: Exception) -> str:
    """Shorten Numba's error to one line, which names the user's file and line."""
    text, code = re.sub(r"\x1b\[[\d;]*m", "", str(error)), function.__code__
    file = Path(code.co_filename).name
    at = re.search(rf'{re.escape(file)}(?:", line | \()(\d+)', text)
    reasons = (line for line in text.splitlines() if line.strip() and "Failed in" not in line)
    return (
        f"Numba cannot compile the restart policy {function.__name__} "
        f"({file}:{at[1] if at else code.co_firstlineno}): "
        f"{next(reasons, type(error).__name__):.200}"
    )
