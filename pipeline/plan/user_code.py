"""A user's own code: which files it consists of, and importing it."""

import ast
import contextlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from pipeline.plan.identity import file_digest
from pipeline.plan.model import Code
from sat.errors import InputError, unknown_name

_OWN_PACKAGES = ("sat", "pipeline")
_in_use: dict[str, tuple[Path, str]] = {}  # Each imported file's path and digest, by its name.


def find_code(target: str, base: Path, include: Iterable[str]) -> Code:
    """The module of `file.py:function` or `package.module:function`, with all it imports nearby."""
    module = target.rpartition(":")[0]
    if module.endswith(".py"):
        path = (base / module).parent.resolve() / Path(module).name
        if not path.is_file():
            raise InputError(f"{target}: there is no file {path}")
        root, files = path.parent, import_closure([path], path.parent)
    else:
        root = _root_of(module, base)
        # Other packages that share a site-packages folder are not the user's code.
        only = None if root == base else module.partition(".")[0]
        files = import_closure(list(_module_files(module, root)), root, only)
    return code_below(root, files | {(base / name).resolve() for name in include})


def code_below(root: Path, files: Iterable[Path]) -> Code:
    digests = {}
    for path in sorted(files):
        if not path.is_relative_to(root):
            raise InputError(f"{path} is outside {root}, so it cannot travel with the code")
        digests[path.relative_to(root).as_posix()] = file_digest(path)
    return Code(str(root), digests)


def _root_of(module: str, base: Path) -> Path:
    package = module.partition(".")[0]
    if not all(part.isidentifier() for part in module.split(".")):
        raise InputError(f"expected file.py:function or package.module:function, not {module!r}")
    if any(_module_files(module, base)):
        return base
    spec = importlib.util.find_spec(package)
    places = list(spec.submodule_search_locations or ()) if spec else []
    places += [spec.origin] if spec and spec.origin and spec.has_location else []
    if not places:
        raise InputError(f"no module {package!r} beside the job file or installed")
    return Path(places[0]).resolve().parent


def _module_files(module: str, folder: Path) -> Iterator[Path]:
    """The files that importing `module` from `folder` would run."""
    for part in filter(None, module.split(".")):
        candidates = [folder / part / "__init__.py", folder / f"{part}.py"]
        candidates += [*folder.glob(f"{part}.so"), *folder.glob(f"{part}.*.so")]
        yield from (path for path in candidates if path.is_file())
        folder /= part


def import_closure(entries: list[Path], root: Path, only: str | None = None) -> set[Path]:
    """`entries`, and the files below `root` that import statements lead to from them."""
    found: set[Path] = set()
    while entries:
        path = entries.pop()
        if path in found:
            continue
        found.add(path)
        for level, module in _imports(path):
            package = module.partition(".")[0]
            if 0 < level <= len(path.relative_to(root).parts):
                entries += _module_files(module, path.parents[level - 1])
            elif not level and package not in _OWN_PACKAGES and only in (None, package):
                entries += _module_files(module, root)
    return found


def _imports(path: Path) -> Iterator[tuple[int, str]]:
    try:
        tree = ast.parse(path.read_bytes() if path.suffix == ".py" else "")
    except (SyntaxError, ValueError):
        return  # Importing it reports the mistake, with its line.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (alias.name.strip("*") for alias in node.names)
            yield from ((node.level, f"{node.module or ''}.{name}") for name in names)


def import_function(target: str, code: Code, root: Path) -> Callable[..., Any]:
    """Import `target` from `root`, which holds the files of `code`."""
    module_name, _, name = target.rpartition(":")
    _forget_other_versions(code, root)
    if sys.path[:1] != [str(root)]:
        sys.path.insert(0, str(root))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            if module_name.endswith(".py"):
                module = _import_file(root / Path(module_name).name)
            else:
                module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {module_name}: {describe_exception(error)}") from None
    function: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(function):
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(f"{module_name}: {unknown_name('function', name, offered)}")
    return function


def _forget_other_versions(code: Code, root: Path) -> None:
    """One process may meet a file before and after an edit, or two files of one name."""
    wanted = {name: (root / name, digest) for name, digest in code.files.items()}
    if any(_in_use.get(name, version) != version for name, version in wanted.items()):
        # All of them, because an unchanged module may hold on to a changed one.
        stale = {str(path) for path, _ in _in_use.values()}
        for name, module in list(sys.modules.items()):
            if name.partition(".")[0] not in _OWN_PACKAGES and _file_of(module) in stale:
                del sys.modules[name]
        _in_use.clear()
    for name in wanted.keys() - _in_use.keys():
        # Cached bytecode misses an edit that keeps the size within the same second.
        with contextlib.suppress(OSError):
            if "site-packages" not in root.parts:
                Path(importlib.util.cache_from_source(str(root / name))).unlink()
    _in_use.update(wanted)
    importlib.invalidate_caches()


def _file_of(module: object) -> str | None:
    return getattr(module, "__dict__", {}).get("__file__")


def _import_file(path: Path) -> ModuleType:
    taken = path.stem in sys.modules and _file_of(sys.modules[path.stem]) != str(path)
    name = f"user_{path.stem}" if taken else path.stem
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


def describe_exception(error: BaseException) -> str:
    """One line: the exception, and the innermost place outside any library."""
    libraries = ("<", sys.prefix, sys.base_prefix, str(Path(__file__).parents[1]))
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if not frame.filename.startswith(libraries)]
    place = f" ({Path(frames[-1].filename).name}:{frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}{place}"
