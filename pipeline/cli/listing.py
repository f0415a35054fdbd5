"""`list`: the catalogue, described from signatures and docstrings."""

import inspect
import shutil
import textwrap

import yaml

from pipeline.job.bundled import bundled_jobs
from pipeline.job.schema import AlgorithmEntry
from pipeline.job.solvers import known_solvers
from pipeline.job.source import bundled_job, load_job
from pipeline.plan.calls.named_solvers import as_command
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
    lines.append("Solvers")
    for name in known_solvers():
        command = as_command(AlgorithmEntry(name=name), with_proof=False).command
        lines += [f"  {name:<23}{_whereabouts(name)}", f"{'':<25}{' '.join(command)}"]
    lines.append("")
    jobs = (_line(name, load_job(bundled_job(name))[0].title or name) for name in bundled_jobs())
    return "\n".join(
        [*lines, "Jobs", *jobs, "", "`satsweep list NAME` shows parameters, or a job's file."]
    )


def describe(name: str) -> str:
    """Describe whatever has that name. If a family and a job share it, both are shown."""
    sections = [
        describe_function(kind, name) for kind in HEADINGS if name in catalogue.ENTRIES[kind]
    ]
    if name in known_solvers():
        sections.append(describe_solver(name))
    if name in bundled_jobs():
        sections.append(f"# The bundled job {name}\n{bundled_job(name).text.rstrip()}")
    if not sections:
        known = [*catalogue.FAMILIES, *catalogue.ALGORITHMS, *catalogue.VARIANTS, *bundled_jobs()]
        raise InputError(unknown_name("name", name, [*known, *known_solvers()]))
    return "\n\n".join(sections)


def _whereabouts(name: str) -> str:
    solver = known_solvers()[name]
    path = shutil.which(solver.program)
    return f"{solver.title}, installed as {path}" if path else f"{solver.title}, not installed"


def describe_solver(name: str) -> str:
    """Return the entry of a job that a solver's name stands for, with comments."""
    solver, entry = known_solvers()[name], as_command(AlgorithmEntry(name=name), with_proof=False)
    lines = [f"# {_whereabouts(name)}"]
    if not shutil.which(solver.program):
        lines.append(f"# To get it: {solver.get}")
    if solver.proof:
        ending = " ".join(solver.proof)
        lines.append(f"# For a {solver.proof_format} proof, the command ends with: {ending}")
    keys = entry.model_dump(exclude_defaults=True, exclude={"metrics"})
    keys["params"] = entry.params[0]
    text = yaml.safe_dump([keys], default_flow_style=None, sort_keys=False, width=200)
    patterns = (f"    {metric}: '{pattern}'" for metric, pattern in entry.metrics.items())
    return "\n".join([*lines, text.rstrip(), "  metrics:", *patterns])


def parameter_rows(kind: catalogue.Kind, name: str) -> list[tuple[str, str, str]]:
    """Return each parameter's name, default and allowed values."""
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
