"""The process in which a worker's trials run, so that a crash or a kill costs one trial.

Each finished row is appended to a journal that the supervisor reads. Unlike a pipe, that wakes
nobody, and unlike a buffer it survives the process. A row is a tuple there, a block is bytes, and a
dict has the warning about an instance, for the row of a trial that dies on it.
"""

import contextlib
import faulthandler
import gc
import mmap
import os
import pickle
import time
from collections.abc import Generator
from multiprocessing.connection import Connection

from pipeline.common.rows import Block, Row
from pipeline.execute.limits.call_limits import BOARD_BYTES, KERNEL, RUNNING_CALL
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.runnable import InheritedMemory
from pipeline.execute.trial.runner import TrialRunner
from sat.kernel import compile_imported, compile_named, uncached, watching_compilation

_MAX_JOURNAL = 32 * 2**20  # It is in memory, and logs are large.


def serve(connection_fd: int, journal_fd: int, board_fd: int) -> None:
    """Run batches until the supervisor hangs up. Each ends early when its time slice is over."""
    faulthandler.enable()
    for descriptor in (connection_fd, journal_fd, board_fd):
        os.set_inheritable(descriptor, False)
    board = mmap.mmap(board_fd, BOARD_BYTES)
    with watching_compilation(
        lambda name: KERNEL.pack_into(board, RUNNING_CALL.size, name.encode())
    ):
        _serve(Connection(connection_fd), journal_fd, mmap.mmap(board_fd, RUNNING_CALL.size))


def _serve(connection: Connection, journal_fd: int, call_board: mmap.mmap) -> None:
    compile_imported()  # Numba's first kernel takes long to load, and the work may not be here yet.
    gc.freeze()  # A collection that scanned our libraries would be timed with some trial.
    gc.enable()
    work = connection.recv()
    with contextlib.suppress(Exception):  # The trial that needs the kernel meets it too.
        compile_named(uncached(work.kernels))
    stopwatch = Stopwatch(call_board)
    runner = TrialRunner(work, stopwatch, replaceable=True)
    runner.on_warning = lambda number, made: _append(
        journal_fd, {number: {"warning": made.warning, "extras": made.extras}}
    )
    while True:
        try:
            batch, ends, in_bulk = connection.recv()
        except EOFError:
            return
        results = runner.rows(batch) if in_bulk else runner.one_by_one(batch)
        connection.send(_journal(results, journal_fd, ends, stopwatch))


def _journal(
    results: Generator[Row | Block, None, None], journal: int, ends: float, stopwatch: Stopwatch
) -> bool:
    """Write results until the slice is over. Return whether this process must be replaced."""
    written = 0
    try:
        for result in results:
            record = tuple(result) if isinstance(result, Row) else result.tobytes()
            written += _append(journal, record)
            # After a memout, much of the memory may never be given back.
            if stopwatch.is_spoilt or (isinstance(result, Row) and result.status == "memout"):
                return True
            if written > _MAX_JOURNAL or time.monotonic() > ends:
                break
    except InheritedMemory:
        return True
    finally:
        results.close()
    return False


def _append(journal: int, record: object) -> int:
    """Write a record, and return the bytes that it took."""
    packed = pickle.dumps(record)
    return os.write(journal, len(packed).to_bytes(4, "little") + packed)
