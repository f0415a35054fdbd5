"""From a job to its plan. Every mistake that can be found without running is found here."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.job.document import Document
from pipeline.job.schema import Job, TableSpec
from pipeline.job.source import JobSource, load_job
from pipeline.plan.archives import instances_in, is_archive
from pipeline.plan.axes import MAX_POINTS
from pipeline.plan.calls import function_calls, located
from pipeline.plan.commands import command_calls, proofs_of, version_of
from pipeline.plan.input_files import input_file, matching
from pipeline.plan.model import Cell, InputFile, Plan, Setting
from pipeline.plan.published import read_published
from pipeline.plan.views import check_views
from sat.errors import InputWarning

MAX_TRIALS = 10**9
MAX_SETTINGS = 10_000


def build_plan(source: JobSource) -> Plan:
    job, document = load_job(source)
    plan = Plan(
        name=job.name,
        title=job.title,
        cells=_cells(job, document, source.base),
        settings=_settings(job, document, source.base),
        runs=job.runs,
        limits=job.limits,
        tables=tuple(job.tables) or (TableSpec(),),
        plots=tuple(job.plots),
        claims=tuple(job.claims),
        proofs=proofs_of(job, document, source.base),
    )
    if plan.total > MAX_TRIALS:
        problem = f"the job has {plan.total:,} trials; the limit is {MAX_TRIALS:,}"
        raise document.error(("instances",), problem)
    check_views(plan, document, source.overrides)
    if job.published is None:
        return plan
    with located(document, ("published", "file")):
        figures = tuple(read_published(job.published, plan, source.base))
    return replace(plan, published=figures, published_source=job.published.source)


def _cells(job: Job, document: Document, base: Path) -> tuple[Cell, ...]:
    cells: dict[tuple[str, str], Cell] = {}
    files_by_label: dict[str, dict[object, InputFile]] = {}
    for position, entry in enumerate(job.instances):
        place = ("instances", position)
        if entry.family is None:
            label = entry.label or "files"
            files = files_by_label.setdefault(label, {})
            for number, pattern in enumerate(entry.files):
                with located(document, (*place, "files", number)):
                    for file in _instance_files(pattern, base):
                        files.setdefault((os.path.normpath(file.path), file.member), file)
            cells["files", label] = Cell(label, job.seed, len(files), files=tuple(files.values()))
            continue
        for call in function_calls("family", entry.family, entry, place, document, base):
            cell = Cell(entry.label or entry.family, job.seed, entry.count, call)
            first = cells.setdefault(("family", call.key), cell)
            cells["family", call.key] = replace(first, count=max(first.count, cell.count))
            if first.label != cell.label:
                _warn_of_twin(document, place, cell.label, first.label)
        if len(cells) > MAX_POINTS:
            raise document.error(place, f"the job is past the limit of {MAX_POINTS:,} cells")
    return tuple(cells.values())


def _instance_files(pattern: str, base: Path) -> Iterator[InputFile]:
    for name, path in matching(pattern, base).items():
        yield from instances_in(name, path) if is_archive(name) else [input_file(name, path)]


def _settings(job: Job, document: Document, base: Path) -> tuple[Setting, ...]:
    settings: dict[str, Setting] = {}
    sources: dict[str, object] = {}
    for position, entry in enumerate(job.algorithms):
        place = ("algorithms", position)
        if entry.name is None:
            calls = command_calls(entry, place, document, base)
        else:
            calls = function_calls("algorithm", entry.name, entry, place, document, base)
        label = entry.label or entry.name or Path(entry.command[0]).name
        source = entry.name or (entry.command, entry.format), entry.cpus, entry.env
        if sources.setdefault(label, source) != source:
            raise document.error(place, f"two algorithms are called {label!r}; give each a label")
        with located(document, (*place, "version")):
            version = version_of(entry, base)
        for call in calls:
            first = settings.setdefault(call.key, Setting(label, call, version, entry.metrics))
            if first.label != label:
                _warn_of_twin(document, place, label, first.label)
            if len(settings) > MAX_SETTINGS:
                raise document.error(
                    place, f"past the limit of {MAX_SETTINGS:,} algorithm settings"
                )
    return tuple(settings.values())


def _warn_of_twin(document: Document, place: tuple[str, int], label: str, first: str) -> None:
    message = document.error(place, f"{label!r} repeats {first!r}, and is run once, as that")
    warnings.warn(str(message), InputWarning, stacklevel=2)
