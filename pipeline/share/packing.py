"""`pack`: one zip file with all that a reviewer needs to repeat a study."""

import csv
import io
import os
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.job.fields import listed
from pipeline.job.python.as_text import as_yaml
from pipeline.job.schema import Job
from pipeline.job.source import JobSource, load_job
from pipeline.plan.code.modules import packed_module
from pipeline.plan.files.gbd import gbd_hashes
from pipeline.plan.files.paths import PACKED, expand, matching, packed_as, path_of
from pipeline.plan.identity.fingerprints import file_digest
from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.calls import Call, Command
from pipeline.plan.sources.choosing import is_function
from pipeline.render.terminal.messages import printable
from pipeline.share.merge import copy_best
from pipeline.share.pack_check import try_pack
from pipeline.share.redaction import RedactingWriter, redacted_copy, secrets_in_environment
from pipeline.stopping.interim_analysis import decisions_in, opened
from pipeline.store.atomic import publish, temporary_in
from pipeline.store.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    Manifest,
    layers,
    read_manifest,
    stored_job,
    write_manifest,
)
from pipeline.store.parts import PART_NAME, PARTS, list_parts, open_part
from pipeline.store.snapshot import Snapshot
from pipeline.trials.notes import plural
from pipeline.trials.status import folder_status
from sat import catalogue
from sat.errors import InputError, InputWarning

_OURS = ("job.yaml", "README.md", "requirements.txt", "instances.csv")
_NOT_FOR_PIP = ("python", "satsweep")
_README = """# {name}

A study made with satsweep {version}. `job.yaml` describes it, and `results/` has its trials.
Unpack it with `unzip`, which keeps programs executable. Install satsweep, with
`pip install -c requirements.txt` for the versions that it ran under. Then, in this folder:

```
satsweep table results             # the tables as they were
satsweep run job.yaml --out again  # repeat the study
satsweep diff results again        # compare, instance by instance
```

On other hardware `diff` finds other times. `--value` compares a count, such as `conflicts`.
"""


@dataclass
class _Contents:
    """What goes into the zip, and what the reviewer is told that it lacks."""

    base: Path  # The job file's folder.
    files: dict[str, Path] = field(default_factory=dict)  # By their names in the archive.
    texts: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, None] = field(default_factory=dict)

    def add(self, written: str, path: Path, digest: str | None = None) -> None:
        """Add a file where the packed job will look for it. The job names it as `written`."""
        head, folder = packed_as(written) or ("", "")
        top = self.base / folder if (self.base / folder).is_dir() else self.base / expand(head)
        name = os.path.normpath(Path(folder, os.path.relpath(path, top)))
        if name in _OURS or name.startswith(("..", f"results/{PARTS}/")):
            self.left_out[f"{path}, which has no place beside the job"] = None
        elif not path.is_file() or (digest and file_digest(path) != digest):
            raise InputError(
                f"{path} has changed or gone since the results were made; run the job again"
            )
        else:
            self.files[name] = path
        for variable in re.findall(r"\$\{?(\w+)", written[len(head) :]):
            self.left_out[f"the variable {variable}, which {written} needs"] = None


def pack(folder: Path, to: Path, with_instances: bool) -> tuple[int, list[str]]:
    """Write the zip, once it has been tried. Return its number of files, and what it leaves out."""
    if to.is_file() and to.stat().st_size and not _is_a_pack(to):
        raise InputError(f"{to} exists and is no pack of satsweep's; choose another name")
    manifest = read_manifest(folder)
    source = stored_job(folder, manifest)
    if manifest.plan.imported_from or source.united_with:
        raise InputError(
            "only the results of one job can be packed; run one job file into this folder first"
        )
    (job, document), contents = load_job(source), _Contents(source.base)
    moved = _Moved(manifest.job.base, source.base)
    _add_code(contents, manifest, moved)
    _add_version_scripts(contents, job)
    lent, untried = _Contents(source.base), None  # What a reviewer has to bring.
    if with_instances:
        _add_instances(contents, manifest, job, moved)
    else:
        _list_instances(contents, manifest)
        try:
            _add_instances(lent, manifest, job, moved)
        except InputError:  # They need not be on this machine.
            untried = "some of its instances have changed or gone"
    programs = (moved(p) for call in _calls(manifest) for p in getattr(call, "programs", ()))
    lent.files |= {os.path.relpath(path, source.base): path for path in programs}
    _add_sheets(contents, job)
    text = _job_text(source, job.name, document.data)
    if pending := folder_status(opened(folder, manifest.scope)).pending:
        contents.left_out[f"{plural(pending, 'trial')}, not yet run"] = None
    if Snapshot(*layers(folder)).damaged:
        contents.left_out["the trials of a damaged part, which `satsweep resume` runs again"] = None
    contents.texts |= {"job.yaml": text, "requirements.txt": _requirements(manifest)}
    contents.texts["README.md"] = _readme(manifest, contents)
    secrets, sources = secrets_in_environment(), [*_sheets(job), *filter(None, [job.beside])]
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as beside:
        _redact_parts(contents, Path(beside), secrets)
        _refuse_secrets(contents, secrets)
        _copy_results(
            folder,
            replace(manifest, job=replace(source, text=text, overrides=())),
            Path(name),
            secrets,
        )
        contents.files |= {
            f"results/{p.relative_to(name)}": p for p in Path(name).rglob("*") if p.is_file()
        }
        to.parent.mkdir(parents=True, exist_ok=True)
        with temporary_in(to.parent) as archive:
            _write_zip(contents, archive)
            if reason := untried or try_pack(archive, manifest.plan, source, lent.files, sources):
                problem = f"the pack was not tried, as the job cannot run on this machine: {reason}"
                warnings.warn(problem, InputWarning, stacklevel=2)
            publish(archive, to)
    return len(contents.files) + len(contents.texts), list(contents.left_out)


def _write_zip(contents: _Contents, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.mkdir(PACKED, 0o755)  # Even if it is empty, it shows that the folder is a pack.
        for member, text in contents.texts.items():
            archive.writestr(member, text)
        for member, file in sorted(contents.files.items()):
            archive.write(file, member)


def _is_a_pack(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {"job.yaml", f"results/{MANIFEST}"} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def _job_text(source: JobSource, name: str, data: Any) -> str:
    """Return the packed job: as written, with its comments, if `name:` can be put above it."""
    lines = (line for line in source.text.splitlines() if line.strip()[:1] not in ("", "#"))
    if source.overrides or next(lines).startswith((" ", "{", "-")):
        return as_yaml(data)
    is_named = re.search(r"(?m)^name *:", source.text)
    return source.text if is_named else as_yaml({"name": name}) + source.text


@dataclass
class _Moved:
    """Turns a path of the plan, from where the job was when it ran, into today's."""

    then: Path
    now: Path

    def __call__(self, path: str | Path) -> Path:
        is_within = Path(path).is_relative_to(self.then)
        return self.now / Path(path).relative_to(self.then) if is_within else Path(path)


def _calls(manifest: Manifest) -> Iterator[Call]:
    yield from manifest.plan.calls
    yield from (call for cell in manifest.plan.cells for call in cell.features)


def _add_code(contents: _Contents, manifest: Manifest, moved: _Moved) -> None:
    """Add the users' functions and scripts, and the files that their calls name."""
    # Only a command's parameters can name further files, so other settings are one call here.
    distinct = {
        (
            call.name,
            call.revision,
            str(call.files),
            str(call.values) if call.is_external else "",
        ): call
        for call in _calls(manifest)
    }
    for call in distinct.values():
        for file in call.files.values():
            contents.add(file.name, moved(file.path), file.digest)
        if (code := getattr(call, "code", None)) is None:
            continue
        target = call.name if ":" in call.name else str(call.values.get(catalogue.POLICY))
        module = "" if isinstance(call, Command) else target.rpartition(":")[0]
        if code.text is not None:
            contents.texts[packed_module(target)] = code.text
        if not module.endswith(".py") and moved(code.root) != contents.base:
            contents.left_out[f"the installed package {module.partition('.')[0]}"] = None
            continue
        for name, digest in code.files.items():
            contents.add(
                module if module.endswith(".py") else name, moved(code.root) / name, digest
            )
        if isinstance(call, Command):
            _add_arguments(contents, call)


def _add_arguments(contents: _Contents, call: Command) -> None:
    """Add the files that a command's words name. Its programs are only listed."""
    for path, digest in call.programs.items():
        contents.left_out[f"the program {path} (SHA-256 {digest}…)"] = None
    for word in (*call.command[1:], *(w for value in call.values.values() for w in listed(value))):
        name = str(word).rpartition("=")[2]
        if name and not packed_as(name) and os.path.isfile(contents.base / name):  # noqa: PTH113
            contents.add(name, contents.base / name)


def _add_version_scripts(contents: _Contents, job: Job) -> None:
    for word in (word for entry in job.algorithms for word in entry.version):
        if not packed_as(word) and os.path.isfile(contents.base / word):  # noqa: PTH113
            contents.add(word, contents.base / word)


def _input_files(manifest: Manifest) -> list[InputFile]:
    return list({f.name: f for cell in manifest.plan.cells for f in cell.input_files}.values())


def _list_instances(contents: _Contents, manifest: Manifest) -> None:
    if files := _input_files(manifest):
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow(["file", "hash", "sha256_begins"])
        table.writerows((f.name, known, f.digest) for f, known in zip(files, gbd_hashes(files)))
        contents.texts["instances.csv"] = text.getvalue()
        contents.left_out[f"{len(files):,} instances, whose hashes are in instances.csv"] = None


def _add_instances(contents: _Contents, manifest: Manifest, job: Job, moved: _Moved) -> None:
    files = _input_files(manifest)
    digests = {os.path.normpath(moved(f.path)): None if f.member else f.digest for f in files}
    for pattern in (pattern for entry in job.instances for pattern in entry.files):
        matches = {
            os.path.normpath(path): path for path in matching(pattern, contents.base).values()
        }
        # A pattern that matched nothing would be refused, even if no file of its was chosen.
        for place in [place for place in matches if place in digests] or list(matches)[:1]:
            contents.add(pattern, matches[place], digests.get(place))
    packed = {os.path.normpath(path) for path in contents.files.values()}
    for place in (place for place in digests.keys() - packed if not Path(place).is_file()):
        raise InputError(f"{place} has gone since the results were made; run the job again")


def _sheets(job: Job) -> list[str]:
    names = [n for e in job.instances for n in (e.known, *e.list, *e.about) if n]
    names += [job.published.file] if job.published else []
    return [name for name in dict.fromkeys(names) if not is_function(name)]


def _add_sheets(contents: _Contents, job: Job) -> None:
    for name in _sheets(job):
        contents.add(name, path_of(name, contents.base))
    if job.beside:
        other = path_of(job.beside, contents.base)
        for path in (other / MANIFEST, *list_parts(other)):
            contents.add(job.beside, path)


def _requirements(manifest: Manifest) -> str:
    versions = manifest.environments[-1].versions if manifest.environments else {}
    lines = (
        f"# {name}=={version}\n" if name in _NOT_FOR_PIP else f"{name}=={version}\n"
        for name, version in versions.items()
    )
    return "".join(lines)


def _readme(manifest: Manifest, contents: _Contents) -> str:
    version = (
        manifest.environments[-1].versions.get("satsweep", "") if manifest.environments else ""
    )
    text = _README.format(
        name=printable(manifest.plan.title or manifest.plan.name), version=version
    )
    versions = {s.label: s.version.splitlines()[0] for s in manifest.plan.settings if s.version}
    for title, lines in (
        ("Left out", contents.left_out),
        ("Solver versions", map(": ".join, versions.items())),
    ):
        if items := "".join(f"- {printable(line)}\n" for line in lines):
            text += f"\n## {title}\n\n{items}"
    return text


def _refuse_secrets(contents: _Contents, secrets: dict[str, str]) -> None:
    small = {n: p for n, p in contents.files.items() if secrets and p.stat().st_size < 10**6}
    for name in (*contents.texts, *small):
        content = small[name].read_bytes() if name in small else contents.texts[name].encode()
        for variable in (v for v, value in secrets.items() if os.fsencode(value) in content):
            raise InputError(
                f"{name} holds the value of {variable}, which looks like a secret; take it out"
            )


def _redact_parts(contents: _Contents, folder: Path, secrets: dict[str, str]) -> None:
    """Replace the `beside` folder's parts by copies without secrets, under their new checksums."""
    for member, path in list(contents.files.items()):
        if secrets and PART_NAME.fullmatch(path.name) and (part := open_part(path)):
            copy = redacted_copy(part, folder, secrets)
            del contents.files[member]
            contents.files[str(Path(member).with_name(copy.name))] = copy


def _copy_results(folder: Path, manifest: Manifest, to: Path, secrets: dict[str, str]) -> None:
    """Write to `to` a results folder of just the trials that the job wants now, without secrets."""
    (to / PARTS).mkdir()
    job = replace(manifest.job, file="job.yaml", folder=os.devnull)  # So it is found from here.
    packed = replace(manifest, job=job, job_folder_from_here="..", former_names={})
    packed.format_version, packed.decisions = FORMAT_VERSION, decisions_in(layers(folder))
    write_manifest(to, packed)
    text = (to / MANIFEST).read_text()
    for name, value in secrets.items():
        text = text.replace(value, f"[{name}]")
    (to / MANIFEST).write_text(text)
    writer = RedactingWriter(to, secrets)
    copy_best(manifest.scope, Snapshot(to), [(Snapshot(*layers(folder)), manifest)], writer)
