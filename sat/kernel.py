"""Numba kernels: one fixed signature each, compiled on demand and cached on disk.

Kernels never allocate. Their arrays come from the caller, which lets them run without reference
counting. They return to Python often, which is where time limits and Ctrl-C take effect.
"""

import contextlib
import functools
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

from sat.arrays import READ_ONLY
from sat.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")
Item = TypeVar("Item", covariant=True)

# Unsigned fields of a record.
Word = Annotated[int, np.uint64]
Index = Annotated[int, np.uint32]

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_uncompiled: dict[Callable[..., Any], Callable[[], Any]] = {}  # Each kernel's compiler.

# Numba makes a float of any mix of signed and unsigned 64-bit integers. These casts prevent it.
signed = cast("Callable[[Any], int]", np.int64)
word = cast("Callable[[Any], int]", np.uint64)
index = cast("Callable[[Any], int]", np.uint32)


class Records(Protocol[Item]):
    """An array of records, for fields that a kernel uses together and so should lie together."""

    def __len__(self) -> int: ...

    def __getitem__(self, position: int) -> Item: ...


def kernel(function: Function) -> Function:
    """Compile `function` for calls from Python, with the types that its annotations give."""

    @functools.cache
    def compiled() -> Any:
        return _compile(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    _uncompiled[call] = compiled
    return cast("Function", call)


def inline(function: Function) -> Function:
    """A step of a kernel, compiled into its caller."""
    return _step(function, forceinline=True)


def as_step(of_kernel: Function) -> Function:
    """A kernel's own code, as a step of another. By itself it is then compiled only if called."""
    _uncompiled.pop(of_kernel, None)
    # Forced into a large caller, its loops would be short of registers.
    return _step(cast("Function", of_kernel.__dict__["__wrapped__"]), forceinline=False)


def compile_imported() -> None:
    """Compile every kernel imported so far, so that no trial is interrupted for it."""
    while _uncompiled:
        _, compiled = _uncompiled.popitem()
        compiled()


def uncached_modules() -> list[str]:
    """The modules imported so far whose kernels have never been compiled here."""
    modules = dict.fromkeys(kernel.__module__ for kernel in _uncompiled)
    return [module for module in modules if not any(cache_folder(module).rglob("*.nbc"))]


def new_record(fields: type[Record]) -> Record:
    """Zeroed scalars, named by the annotations of `fields`, that a kernel can change in place."""
    return cast("Record", np.zeros(1, _record_dtype(cast("type", fields))).view(np.recarray)[0])


def new_records(fields: type[Record], count: int, **columns: Any) -> Records[Record]:
    """The fields that are not given are zero."""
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


@contextlib.contextmanager
def _while_first_compiled(folder: Path, name: str) -> Iterator[None]:
    """Reading needs no lock, for which a whole cluster with one home folder would queue."""
    with contextlib.ExitStack() as stack:
        if not any(folder.glob(f"*/*.{name}-*.nbc")):
            with contextlib.suppress(OSError, NotImplementedError):  # There are no locks here.
                stack.enter_context(FileLock(folder / f"{name}.lock"))
        yield


def _compile(function: Callable[..., Any]) -> Any:
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(**_OPTIONS)(function)
    folder = cache_folder(function.__module__)
    # Numba's cache index has no lock of its own, and a node's workers all start at once.
    # Under Numba's own lock, waiting for another process counts as compiling, which is not timed.
    with global_compiler_lock, _while_first_compiled(folder, function.__name__):
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
        try:
            dispatcher.compile(signature)
        except Exception:
            # A damaged cache or a full disk costs a compilation; a real fault raises again.
            dispatcher = numba.njit(**_OPTIONS)(function)
            dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
