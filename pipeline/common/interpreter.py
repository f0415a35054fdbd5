"""Starting another Python that imports what this one does."""

import json
import sys
from pathlib import Path

# Importing makes many objects and no garbage, so the collector is off until the function says so.
_CALL = (
    "import gc, importlib, json, sys; gc.disable(); "
    "sys.path[:], module, function, arguments = json.loads(sys.argv[1]); "
    "getattr(importlib.import_module(module), function)(*arguments)"
)


def python_command(module: str, function: str, *arguments: int | str | list[str]) -> list[str]:
    """Return the command that calls a module's function with these arguments in a new Python."""
    search_path = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    order = json.dumps([search_path, module, function, arguments])
    return [sys.executable, "-P", "-c", _CALL, order]  # -P: a user's types.py is not Python's.
