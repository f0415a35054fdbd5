"""Turning the name of a well-known solver, such as `cadical`, into an ordinary command."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.job.document import Document, Place
from pipeline.job.schema import AlgorithmEntry
from pipeline.job.solvers import FLAGS, Solver, known_solvers
from pipeline.plan.calls.commands import command_calls, split_arguments, version_of
from pipeline.plan.calls.proof_formats import formats_read_by
from pipeline.plan.code.programs import named_programs
from pipeline.plan.entries.mistakes import located, warn
from pipeline.plan.model.plan import Proofs, Setting


def as_command(entry: AlgorithmEntry, with_proof: bool) -> AlgorithmEntry:
    """Return the entry that a named solver stands for. The keys that the job gives come first."""
    solver = known_solvers()[str(entry.name)]
    program, proof = entry.program or solver.program, solver.proof if with_proof else []
    return AlgorithmEntry(
        label=entry.label or entry.name,
        command=[program, *solver.seed, *solver.arguments, *proof],
        params=[{FLAGS: ""} | params for params in entry.params or [{}]],
        format="cnf" if entry.format == "auto" else entry.format,
        version=entry.version or ([program, *solver.version] if solver.version else []),
        metrics=solver.metrics | entry.metrics,
        include=entry.include,
        cpus=entry.cpus,
        env=entry.env,
    )


def solver_settings(
    entry: AlgorithmEntry, proofs: Proofs, place: Place, document: Document, base: Path
) -> Iterator[Setting]:
    """Yield a setting for each value of `flags`. Raises if the solver is not installed."""
    solver = known_solvers()[str(entry.name)]
    if unknown := [key for params in entry.params for key in params if key != FLAGS]:
        key = unknown[0]
        problem = f"{entry.name} has no parameter {key!r}; give its options as {FLAGS!r}"
        raise document.error((*place, "params", key), problem)
    if entry.program:
        with located(document, (*place, "program")):
            named_programs([entry.program], base)
    elif not shutil.which(solver.program):
        raise document.error(
            place,
            f"{solver.title} is not installed: there is no {solver.program} on PATH. "
            f"To get it: {solver.get}. If it is elsewhere, give its path as 'program'",
        )
    expanded = as_command(entry, with_proof=_gets_proof(solver, proofs, place, document))
    with located(document, (*place, "version")):
        version = version_of(expanded, base)
    if version and not entry.version:
        match = re.search(solver.version_pattern, version)
        version = match[1] if match else None
    for call in command_calls(expanded, place, document, base):
        if solver.sets_seed(split_arguments(FLAGS, call.values[FLAGS])):
            # Ours has to go, because some solvers refuse an option that comes twice.
            call = replace(call, command=(call.command[0], *call.command[1 + len(solver.seed) :]))
        yield Setting(str(expanded.label), call, version, expanded.metrics)


def _gets_proof(solver: Solver, proofs: Proofs, place: Place, document: Document) -> bool:
    """Whether to ask the solver for a proof. Warns if the job wants one that it cannot have."""
    if not proofs.of_built_ins:
        return False
    # A solver of DRAT is asked under any checker, as its `flags` may choose another format.
    if solver.proof and solver.proof_format in {"DRAT", *formats_read_by(proofs.checker)}:
        return True
    reason = "writes no proof"
    if solver.proof:
        reason = f"writes {solver.proof_format}, and proofs.checker names no checker of that"
    warn(document, place, f"{solver.title} {reason}, so its unsat answers are taken on trust")
    return False
