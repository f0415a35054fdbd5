"""Matplotlib under our settings alone, whatever the user's environment and rc files say."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

# A backend that is not installed here, such as another environment's notebook's, stops the import.
_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
finally:
    if _backend:
        os.environ["MPLBACKEND"] = _backend
if _backend:  # We need none, but the caller's own plots do.
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

TYPE, SMALL_TYPE = 8, 7  # In points.
_SETTINGS: Any = {
    **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
    **dict.fromkeys(["font.size", "axes.titlesize", "axes.labelsize"], TYPE),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], SMALL_TYPE),
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.5,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.0,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "lines.dashdot_pattern": (3.6, 1.3, 1, 1.3),  # Its dot shows beside a legend's marker.
    "lines.linewidth": 1.1,
    "svg.hashsalt": "satsweep",
}


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """Apply our settings, and silence matplotlib's own warnings, which are of no use to a user.

    One such is of an empty logarithmic axis.
    """
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield
