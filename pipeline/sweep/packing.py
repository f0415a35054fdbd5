"""`pack`: one zip file with all that a reviewer needs to repeat a study."""

import csv
import io
import os
import re
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.job.fields import listed
from pipeline.job.python.as_text import as_yaml
from pipeline.job.schema import Job
from pipeline.job.source import load_job
from pipeline.plan.calls.kinds import Call, Command
from pipeline.plan.code.modules import packed_module
from pipeline.plan.files.gbd import gbd_hashes
from pipeline.plan.files.paths import expand, matching, packed_as, path_of
from pipeline.plan.identity import file_digest
from pipeline.plan.sources.choosing import is_function
from pipeline.report.terminal.messages import printable
from pipeline.store.atomic import replacing
from pipeline.store.manifest import (
    MANIFEST,
    Manifest,
    layers,
    read_manifest,
    stored_job,
    write_manifest,
)
from pipeline.store.parts import PARTS, list_parts
from pipeline.store.snapshot import Snapshot
from pipeline.store.writer import Writer
from pipeline.sweep.merge import copy_best
from sat import catalogue
from sat.errors import InputError

_SECRET_NAME = re.compile(r"(?i)key|token|secret|passw|credential|auth")
_OURS = ("job.yaml", "README.md", "requirements.txt", "instances.csv")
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
    base: Path
    files: dict[str, Path] = field(default_factory=dict)  # By their names in the archive.
    texts: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, None] = field(default_factory=dict)

    def add(self, written: str, path: Path, digest: str | None = None) -> None:
        """`written` is the name or the pattern under which the job found it."""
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
    """Returns how many files it took, and what it leaves out."""
    manifest = read_manifest(folder)
    source = stored_job(folder, manifest)
    if manifest.plan.imported_from or source.united_with:
        raise InputError(
            "only the results of one job can be packed; run one job file into this folder first"
        )
    (job, document), contents = load_job(source), _Contents(source.base)
    moved = _Moved(manifest.job.base, source.base)
    _add_code(contents, manifest, moved)
    _add_instances(contents, manifest, job, with_instances, moved)
    _add_sheets(contents, job)
    is_as_written = not source.overrides and not re.search(r"\A\s*(#.*\s*)*[{-]", source.text)
    named = "" if re.search(r"(?m)^name *:", source.text) else as_yaml({"name": job.name})
    indent = re.search(r"(?m)^( *)[^#\s]", source.text)
    text = (
        named + source.text
        if is_as_written and indent and not indent[1]
        else as_yaml(document.data)
    )
    contents.texts |= {"job.yaml": text, "requirements.txt": _requirements(manifest)}
    contents.texts["README.md"] = _readme(manifest, contents)
    secrets = _secrets()
    _refuse_secrets(contents, secrets)
    with tempfile.TemporaryDirectory() as name:
        _copy_results(
            folder,
            replace(manifest, job=replace(source, text=text, overrides=())),
            Path(name),
            secrets,
        )
        contents.files |= {
            f"results/{p.relative_to(name)}": p for p in Path(name).rglob("*") if p.is_file()
        }
        with (
            replacing(to) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
        ):
            for member, own in contents.texts.items():
                archive.writestr(member, own)
            for member, path in sorted(contents.files.items()):
                archive.write(path, member)
    return len(contents.files) + len(contents.texts), list(contents.left_out)


@dataclass
class _Moved:
    """The plan's paths are from where the job was when it ran."""

    then: Path
    now: Path

    def __call__(self, path: str | Path) -> Path:
        is_within = Path(path).is_relative_to(self.then)
        return self.now / Path(path).relative_to(self.then) if is_within else Path(path)


def _calls(manifest: Manifest) -> Iterator[Call]:
    yield from manifest.plan.calls
    yield from (call for cell in manifest.plan.cells for call in cell.features)


def _add_code(contents: _Contents, manifest: Manifest, moved: _Moved) -> None:
    for call in {
        (c.name, c.revision, str(c.files), str(c.values) * c.is_external): c
        for c in _calls(manifest)
    }.values():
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
    for path, digest in call.programs.items():
        contents.left_out[f"the program {path} (SHA-256 {digest}…)"] = None
    for word in (*call.command[1:], *(w for value in call.values.values() for w in listed(value))):
        name = str(word).rpartition("=")[2]
        if name and not packed_as(name) and os.path.isfile(contents.base / name):  # noqa: PTH113
            contents.add(name, contents.base / name)


def _add_instances(
    contents: _Contents, manifest: Manifest, job: Job, is_wanted: bool, moved: _Moved
) -> None:
    files = list({f.name: f for cell in manifest.plan.cells for f in cell.input_files}.values())
    if files and not is_wanted:
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow(["file", "hash", "sha256_begins"])
        table.writerows((f.name, known, f.digest) for f, known in zip(files, gbd_hashes(files)))
        contents.texts["instances.csv"] = text.getvalue()
        contents.left_out[f"{len(files):,} instances, whose hashes are in instances.csv"] = None
        return
    digests = {os.path.normpath(moved(f.path)): None if f.member else f.digest for f in files}
    for pattern in (pattern for entry in job.instances for pattern in entry.files):
        found = {os.path.normpath(path): path for path in matching(pattern, contents.base).values()}
        # A pattern that matched nothing would be refused, even if no file of its was chosen.
        for place in [place for place in found if place in digests] or list(found)[:1]:
            contents.add(pattern, found[place], digests.get(place))
    packed = {os.path.normpath(path) for path in contents.files.values()}
    for place in (place for place in digests.keys() - packed if not Path(place).is_file()):
        raise InputError(f"{place} has gone since the results were made; run the job again")


def _add_sheets(contents: _Contents, job: Job) -> None:
    names = [
        n for e in job.instances for n in (e.known, *e.list, *e.about) if n and not is_function(n)
    ]
    for name in [*names, *([job.published.file] if job.published else [])]:
        contents.add(name, path_of(name, contents.base))
    if job.beside:
        other = path_of(job.beside, contents.base)
        for path in (other / MANIFEST, *list_parts(other)):
            contents.add(job.beside, path)


def _requirements(manifest: Manifest) -> str:
    versions = manifest.environments[-1].versions if manifest.environments else {}
    lines = (
        f"{'# ' * (name in ('python', 'satsweep'))}{name}=={v}\n" for name, v in versions.items()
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


def _secrets() -> dict[str, str]:
    """By name, the variables that look like credentials. A solver may have printed them."""
    named = {name: value for name, value in os.environ.items() if _SECRET_NAME.search(name)}
    return {
        n: value for n, value in named.items() if len(value) >= 8 and not os.path.lexists(value)
    }


def _refuse_secrets(contents: _Contents, secrets: dict[str, str]) -> None:
    small = {n: p for n, p in contents.files.items() if secrets and p.stat().st_size < 10**6}
    for name in (*contents.texts, *small):
        content = small[name].read_bytes() if name in small else contents.texts[name].encode()
        for variable in (v for v, value in secrets.items() if os.fsencode(value) in content):
            raise InputError(
                f"{name} holds the value of {variable}, which looks like a secret; take it out"
            )


class _Redacting(Writer):
    secrets: dict[str, str]

    def add(self, table: pa.Table) -> None:
        for position, column in enumerate(table.schema):
            for name, value in self.secrets.items() if column.type == pa.string() else ():
                hidden = pc.replace_substring(table[column.name], value, f"[{name}]")
                table = table.set_column(position, column, hidden)
        super().add(table)


def _copy_results(folder: Path, manifest: Manifest, to: Path, secrets: dict[str, str]) -> None:
    """Only the trials that the job wants now."""
    (to / PARTS).mkdir()
    job = replace(manifest.job, file="job.yaml", folder=os.devnull)  # So it is found from here.
    write_manifest(to, replace(manifest, job=job, job_folder_from_here="..", former_names={}))
    text = (to / MANIFEST).read_text()
    for name, value in secrets.items():
        text = text.replace(value, f"[{name}]")
    (to / MANIFEST).write_text(text)
    writer = _Redacting(to)
    writer.secrets = secrets
    copy_best(manifest.scope, Snapshot(to), [(Snapshot(*layers(folder)), manifest)], writer)
