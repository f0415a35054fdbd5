"""Resolving a command of a job into calls, and asking a solver for its version."""

import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.job.document import Document, Place
from pipeline.job.fields import show_key
from pipeline.job.schema import AlgorithmEntry, InstancesEntry, Job, VariantEntry
from pipeline.plan.calls.functions import included
from pipeline.plan.code.modules import code_below
from pipeline.plan.code.programs import as_typed_in_a_shell, named_programs, programs_behind
from pipeline.plan.entries.axes import grid
from pipeline.plan.entries.mistakes import located, warn
from pipeline.plan.identity.fingerprints import file_digest, fingerprint
from pipeline.plan.model.calls import PLACEHOLDER, SPREAD, Command
from pipeline.plan.model.plan import Proofs
from sat.errors import InputError, nearest

_OF_A_SOLVER = ("file", "seed", "proof", "model")
_VERSION_SECONDS, _MAX_VERSION = 20, 1000


def command_calls(
    entry: AlgorithmEntry, place: Place, document: Document, base: Path
) -> Iterator[Command]:
    """Yield a solver's call for each point of the entry's grids."""
    for call in _calls(entry, _OF_A_SOLVER, place, document, base):
        yield replace(call, cpus=entry.cpus, env=entry.env, format=entry.format)


def generator_calls(
    entry: InstancesEntry, place: Place, document: Document, base: Path
) -> Iterator[Command]:
    if entry.count > 1 and not any("{seed}" in argument for argument in entry.command):
        advice = 'pass it "{seed}", or set count: 1 if it is not random'
        warn(document, (*place, "command"), f"{entry.command[0]} gets no seed; {advice}")
    for call in _calls(entry, ["seed"], place, document, base):
        yield replace(call, revision=fingerprint(call.revision, call.build), build=None)


def preprocessor_calls(
    entry: VariantEntry, place: Place, document: Document, base: Path
) -> Iterator[Command]:
    for call in _calls(entry, ["file", "output", "seed"], place, document, base):
        yield replace(call, revision=fingerprint(call.revision, call.build), build=None)


def _calls(
    entry: AlgorithmEntry | InstancesEntry | VariantEntry,
    ours: Collection[str],
    place: Place,
    document: Document,
    base: Path,
) -> Iterator[Command]:
    """Yield a call for each point of the grids. `ours` are the placeholders that a trial fills."""
    placeholders = set(PLACEHOLDER.findall(" ".join(entry.command))) - {"file", "seed"}
    names = {key for params in entry.params for key in params}
    placeholders |= _spread_names(entry.command, names, (*place, "command"), document)
    if lacking := [key for params in entry.params for key in names - params.keys()]:
        raise document.error((*place, "params"), f"each grid needs a value for {{{lacking[0]}}}")
    if unused := names - placeholders:
        key = min(unused)
        raise document.error((*place, "params", key), f"the command has no use for {{{key}}}")
    _warn_of_braces(entry.command, [*ours, *names], (*place, "command"), document)
    by_words: dict[tuple[str, ...], Command] = {}
    for point in grid(entry.params, (*place, "params"), document, {}):
        values = {key: value for key, (value, _) in point.items()}
        with located(document, (*place, "params")):
            words = tuple(fill(entry.command, _texts(values)))
        if words not in by_words:  # A parameter's value may name another program.
            with located(document, (*place, "command")):
                by_words[words] = _call(entry.command, words, entry.include, base)
        yield replace(by_words[words], values=values, given=values)


def _spread_names(
    command: Sequence[str], parameters: Collection[str], place: Place, document: Document
) -> set[str]:
    """Return the names that the command has as `{*name}`, and check how it uses them."""
    names = set()
    for argument in command:
        for name in SPREAD.findall(argument):
            if name not in parameters:
                warn(document, place, f"{{*{name}}} names no parameter, and is passed as it stands")
            elif not SPREAD.fullmatch(argument):
                raise document.error(place, f"{{*{name}}} must be a whole argument")
            names.add(name)
    return names


def _texts(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that could name a program."""
    return {key: value for key, value in values.items() if isinstance(value, str | list)}


def fill(command: Sequence[str], values: Mapping[str, object]) -> list[str]:
    """Return a command's arguments, with `values` in place of its placeholders.

    >>> fill(["solver", "--k={k}", "{*flags}", "{file}"], {"k": 3, "flags": "-q -n"})
    ['solver', '--k=3', '-q', '-n', '{file}']
    """
    texts, arguments = {name: show_key(value) for name, value in values.items()}, list[str]()
    for argument in map(as_typed_in_a_shell, command):
        if (spread := SPREAD.fullmatch(argument)) and spread[1] in values:
            arguments += split_arguments(spread[1], values[spread[1]])
        else:
            arguments.append(PLACEHOLDER.sub(lambda match: texts.get(match[1], match[0]), argument))
    return arguments


def split_arguments(name: str, value: object) -> list[str]:
    """Return a list's items, or split text as a shell would. Nothing is expanded."""
    if isinstance(value, list):
        return list(map(show_key, value))
    try:
        return shlex.split(show_key(value))
    except ValueError as error:
        raise InputError(f"{name}: cannot split {value!r}: {str(error).lower()}") from None


def _call(command: Sequence[str], words: Sequence[str], include: list[str], base: Path) -> Command:
    """Make a command's call, with the digests of the programs that it runs.

    The programs that it names make its revision, and those behind them its build. The ones beside
    the job travel to the workers.
    """
    named = named_programs(command, base)
    extra = {Path(name).resolve() for name in included(include, base)}
    behind = programs_behind(words[1:], named, base) - extra

    def parted(paths: set[Path]) -> tuple[set[Path], dict[str, str]]:
        nearby = {path for path in paths if path.is_relative_to(base)}
        return nearby | extra, {str(path): file_digest(path) for path in sorted(paths - nearby)}

    nearby, installed = parted(named)
    revision = fingerprint(code_below(base, nearby).files, sorted(installed.values()))
    build = fingerprint(sorted(map(file_digest, behind))) if behind else None
    nearby, installed = parted(named | behind)
    code = code_below(base, nearby)
    if nearby & behind:  # A copy that travels is not on a host's PATH, so the host needs its own.
        on_path = behind - programs_behind(words[1:], named, base, uses_path=False)
        installed |= {str(path): file_digest(path) for path in sorted(on_path & nearby)}
    return Command(
        revision=revision, code=code, command=tuple(command), programs=installed, build=build
    )


def installed_programs(call: Command, root: Path) -> dict[str, str]:
    """Return the digest of each program that the call would run here, under this PATH."""
    return _call(call.command, fill(call.command, _texts(call.values)), [], root).programs


def _warn_of_braces(
    command: Sequence[str], known: Collection[str], place: Place, document: Document
) -> None:
    """Warn of each `{name}` that is no placeholder.

    It may be meant for the program, so it is passed on. `${name}` is a shell's.
    """
    for name in dict.fromkeys(re.findall(rf"(?<!\$){PLACEHOLDER.pattern}", " ".join(command))):
        if name not in known:
            hint = f"; did you mean {{{meant}}}?" if (meant := nearest(name, known)) else ""
            problem = f"{{{name}}} is no placeholder, so the program gets it as it stands{hint}"
            warn(document, place, problem)


def proofs_of(job: Job, document: Document, base: Path) -> Proofs:
    """Resolve the job's `proofs`: whether to ask for them, their limits and their checker."""
    spec, limit = job.proofs, job.limits.time_limit or 0
    usual = Proofs(spec is not None, max(Proofs.seconds, 10 * limit))
    if spec is None:
        return usual
    checker = None
    if spec.checker:
        with located(document, ("proofs", "checker")):
            checker = _call(spec.checker, spec.checker, [], base)
            if not checker.asks_for("proof"):
                raise InputError('the checker needs "{proof}" among its arguments')
        _warn_of_braces(spec.checker, ("file", "proof"), ("proofs", "checker"), document)
    return Proofs(True, spec.seconds or usual.seconds, spec.size or usual.size, checker)


def version_of(entry: AlgorithmEntry, base: Path) -> str | None:
    """Run the entry's `version` command, if it has one, and return what that prints.

    Its exit status is ignored, because many solvers fail after printing their version.
    """
    if not entry.version:
        return None
    named_programs(entry.version, base)
    with tempfile.TemporaryFile() as output:
        try:
            subprocess.run(
                fill(entry.version, {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=base,
                env=os.environ | entry.env,
                timeout=_VERSION_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"{entry.version[0]} gave no version in {_VERSION_SECONDS} s"
            ) from None
        except OSError as error:
            raise InputError(f"cannot start {entry.version[0]}: {error.strerror}") from None
        output.seek(0)
        return output.read(_MAX_VERSION).decode(errors="replace").strip()
