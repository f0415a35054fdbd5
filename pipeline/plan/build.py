"""From a job to its plan. Every mistake that can be found without running is found here."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.job.document import Document
from pipeline.job.schema import Job, TableSpec
from pipeline.job.source import JobSource, load_job
from pipeline.plan.calls.commands import command_calls, proofs_of, version_of
from pipeline.plan.calls.functions import function_calls
from pipeline.plan.calls.kinds import Call
from pipeline.plan.files.paths import path_of
from pipeline.plan.files.published import read_published
from pipeline.plan.mistakes import located, warn_of_twin
from pipeline.plan.model import Plan, Setting
from pipeline.plan.sources.entries import cells_of
from pipeline.plan.union import united
from pipeline.plan.views.checking import check_views

MAX_TRIALS = 10**9
MAX_SETTINGS = 10_000


def build_plan(source: JobSource, with_beside: Callable[[Plan], Plan] | None = None) -> Plan:
    """`with_beside` adds what only the store can tell: the algorithms of the folder `beside`."""
    plans = [(job.file, _plan_of(job, with_beside)) for job in (source, *source.united_with)]
    return united(plans)


def _plan_of(source: JobSource, with_beside: Callable[[Plan], Plan] | None) -> Plan:
    job, document = load_job(source)
    plan = Plan(
        name=job.name,
        title=job.title,
        cells=cells_of(job, document, source.base),
        settings=_settings(job, document, source.base),
        runs=job.runs,
        limits=job.limits,
        tables=tuple(job.tables) or (TableSpec(),),
        plots=tuple(job.plots),
        claims=tuple(job.claims),
        proofs=proofs_of(job, document, source.base),
        until=job.until,
        race=job.race,
        budget=job.budget if job.budget != 1 else None,
    )
    for key in ("beside", "budget") if plan.rule else ():
        if getattr(job, key):
            raise document.error((key,), f"{key!r} does not go with 'until' or 'race'")
    if job.beside and with_beside:
        with located(document, ("beside",)):
            plan = with_beside(replace(plan, beside=str(path_of(job.beside, source.base))))
    if plan.total > MAX_TRIALS:
        problem = f"the job has {plan.total:,} trials; the limit is {MAX_TRIALS:,}"
        raise document.error(("instances",), problem)
    check_views(plan, document, source.overrides)
    if job.published is None:
        return plan
    with located(document, ("published", "file")):
        figures = tuple(read_published(job.published, plan, source.base))
    return replace(plan, published=figures, published_source=job.published.source)


def _settings(job: Job, document: Document, base: Path) -> tuple[Setting, ...]:
    settings: dict[str, Setting] = {}
    sources: dict[str, object] = {}
    for position, entry in enumerate(job.algorithms):
        place = ("algorithms", position)
        calls: Iterable[Call]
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
                warn_of_twin(document, place, label, first.label)
            if len(settings) > MAX_SETTINGS:
                raise document.error(
                    place, f"past the limit of {MAX_SETTINGS:,} algorithm settings"
                )
    return tuple(settings.values())
