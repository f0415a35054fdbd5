"""`list`: the catalogue, described from signatures and docstrings."""

import inspect
import textwrap

from pipeline.job.bundled import bundled_jobs
from pipeline.job.source import bundled_job, load_job
from sat import catalogue
from sat.errors import InputError, unknown_name
from sat.parameters import REQUIRED, parameters_of
from sat.parameters import describe as describe_type

HEADINGS: dict[catalogue.Kind, str] = {
    "family": "Families",
    "algorithm": "Algorithms",
    "variant": "Variants",
}


def _line(name: str, text: str) -> str:
    return textwrap.fill(text, 80, initial_indent=f"  {name:<23}", subsequent_indent=" " * 25)


def _summary(kind: catalogue.Kind, name: str) -> str:
    return (inspect.getdoc(catalogue.load(kind, name)) or "").partition("\n")[0]


def overview() -> str:
    lines = []
    for kind, title in HEADINGS.items():
        lines += [
            title,
            *(_line(name, _summary(kind, name)) for name in catalogue.ENTRIES[kind]),
            "",
        ]
    jobs = (_line(name, load_job(bundled_job(name))[0].title or name) for name in bundled_jobs())
    return "\n".join(
        [*lines, "Jobs", *jobs, "", "`satsweep list NAME` shows parameters, or a job's file."]
    )


def describe(name: str) -> str:
    """A family and a job may share a name; then both are shown."""
    sections = [
        describe_function(kind, name) for kind in HEADINGS if name in catalogue.ENTRIES[kind]
    ]
    if name in bundled_jobs():
        sections.append(f"# The bundled job {name}\n{bundled_job(name).text.rstrip()}")
    if not sections:
        known = [*catalogue.FAMILIES, *catalogue.ALGORITHMS, *catalogue.VARIANTS, *bundled_jobs()]
        raise InputError(unknown_name("name", name, known))
    return "\n\n".join(sections)


def parameter_rows(kind: catalogue.Kind, name: str) -> list[tuple[str, str, str]]:
    """Name, default and allowed values."""
    parameters = parameters_of(catalogue.load(kind, name), catalogue.LEADING[kind]).values()
    shown = {id(REQUIRED): "required", id(None): "unset"}
    return [
        (p.name, shown.get(id(p.default), str(p.default).lower()), describe_type(p.annotation))
        for p in parameters
    ]


def describe_function(kind: catalogue.Kind, name: str) -> str:
    paragraphs = (inspect.getdoc(catalogue.load(kind, name)) or "").split("\n\n")
    rows = [("parameter", "default", "values"), *parameter_rows(kind, name)]
    lines = [f"  {key:<16}{default:<11}{allowed}" for key, default, allowed in rows]
    table = "\n".join(lines) if len(rows) > 1 else "No parameters."
    return "\n\n".join([f"{name} ({kind})", *(textwrap.fill(p, 80) for p in paragraphs), table])
