"""Which files a user's own code consists of."""

import ast
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.plan.files.paths import PACKED, packed_as, path_of
from pipeline.plan.identity.fingerprints import file_digest, file_name
from pipeline.plan.identity.inputs import Code
from sat.errors import InputError

OWN_PACKAGES = ("sat", "pipeline")


def find_code(target: str, base: Path, include: Iterable[str], text: str | None = None) -> Code:
    """Find the module of `file.py:function` or `package.module:function`, with nearby imports."""
    module = target.rpartition(":")[0]
    if text is None and module.startswith("<") and (base / packed_module(target)).is_file():
        text = (base / packed_module(target)).read_text()
    if text is not None:
        outside = (name for _, name in _imports(text) if name.split(".")[0] not in OWN_PACKAGES)
        entries = [path for name in outside for path in _module_files(name, base)]
        root, files = base, import_closure(entries, base)
    elif module.endswith(".py"):
        path = (path_of(module, base) if packed_as(module) else base / module).parent.resolve()
        path /= Path(module).name
        if not path.is_file():
            raise InputError(f"{target}: there is no file {path}")
        root, files = path.parent, import_closure([path], path.parent)
    else:
        root = _root_of(module, base)
        # Other packages that share a site-packages folder are not the user's code.
        only = None if root == base else module.partition(".")[0]
        files = import_closure(list(_module_files(module, root)), root, only)
    return code_below(root, files | {(base / name).resolve() for name in include}, text)


def packed_module(target: str) -> str:
    """Return where a pack has the module of a function that had no file."""
    return f"{PACKED}/functions/{file_name(target)}.py"


def code_below(root: Path, files: Iterable[Path], text: str | None = None) -> Code:
    digests = {}
    for path in sorted(files):
        if not path.is_relative_to(root):
            raise InputError(f"{path} is outside {root}, so it cannot travel with the code")
        digests[path.relative_to(root).as_posix()] = file_digest(path)
    return Code(str(root), digests, text)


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
    """Yield the files that importing `module` from `folder` would run."""
    for part in filter(None, module.split(".")):
        candidates = [folder / part / "__init__.py", folder / f"{part}.py"]
        candidates += [*folder.glob(f"{part}.so"), *folder.glob(f"{part}.*.so")]
        yield from (path for path in candidates if path.is_file())
        folder /= part


def import_closure(entries: list[Path], root: Path, only: str | None = None) -> set[Path]:
    """Return `entries`, and the files below `root` that their import statements lead to."""
    reached: set[Path] = set()
    while entries:
        path = entries.pop()
        if path in reached:
            continue
        reached.add(path)
        for level, module in _imports(path.read_bytes() if path.suffix == ".py" else ""):
            package = module.partition(".")[0]
            if 0 < level <= len(path.relative_to(root).parts):
                entries += _module_files(module, path.parents[level - 1])
            elif not level and package not in OWN_PACKAGES and only in (None, package):
                entries += _module_files(module, root)
    return reached


def imported_packages(sources: Iterable[str | bytes]) -> set[str]:
    """Return the top-level names that these sources import, other than Python's and ours.

    >>> imported_packages(["import os, sat; from scipy.special import erf"])
    {'scipy'}
    """
    names = {
        name.partition(".")[0] for text in sources for level, name in _imports(text) if not level
    }
    return names - sys.stdlib_module_names - set(OWN_PACKAGES)


def _imports(source: str | bytes) -> Iterator[tuple[int, str]]:
    """Yield each import of a source, as its number of leading dots and its dotted name."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # Importing it reports the mistake, with its line.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (alias.name.strip("*") for alias in node.names)
            yield from ((node.level, f"{node.module or ''}.{name}") for name in names)
