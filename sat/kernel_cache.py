"""Where compiled kernels are kept: a folder for each kernel and each way of compiling it.

A folder's name holds a hash of all that the machine code depends on, so unlike machines can share
one home. The process that fills a folder holds its lock, and writes a checksum last. A folder that
does not match its checksum counts as empty, and is filled again.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
from filelock import FileLock, Timeout

from sat.cache_home import cache_home

_INSTALL = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (sat[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")


class CacheEntry:
    """The folder of one kernel, such as `sat.streams.below`, on this kind of machine."""

    def __init__(self, kernel: str) -> None:
        self.folder = _root() / f"{kernel}-{_key(kernel.rpartition('.')[0])}"
        self.code_folder = self.folder / "code"  # Numba writes here.
        self._checksum_file = self.folder / "checksum"

    def is_whole(self) -> bool:
        """Whether it has been filled, and is undamaged."""
        try:
            return self._checksum_file.read_bytes() == self._checksum()
        except OSError:
            return False

    @contextlib.contextmanager
    def locked(self, wait: bool) -> Iterator[bool]:
        """Hold its lock. Gives False if another process has it and we are not to wait.

        Reading needs no lock, for which a whole cluster with one home folder would queue.
        """
        with contextlib.ExitStack() as stack:
            is_ours = True
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(self.folder / "lock", blocking=wait))
            except Timeout:
                is_ours = False
            except (OSError, NotImplementedError):
                pass  # This file system has no locks.
            yield is_ours

    @contextlib.contextmanager
    def filling(self) -> Iterator[None]:
        """Empty it, let the block write the code, and then write the checksum."""
        with contextlib.suppress(OSError):
            self._checksum_file.unlink()
        shutil.rmtree(self.code_folder, ignore_errors=True)
        yield
        with contextlib.suppress(OSError):
            if any(self.code_folder.glob("*/*.nbc")):
                self._checksum_file.write_bytes(self._checksum())

    def _checksum(self) -> bytes:
        digest = hashlib.sha256()
        for path in sorted(self.code_folder.glob("*/*")):
            digest.update(path.name.encode() + path.read_bytes())
        return digest.hexdigest().encode()


def modules_behind(module: str) -> list[str]:
    """List a module of `sat` and all that it imports at its top, at any depth, imports first.

    >>> modules_behind("sat.formula")
    ['sat.arrays', 'sat.errors', 'sat.formula']
    """
    seen, ordered = set[str](), list[str]()

    def visit(name: str) -> None:
        if name not in seen and _source(name):
            seen.add(name)
            for origin, members in _IMPORT.findall(_source(name)):
                visit(origin)
                if not _source(origin):  # A package, whose members may be modules.
                    for member in re.findall(r"\w+", members):
                        visit(f"{origin}.{member}")
            ordered.append(name)

    visit(module)
    return ordered


@functools.cache
def _source(module: str) -> str:
    """Return a module's text, which is empty for a package or a module from elsewhere."""
    return _path(module).read_text(encoding="utf-8") if _path(module).is_file() else ""


def _path(module: str) -> Path:
    return _INSTALL.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _key(module: str) -> str:
    """Hash the compiler and all the source that it can inline, as Numba watches only one file."""
    sources = [_source(name) for name in modules_behind(module)]
    # An older Numba drops its index when the file's time changes, and would compile with no lock.
    if numba.version_info.short < (0, 68) and _source(module):
        sources.append(str(_path(module).stat().st_mtime_ns))
    return hashlib.sha256("\0".join([_compiler(), *sources]).encode()).hexdigest()[:16]


@functools.cache
def _compiler() -> str:
    """Describe what the code depends on besides its source: CPU, versions, settings and path."""
    cpu = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system.
        cpu.append(llvm.get_host_cpu_features().flatten())
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in _NUMBA_SETTINGS]
    return ascii((cpu, versions, llvm.llvm_version_info, settings, str(_INSTALL)))


@functools.cache
def _root() -> Path:
    """Return the cache's folder: `~/.cache/satsweep`, or else a place in the temporary folder."""
    for root in (cache_home(), Path(tempfile.gettempdir(), f"satsweep-{os.getuid()}")):
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached kernels are executed, so they must come from nobody else.
            if root.stat().st_uid == os.getuid() and os.access(root, os.W_OK):
                return root
    return Path(tempfile.mkdtemp(prefix="satsweep-kernels-"))
