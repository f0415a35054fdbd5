"""Numba kernels: one fixed signature each, compiled on demand and cached on disk.

Kernels never allocate. Their arrays come from the caller, which lets them run without reference
counting. They return to Python often, which is where time limits and Ctrl-C take effect.
"""

import contextlib
import functools
import importlib
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, Protocol, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from sat.arrays import READ_ONLY
from sat.kernel_cache import CacheEntry, modules_behind

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")
Item = TypeVar("Item", covariant=True)

# Unsigned fields of a record.
Word = Annotated[int, np.uint64]
Index = Annotated[int, np.uint32]

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_kernels: dict[str, "_Kernel"] = {}  # All that have been imported, in that order, by full name.
_watchers: list[Callable[[str], None]] = []

# Numba makes a float of any mix of signed and unsigned 64-bit integers. These casts prevent it.
signed = cast("Callable[[Any], int]", np.int64)
word = cast("Callable[[Any], int]", np.uint64)
index = cast("Callable[[Any], int]", np.uint32)


class Records(Protocol[Item]):
    """An array of records, for fields that a kernel uses together and so should lie together."""

    def __len__(self) -> int: ...

    def __getitem__(self, position: int) -> Item: ...


class _Kernel:
    """A kernel's Python function, and its machine code once that is compiled or loaded."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.name = function, _name_of(function)
        self.compiles_ahead = True  # False if a sweep only runs it as a step of another kernel.
        self.compiled: Any = None

    def prepare(self, wait: bool = True) -> Any:
        """Load or compile it. Gives None if another process is at it and we are not to wait."""
        # Under Numba's own lock, waiting for another process counts as compiling, so is not timed.
        with global_compiler_lock:
            if self.compiled is None:
                entry = CacheEntry(self.name)
                self.compiled = self._load(entry) or self._compile_once(entry, wait)
        return self.compiled

    def _load(self, entry: CacheEntry) -> Any:
        """Return its code from the cache, or None if that is missing or damaged."""
        with contextlib.suppress(Exception):
            if entry.is_whole():
                return _compile(self.function, entry)
        return None

    def _compile_once(self, entry: CacheEntry, wait: bool) -> Any:
        """Compile it into the cache, unless the process that held the lock before us has."""
        with _announced(self.name), entry.locked(wait) as is_ours:
            if not is_ours:
                return None
            if loaded := self._load(entry):
                return loaded
            with contextlib.suppress(OSError, RuntimeError), entry.filling():
                return _compile(self.function, entry)
            return _compile(self.function, None)  # The disk is full. A real fault raises again.


def kernel(function: Function) -> Function:
    """Compile `function` for calls from Python, with the types that its annotations give."""
    registered = _kernels[_name_of(function)] = _Kernel(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return (registered.compiled or registered.prepare())(*arguments)

    return cast("Function", call)


def inline(function: Function) -> Function:
    """Mark a function as a step of a kernel, which is compiled into its caller."""
    return _step(function, forceinline=True)


def spliced(function: Function) -> Function:
    """Mark a step that mostly calls other steps. Its text is pasted into its caller.

    Numba makes machine code of each `inline` step with all that it calls, so every level of them
    compiles the levels below once more. A spliced step is no level.
    """
    return cast("Function", numba.njit(inline="always", **_OPTIONS)(function))


def as_step(of_kernel: Function, *, replaces: bool = False) -> Function:
    """Return a kernel's code as a step that another kernel can call.

    If the step `replaces` the kernel in a sweep, that is compiled by itself only if it is called.
    """
    registered = _kernels[_name_of(of_kernel)]
    if replaces:
        registered.compiles_ahead = False
    # Forced into a large caller, its loops would be short of registers.
    return _step(cast("Function", registered.function), forceinline=False)


def kernels_of(modules: Iterable[str]) -> list[str]:
    """Import these modules of `sat`, and name the kernels that they and their imports call."""
    reached: dict[str, None] = {}
    for module in modules:
        importlib.import_module(module)
        reached |= dict.fromkeys(modules_behind(module))
    called = [each for each in _kernels.values() if each.compiles_ahead]
    return [
        each.name for module in reached for each in called if each.function.__module__ == module
    ]


def uncached(names: Iterable[str]) -> list[str]:
    """Return those of the named kernels that this machine would have to compile."""
    return [name for name in names if not CacheEntry(name).is_whole()]


def compile_named(names: Iterable[str]) -> None:
    """Compile the named kernels, or load them. Processes that do so at once share the work.

    The last comes first, because a kernel that is defined later is usually larger.
    """
    names = list(names)
    for name in names:
        if name not in _kernels:
            importlib.import_module(name.rpartition(".")[0])
    for wait in (False, True):
        for name in reversed(names):
            _kernels[name].prepare(wait)


def compile_imported() -> None:
    """Compile every kernel imported so far, so that no trial is interrupted for it."""
    compile_named(
        name for name, each in _kernels.items() if each.compiles_ahead and not each.compiled
    )


@contextlib.contextmanager
def watching_compilation(watcher: Callable[[str], None]) -> Iterator[None]:
    """Tell `watcher` the name of each kernel that is compiled or waited for, and then ""."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def new_record(fields: type[Record]) -> Record:
    """Make zeroed scalars, named by the annotations of `fields`, that a kernel can change."""
    return cast("Record", np.zeros(1, _record_dtype(cast("type", fields))).view(np.recarray)[0])


def new_records(fields: type[Record], count: int, **columns: Any) -> Records[Record]:
    """Make an array of `count` records from these columns. Fields that are not given are zero."""
    records = np.zeros(count, _record_dtype(cast("type", fields)))
    for name, values in columns.items():
        records[name] = values
    return records


def _step(function: Function, *, forceinline: bool) -> Function:
    decorate = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)
    return cast("Function", decorate(function))


@functools.cache
def _record_dtype(fields: type) -> np.dtype[Any]:
    hints = typing.get_type_hints(fields, include_extras=True).items()
    return np.dtype([(n, getattr(h, "__metadata__", [h])[0]) for n, h in hints], align=True)


def _numba_type(annotation: Any) -> Any:
    """Translate the annotation of a kernel's parameter into Numba's type."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if typing.get_origin(annotation) is Annotated:
        array, mark = typing.get_args(annotation)
        return _numba_type(array).copy(readonly=mark == READ_ONLY)
    if typing.get_origin(annotation) is Records:
        return _numba_type(*typing.get_args(annotation))[::1]
    if typing.get_origin(annotation) is not None:
        element = typing.get_args(annotation)[-1]
        (scalar,) = typing.get_args(element) or (element,)
        return numba.from_dtype(np.dtype(scalar))[::1]
    if issubclass(annotation, tuple):
        members = typing.get_type_hints(annotation, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(m) for m in members], annotation)
    return numba.from_dtype(_record_dtype(annotation))


def _name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


@contextlib.contextmanager
def _announced(name: str) -> Iterator[None]:
    for watcher in _watchers:
        watcher(name)
    try:
        yield
    finally:
        for watcher in _watchers:
            watcher("")


def _compile(function: Callable[..., Any], entry: CacheEntry | None) -> Any:
    """Have Numba compile `function`. With an entry, it loads the code from there or saves it."""
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(**_OPTIONS)(function)
    if entry:
        entry.code_folder.mkdir(exist_ok=True)  # Numba would turn to another folder.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(entry.code_folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
