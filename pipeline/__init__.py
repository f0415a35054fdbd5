"""Run sweeps and load their results.

A sweep flows through job -> plan -> execute -> store -> trials -> stopping -> tables -> render,
as imports do. The names in `__all__` are the public interface. Submodules are private.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.results import Results

__all__ = ["load", "run"]


def run(
    job: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    only: str | Sequence[str] = (),
    redo: str | Sequence[str] = (),
) -> Results:
    """Run what `out` still lacks of a job, on the caller's Ray if one is up.

    `job` is a file, a bundled job's name or a dict, in which a function may stand for
    `file.py:function`. `overrides` does what `--set` does. `only` and `redo` take conditions,
    as the options of those names do. Bad input raises ValueError.

    >>> instances = {"family": "planted", "params": {"variables": 9, "clauses": 30, "k": 3}}
    >>> results = run({"instances": instances, "algorithms": ["gsat", "walksat"]}, "study")
    >>> len(results.trials())
    200
    """
    import json

    from pipeline.job.python.as_text import job_from
    from pipeline.job.source import open_job
    from pipeline.sweep.run import Options, sweep

    if isinstance(out, str) and "://" in out:
        raise ValueError(f"out must be a local folder, not {out}")
    settings = [f"{key}={json.dumps(value)}" for key, value in (overrides or {}).items()]
    folder = None if out is None else Path(out)
    source = job_from(job, settings) if isinstance(job, Mapping) else open_job(job, settings)
    return load(sweep(source, folder, Options(workers, address, only=only, redo=redo)))


def load(folder: str | os.PathLike[str], *, views: str | os.PathLike[str] | None = None) -> Results:
    """Open the results in a folder, or in the copy at a URL. `views` is as `--views`.

    >>> load("study").table(rows="algorithm", value="steps")["algorithm"].tolist()
    ['gsat', 'walksat']
    """
    from pipeline.results import Results

    return Results(
        folder if isinstance(folder, str) else Path(folder), Path(views) if views else None
    )
