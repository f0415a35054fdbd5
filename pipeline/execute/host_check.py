"""Whether a host would give a job's trials the results that the driver's machine would."""

import contextlib
import functools
import importlib.metadata
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.common.machine import code_digest, usable_cores, usable_memory
from pipeline.execute.file_cache import FileCache
from pipeline.execute.unpacking import local_root
from pipeline.execute.work import Work
from pipeline.plan.calls.commands import installed_programs
from pipeline.plan.code.programs import is_utility
from pipeline.plan.model.calls import Call, Command
from sat.errors import InputError


class Needs(NamedTuple):
    """What one call needs of a host. The first setting with these needs stands for all."""

    call: Call
    settings: list[int]  # The settings that cannot run without it.
    versions: dict[str, str | None]  # By distribution.


class Inspection(NamedTuple):
    name: str
    memory: int
    unfit: dict[int, str]  # By setting, the reason.
    cores: int | None = None  # Physical ones, if each trial is to have its own.


def needs_of(work: Work, others: Iterable[Call]) -> list[Needs]:
    """List, on the driver, what each call needs of a host.

    `others` are the families and the checker, which every setting needs.
    """
    needs: dict[object, Needs] = {}
    everything = list(range(len(work.settings)))
    users = [
        *((s.call, [n]) for n, s in enumerate(work.settings)),
        *((c, everything) for c in others),
    ]
    for call, settings in users:
        if (key := (call.written_as, call.revision, call.build)) not in needs:
            needs[key] = Needs(call, [], _versions(call.libraries()))
        if settings is not everything or needs[key].settings != everything:
            needs[key].settings[:] = sorted({*needs[key].settings, *settings})
    return list(needs.values())


def _versions(packages: set[str]) -> dict[str, str | None]:
    names = {p for p in packages if _version(p)}
    for package in packages - names:  # Imported under another name, or beside the job.
        names.update(_distributions().get(package, ()))
    return {name: _version(name) for name in sorted(names)}


_distributions = functools.cache(importlib.metadata.packages_distributions)


def _version(distribution: str) -> str | None:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(distribution)
    return None


def inspect_host(drivers_code: str, work: Work, needs: Sequence[Needs]) -> Inspection:
    """Find which settings this host is unfit for, and its memory and cores. It is a Ray task."""
    unfit: dict[int, str] = {}
    for call, settings, versions in needs:
        try:
            _check(drivers_code, work, call, versions)
        except (InputError, OSError) as error:
            unfit = dict.fromkeys(settings, str(error)) | unfit
    cores = usable_cores() if work.needs_own_cores else None
    return Inspection(platform.node(), usable_memory(), unfit, cores)


def _check(drivers_code: str, work: Work, call: Call, versions: dict[str, str | None]) -> None:
    if code_digest() != drivers_code:
        raise InputError("its satsweep differs from the driver's")
    FileCache()
    for name, version in versions.items():
        if _version(name) != version:
            raise InputError(
                f"it has {name} {_version(name) or 'not at all'}, and the driver {version}"
            )
    if isinstance(call, Command):
        verified_programs(call, local_root(call.code, work.contents))


def verified_programs(call: Command, root: Path) -> dict[str, str]:
    """Return the call's programs here. Raise if they are not the driver's, system tools aside."""
    here = installed_programs(call, root)
    ours, theirs = (
        {digest: path for path, digest in programs.items() if not is_utility(path)}
        for programs in (here, call.programs)
    )
    beside = set(call.code.files.values())
    if foreign := ours.keys() - theirs.keys() - beside:
        raise InputError(f"its {ours[min(foreign)]} is another program than the driver has")
    if lacking := theirs.keys() - ours.keys():
        raise InputError(f"it lacks the driver's {theirs[min(lacking)]}")
    return here
