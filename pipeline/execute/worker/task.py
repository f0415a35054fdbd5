"""The Ray task. It runs on a worker, and keeps one sandbox from batch to batch."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.execute.delivery import Delivery, deliver
from pipeline.execute.file_cache import FileCache
from pipeline.execute.unpacking import holds, scratch_folder
from pipeline.execute.work import (
    PULSE_SECONDS,
    Batch,
    Compiling,
    Lacks,
    Pacing,
    Pulse,
    Release,
    Work,
)
from pipeline.execute.worker.supervisor import Supervisor
from pipeline.plan.identity.inputs import InputFile

_supervisors: dict[str, Supervisor] = {}


def run_batch(
    run_id: str, work: Work, batch: Batch, pacing: Pacing, host_id: str
) -> Iterator[Delivery | Release | Pulse | Compiling | Lacks]:
    if run_id not in _supervisors:
        while _supervisors:
            _supervisors.popitem()[1].close()
        _supervisors[run_id] = Supervisor(work)
    with contextlib.ExitStack() as stack:
        if batch.files and not work.is_local:
            links = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch_folder())))
            if isinstance(with_files := _with_files_here(batch, links), Lacks):
                yield with_files
                return
            batch = with_files
        reported = time.monotonic()
        for news in _supervisors[run_id].run(batch, pacing):
            if isinstance(news, list):
                yield deliver(work, batch, news, time.monotonic() - reported)
                reported = time.monotonic()
            elif not isinstance(news, Pulse) or (
                not work.is_local and _is_our_turn(run_id, host_id)
            ):
                yield news


def _with_files_here(batch: Batch, links: Path) -> Batch | Lacks:
    """Point each file at the original, where this host sees it, or else at the cache's copy."""
    cache, paths, lacking = FileCache(), {}, []
    for digest in {f.digest for f in batch.files if not holds(Path(f.path), f.digest)}:
        if cached := cache.find(digest):
            paths[digest] = links / digest
            try:
                os.link(cached, paths[digest])
            except OSError:
                shutil.copyfile(cached, paths[digest])
        elif digest not in batch.unsendable:
            lacking.append(digest)

    def here(file: InputFile) -> InputFile:
        return replace(file, path=str(paths.get(file.digest, file.path)))

    if lacking:
        return Lacks(lacking)
    return replace(batch, cells={n: cell.with_files(here) for n, cell in batch.cells.items()})


def _is_our_turn(run_id: str, host_id: str) -> bool:
    """Whether this worker sends its host's pulse. If all did, thousands would swamp the driver."""
    with contextlib.suppress(OSError):
        last = FileCache().folder / f".pulse-{run_id}-{host_id[:12]}"
        if last.exists() and 0 <= time.time() - last.stat().st_mtime < PULSE_SECONDS / 2:
            return False
        last.touch()
    return True
