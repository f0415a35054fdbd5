"""From a job to its plan."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.job.document import Document, Place
from pipeline.job.schema import STOPPING_RULES, AlgorithmEntry, Job, TableSpec
from pipeline.job.source import JobSource, load_job
from pipeline.plan.calls.commands import command_calls, proofs_of, version_of
from pipeline.plan.calls.functions import function_calls
from pipeline.plan.calls.named_solvers import solver_settings
from pipeline.plan.entries.mistakes import located, warn_of_twin
from pipeline.plan.files.paths import path_of
from pipeline.plan.model.calls import Call
from pipeline.plan.model.plan import Plan, Proofs, Setting
from pipeline.plan.published import read_published
from pipeline.plan.sources.expansion import cells_of

MAX_TRIALS = 10**9
MAX_SETTINGS = 10_000


def plan_of(source: JobSource, with_beside: Callable[[Plan], Plan] | None) -> tuple[Plan, Document]:
    """Return the plan of a job, and the document to blame for any mistake that is found later.

    `with_beside` adds what only the store can tell: the algorithms of the folder `beside`.
    """
    job, document = load_job(source)
    proofs = proofs_of(job, document, source.base)
    plan = Plan(
        name=job.name,
        title=job.title,
        cells=cells_of(job, document, source.base),
        settings=_settings(job, proofs, document, source.base),
        runs=job.runs,
        limits=job.limits,
        tables=tuple(job.tables) or (TableSpec(),),
        plots=tuple(job.plots),
        claims=tuple(job.claims),
        names=job.names,
        proofs=proofs,
        budget=job.budget if job.budget != 1 else None,
        **{key: getattr(job, key) for key in STOPPING_RULES},
    )
    for key in ("beside", "budget"):
        if plan.rule and getattr(job, key):
            raise document.error((key,), f"{key!r} does not go with 'until' or 'race'")
    if job.beside and with_beside:
        with located(document, ("beside",)):
            plan = with_beside(replace(plan, beside=str(path_of(job.beside, source.base))))
    if plan.total > MAX_TRIALS:
        problem = f"the job has {plan.total:,} trials; the limit is {MAX_TRIALS:,}"
        raise document.error(("instances",), problem)
    if job.published is None:
        return plan, document
    with located(document, ("published", "file")):
        figures = tuple(read_published(job.published, plan, source.base))
    return replace(plan, published=figures, published_source=job.published.source), document


def _settings(job: Job, proofs: Proofs, document: Document, base: Path) -> tuple[Setting, ...]:
    """Resolve all entries of `algorithms`. A setting that comes twice is kept once."""
    settings: dict[str, Setting] = {}
    sources: dict[str, object] = {}
    for position, entry in enumerate(job.algorithms):
        place = ("algorithms", position)
        label = entry.label or entry.name or Path(entry.command[0]).name
        source = entry.name, entry.program, entry.command, entry.format, entry.cpus, entry.env
        if sources.setdefault(label, source) != source:
            raise document.error(place, f"two algorithms are called {label!r}; give each a label")
        for setting in _settings_of(entry, label, proofs, place, document, base):
            first = settings.setdefault(setting.key, setting)
            if first.label != label:
                warn_of_twin(document, place, label, first.label)
            if len(settings) > MAX_SETTINGS:
                raise document.error(
                    place, f"past the limit of {MAX_SETTINGS:,} algorithm settings"
                )
    return tuple(settings.values())


def _settings_of(
    entry: AlgorithmEntry, label: str, proofs: Proofs, place: Place, document: Document, base: Path
) -> Iterable[Setting]:
    """Return the settings of one entry: one for each point of its grids."""
    if entry.is_named_solver:
        return solver_settings(entry, proofs, place, document, base)
    calls: Iterable[Call]
    if entry.name is None:
        calls = command_calls(entry, place, document, base)
    else:
        calls = function_calls("algorithm", entry.name, entry, place, document, base)
    with located(document, (*place, "version")):
        version = version_of(entry, base)
    return (Setting(label, call, version, entry.metrics) for call in calls)
