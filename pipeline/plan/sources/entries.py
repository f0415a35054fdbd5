"""From a job's entries of instances to its cells."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.job.document import Document, Place
from pipeline.job.schema import InstancesEntry, Job
from pipeline.plan.calls.commands import generator_calls
from pipeline.plan.calls.functions import function_calls
from pipeline.plan.files.archives import instances_in, is_archive
from pipeline.plan.files.known import read_known
from pipeline.plan.files.paths import input_file, matching
from pipeline.plan.inputs import InputFile, Known
from pipeline.plan.mistakes import located, warn_of_twin
from pipeline.plan.ranges import MAX_POINTS
from pipeline.plan.sources.kinds import Cell, FileCell, GeneratedCell


@dataclass
class _FileSet:
    """The files of one label, which several entries may add to."""

    files: dict[object, InputFile] = field(default_factory=dict)
    known: dict[str, Known] = field(default_factory=dict)
    by_folder: bool = False

    def add(self, entry: InstancesEntry, place: Place, document: Document, base: Path) -> None:
        own = {}
        for number, pattern in enumerate(entry.files):
            with located(document, (*place, "files", number)):
                for file in _instance_files(pattern, base):
                    identity = os.path.normpath(file.path), file.member
                    own[identity] = self.files.setdefault(identity, file)
        if entry.known:
            with located(document, (*place, "known")):
                self.known |= read_known(entry.known, list(own.values()), base)
        self.by_folder |= entry.by_folder

    def cells(self, label: str, seed: int) -> Iterator[Cell]:
        files = list(self.files.values())
        groups: dict[str | None, list[InputFile]] = defaultdict(list)
        for file, folder in zip(files, _folders(files)):
            groups[folder if self.by_folder else None].append(file)
        for name, members in groups.items():
            known = {
                file.name: self.known[file.name] for file in members if file.name in self.known
            }
            yield FileCell(
                label=label,
                seed=seed,
                count=len(members),
                files=tuple(members),
                folder=name,
                known=known,
            )


def _instance_files(pattern: str, base: Path) -> Iterator[InputFile]:
    for name, path in matching(pattern, base).items():
        yield from instances_in(name, path) if is_archive(name) else [input_file(name, path)]


def _folders(files: Sequence[InputFile]) -> list[str]:
    """Each file's folder, less the part that all share."""
    paths = [posixpath.dirname(posixpath.normpath(file.name)).split("/") for file in files]
    agree = [len(set(parts)) == 1 for parts in zip(*paths)]
    shared = [*agree, False].index(False) - all(path == paths[0] for path in paths)
    return ["/".join(path[shared:]) or "." for path in paths]


def cells_of(job: Job, document: Document, base: Path) -> tuple[Cell, ...]:
    found: dict[tuple[str, str], Cell | _FileSet] = {}
    for position, entry in enumerate(job.instances):
        place = ("instances", position)
        if entry.files:
            files = found.setdefault(("files", entry.label or "files"), _FileSet())
            assert isinstance(files, _FileSet)
            files.add(entry, place, document, base)
            continue
        if entry.family:
            calls = function_calls("family", entry.family, entry, place, document, base)
        else:
            calls = generator_calls(entry, place, document, base)
        label = entry.label or entry.family or Path(entry.command[0]).name
        for call in calls:
            cell = GeneratedCell(label=label, seed=job.seed, count=entry.count, family=call)
            first = found.setdefault(("family", call.key), cell)
            assert isinstance(first, GeneratedCell)
            found["family", call.key] = first.united_with(cell)
            if first.label != label:
                warn_of_twin(document, place, label, first.label)
        if len(found) > MAX_POINTS:
            raise document.error(place, f"the job is past the limit of {MAX_POINTS:,} cells")
    return tuple(
        cell
        for (_, label), source in found.items()
        for cell in ([source] if isinstance(source, Cell) else source.cells(label, job.seed))
    )
