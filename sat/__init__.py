"""SAT and MAX SAT formulas, generators and algorithms.

The names in `__all__` are the public interface. Submodules are private.

Start at `formula` and `outcome`: an algorithm takes the first and returns the second. `catalogue`
lists every family and algorithm, `check` verifies answers, and `kernel` compiles the hot loops.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sat.dispatch.calls import generate, solve
    from sat.formats.files import read, write
    from sat.formula import Formula
    from sat.outcome import Outcome

__all__ = ["Formula", "Outcome", "generate", "read", "solve", "write"]

_HOMES = {
    "Formula": "sat.formula",
    "Outcome": "sat.outcome",
    "generate": "sat.dispatch.calls",
    "solve": "sat.dispatch.calls",
    "read": "sat.formats.files",
    "write": "sat.formats.files",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that reading the catalogue loads neither NumPy nor Numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'sat' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]
