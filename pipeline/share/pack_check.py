"""Trying a pack as its reviewer would: unpacked elsewhere, its job must want the same trials."""

import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from pipeline.job.source import JobSource, open_job
from pipeline.plan.code.importing import importing_afresh
from pipeline.plan.model.calls import Call
from pipeline.plan.model.plan import Plan
from pipeline.sweep.beginning import planned
from sat.errors import InputError, some


def try_pack(
    archive: Path, plan: Plan, original: JobSource, lent: Mapping[str, Path], sheets: list[str]
) -> str | None:
    """Raise InputError unless the packed job resolves to `plan`, the plan of the results.

    `lent` are the instances and programs that were left out, by where a reviewer would put them.
    Returns the reason if this machine cannot resolve even the original job, as without its solver.
    """
    with tempfile.TemporaryDirectory() as name:
        # As deep as the original, so that a program at `../build` has its place in here too.
        folder = Path(name, *original.base.parts[1:]).resolve()
        _unpack(archive, folder, lent)
        source = replace(open_job(folder / "job.yaml"), file="job.yaml")
        try:
            differences = list(_differences(plan, _resolved(source)))
        except InputError as error:
            try:
                _resolved(original)
            except InputError as here:
                return str(here)
            problem = str(error).replace(str(folder), "the pack")
            raise InputError(f"nothing was packed, as the packed job fails: {problem}") from None
    if differences:
        suspects = f"Has {' or '.join(sheets)} changed? " if sheets else ""
        raise InputError(
            f"nothing was packed, as its job would not repeat the results: {differences[0]}. "
            f"{suspects}Run the job again, then pack it"
        )
    return None


def _unpack(archive: Path, folder: Path, lent: Mapping[str, Path]) -> None:
    """Unpack the archive, keeping programs executable as `unzip` does, and link in `lent`."""
    with zipfile.ZipFile(archive) as packed:
        for member in packed.infolist():
            Path(packed.extract(member, folder)).chmod(member.external_attr >> 16 & 0o777 | 0o600)
    for place, path in lent.items():
        if not (folder / place).exists():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).symlink_to(path.absolute())


def _resolved(source: JobSource) -> Plan:
    with warnings.catch_warnings(action="ignore"), importing_afresh():
        return planned(source)


def _differences(results: Plan, packed: Plan) -> Iterator[str]:
    for what, contents in _CONTENTS.items():
        had, has = contents(results), contents(packed)
        if differing := [had.get(key) or has[key] for key in had.keys() ^ has.keys()]:
            yield f"it differs in {what} ({some(sorted(set(differing)))})"
    for key in ("runs", "limits", "rule", "budget", "chances", "published"):
        if getattr(results, key) != getattr(packed, key):
            yield f"it differs in its {key}"


def _code(call: Call) -> tuple[object, ...]:
    """Return what a pack must keep of a call, which excludes installed programs and satsweep."""
    code = getattr(call, "code", None)
    digests = sorted(code.files.values()) if code else []
    return call.stem, *digests, *(file.digest for file in call.files.values())


def _instances(plan: Plan) -> dict[object, str]:
    names: dict[object, str] = {}
    for cell in plan.cells:
        made_by = cell.label, cell.folder, cell.seed, *map(_code, (*cell.calls, *cell.features))
        files = {(made_by, file.name, file.digest): file.name for file in cell.input_files}
        names.update(files.items() or [((made_by, cell.count), cell.label)])
    return names


def _algorithms(plan: Plan) -> dict[object, str]:
    return {(setting.label, _code(setting.call)): setting.label for setting in plan.settings}


def _facts(plan: Plan) -> dict[object, str]:
    return {
        (
            file.name,
            cell.known_of(file),
            str([(c, v.get(file.name)) for c, v in cell.about.items()]),
        ): file.name
        for cell in plan.cells
        for file in cell.input_files
    }


_CONTENTS = {
    "its instances": _instances,
    "its algorithms": _algorithms,
    "what sheets say of its instances": _facts,
}
