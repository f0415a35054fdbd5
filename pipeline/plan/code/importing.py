"""Importing a user's code, without letting its files stand in for anybody else's modules."""

import contextlib
import importlib
import importlib.util
import linecache
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from pipeline.plan.code.modules import OWN_PACKAGES
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import Code
from sat.errors import InputError, unknown_name

_WITHOUT_FILE = "satsweep_cell_"
_in_use: dict[str, tuple[Path, str]] = {}  # Each imported file's path and digest, by its name.
_chosen_folders: dict[tuple[str, Path], str] = {}
_set_aside: list[dict[str, ModuleType]] = []  # For each sweep under way: its caller's modules.


class _Finder:
    """Finds the modules that the code imports from beside it, ahead of installed namesakes."""

    def __init__(self) -> None:
        self.roots: dict[str, Path] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(self.roots[name])]) if name in self.roots else None


_finder = _Finder()


@contextlib.contextmanager
def _importable(code: Code, root: Path) -> Iterator[None]:
    """Let the code's modules be imported from `root`.

    The folder comes last on the path, so that only the code's own imports prefer its files.
    """
    if str(root) not in sys.path:
        sys.path.append(str(root))
    if _finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _finder)
    modules = (Path(name) for name in code.files if name.endswith((".py", ".so")))
    names = {module.parts[0].partition(".")[0] for module in modules} - set(OWN_PACKAGES)
    _finder.roots |= dict.fromkeys(names, root)
    try:
        yield
    finally:
        for name in names & sys.stdlib_module_names:  # From now on the name is Python's again.
            del _finder.roots[name]
            if _file_of(sys.modules.get(name)) in {str(root / file) for file in code.files}:
                del sys.modules[name]


def folder_chosen_on_import(target: str, root: Path) -> str | None:
    """Return the folder that the module changed to on import. Its functions may count on that."""
    return _chosen_folders.get((target.rpartition(":")[0], root))


def import_function(target: str, code: Code, root: Path) -> Callable[..., Any]:
    """Import `target` from `root`, which holds the files of `code`."""
    module_name, _, name = target.rpartition(":")
    _forget_other_versions(code, root)
    before = os.getcwd()  # noqa: PTH109
    try:
        with contextlib.redirect_stdout(sys.stderr), _importable(code, root):
            if code.text is not None:
                module = _import_text(code.text)
                name = "__entry__" if hasattr(module, "__entry__") else name
            elif module_name.endswith(".py"):
                module = _import_file(root / Path(module_name).name)
            else:
                module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {module_name}: {describe_exception(error)}") from None
    finally:
        if (after := os.getcwd()) != before:  # noqa: PTH109
            _chosen_folders[module_name, root] = after
            os.chdir(before)
    function: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(function):
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(f"{module_name}: {unknown_name('function', name, offered)}")
    return function


def _forget_other_versions(code: Code, root: Path) -> None:
    """Drop imported modules that are not the files of `code` as they are now.

    One process may meet a file before and after an edit, or two files of one name.
    """
    wanted = {name: (root / name, digest) for name, digest in code.files.items()}
    if any(_in_use.get(name, version) != version for name, version in wanted.items()):
        forget_imports()  # All of them, because an unchanged module may hold on to a changed one.
    if _set_aside:
        new = {str(root / name) for name in wanted.keys() - _in_use.keys() if name.endswith(".py")}
        _set_aside[-1].update(_take_out(new) | _set_aside[-1])
    for name in wanted.keys() - _in_use.keys():
        # Cached bytecode misses an edit that keeps the size within the same second.
        with contextlib.suppress(OSError):
            if "site-packages" not in root.parts:
                Path(importlib.util.cache_from_source(str(root / name))).unlink()
    _in_use.update(wanted)
    importlib.invalidate_caches()


def forget_imports() -> None:
    """Drop users' modules, so that they start afresh when they are next imported."""
    _take_out({str(path) for path, _ in _in_use.values()})
    _in_use.clear()
    _finder.roots.clear()
    _chosen_folders.clear()


def _take_out(files: set[str]) -> dict[str, ModuleType]:
    """Remove the modules of these files from `sys.modules`, and return them."""
    if not files:
        return {}
    return {
        name: sys.modules.pop(name)
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in (*OWN_PACKAGES, "__main__") and _file_of(module) in files
    }


@contextlib.contextmanager
def importing_afresh() -> Iterator[None]:
    """Import users' modules anew within it, as a worker would. The caller gets its own back."""
    forget_imports()
    _set_aside.append({})
    try:
        yield
    finally:
        forget_imports()
        sys.modules.update(_set_aside.pop())


def _file_of(module: object) -> str | None:
    return getattr(module, "__dict__", {}).get("__file__")


def _import_file(path: Path) -> ModuleType:
    taken = path.stem in sys.modules and _file_of(sys.modules[path.stem]) != str(path)
    name = f"user_{path.stem}" if taken or path.stem in sys.stdlib_module_names else path.stem
    if _file_of(sys.modules.get(name)) != str(path):
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _import_text(text: str) -> ModuleType:
    name = _WITHOUT_FILE + fingerprint(text)
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name  # For tracebacks.
    sys.modules[name] = module = ModuleType(name)
    exec(compile(text, name, "exec"), vars(module))
    return module


def describe_exception(error: BaseException) -> str:
    """Describe an exception in one line, with the innermost place outside any library."""
    libraries = ("<", sys.prefix, sys.base_prefix, str(Path(__file__).parents[2]))
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if not frame.filename.startswith(libraries)]
    place = f" ({Path(frames[-1].filename).name}:{frames[-1].lineno})" if frames else ""
    if frames and frames[-1].filename.startswith(_WITHOUT_FILE):
        place = f" (in {frames[-1].name}: {frames[-1].line!s:.80})"
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}{place}"
