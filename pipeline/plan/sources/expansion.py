"""From a job's entries of instances to its cells."""

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.job.document import Document, Place
from pipeline.job.schema import ORIGINAL, InstancesEntry, Job
from pipeline.plan.calls.commands import generator_calls, preprocessor_calls
from pipeline.plan.calls.functions import features_call, function_calls
from pipeline.plan.entries.mistakes import located, warn_of_twin
from pipeline.plan.entries.ranges import MAX_POINTS
from pipeline.plan.files.sheets import About
from pipeline.plan.identity.fingerprints import fingerprint
from pipeline.plan.identity.inputs import InputFile, Known
from pipeline.plan.model.calls import Call
from pipeline.plan.model.cells import Cell, FileCell, GeneratedCell, Variant
from pipeline.plan.sources.choosing import Chosen, choose_files, identity_of, is_function
from sat.errors import InputError, unknown_name


@dataclass
class _FileSet:
    """The files of one label, which several entries may add to."""

    label: str
    variants: list[Variant | None]
    files: dict[object, InputFile] = field(default_factory=dict)
    known: dict[str, Known] = field(default_factory=dict)
    about: About = field(default_factory=lambda: defaultdict(dict))
    features: dict[str, Call] = field(default_factory=dict)
    by_folder: bool = False

    def add(self, chosen: Chosen, features: Iterable[Call], by_folder: bool) -> None:
        names = {f.name: self.files.setdefault(identity_of(f), f).name for f in chosen.files}
        self.known |= {names[name]: fact for name, fact in chosen.known.items() if name in names}
        for column, values in chosen.about.items():
            self.about[column] |= {names[name]: v for name, v in values.items() if name in names}
        self.features |= {call.key: call for call in features}
        self.by_folder |= by_folder

    def cells(self, seed: int) -> Iterator[Cell]:
        files = list(self.files.values())
        groups: dict[str | None, list[InputFile]] = defaultdict(list)
        for file, folder in zip(files, _folders(files) if self.by_folder else [None] * len(files)):
            groups[folder].append(file)
        for folder, members in groups.items():
            names = [file.name for file in members]
            sheets = {c: {n: v[n] for n in names if n in v} for c, v in self.about.items()}
            for variant in self.variants:
                yield FileCell(
                    label=self.label,
                    seed=seed,
                    count=len(members),
                    files=tuple(members),
                    folder=folder,
                    known={name: self.known[name] for name in names if name in self.known},
                    sheets=sheets,
                    features=tuple(self.features.values()),
                    variant=variant,
                    group=_group_of(self.variants),
                )


def _group_of(variants: Sequence[Variant | None]) -> str:
    return fingerprint([v and v.call.stem for v in variants]) if any(variants) else ""


def _folders(files: Sequence[InputFile]) -> list[str]:
    """Return each file's folder, less the part that all share. A single folder keeps its name."""
    paths = [posixpath.dirname(posixpath.normpath(file.name)).split("/") for file in files]
    agree = [len(set(parts)) == 1 for parts in zip(*paths)]
    shared = [*agree, False].index(False) - all(path == paths[0] for path in paths)
    return ["/".join(path[shared:]) or "." for path in paths]


def cells_of(job: Job, document: Document, base: Path) -> tuple[Cell, ...]:
    sources: dict[object, Cell | _FileSet] = {}
    for position, entry in enumerate(job.instances):
        place = ("instances", position)
        variants = _variants(entry, place, document, base)
        features = tuple(_features(entry, place, document, base))
        if entry.files:
            label = entry.label or "files"
            files = sources.setdefault((label, _group_of(variants)), _FileSet(label, variants))
            assert isinstance(files, _FileSet)
            files.add(
                choose_files(entry, job.seed, place, document, base), features, entry.by_folder
            )
            continue
        label = entry.label or entry.family or Path(entry.command[0]).name
        for call in _families(entry, place, document, base):
            for variant in variants:
                cell = GeneratedCell(
                    label=label,
                    seed=job.seed,
                    count=entry.count,
                    family=call,
                    paired=tuple(entry.paired),
                    keep=entry.keep,
                    variant=variant,
                    features=features,
                )
                if (first := sources.setdefault(cell.key, cell)) is not cell:
                    assert isinstance(first, GeneratedCell)
                    sources[cell.key] = first.united_with(cell)
                if first.label != label:
                    warn_of_twin(document, place, label, first.label)
        if len(sources) > MAX_POINTS:
            raise document.error(place, f"the job is past the limit of {MAX_POINTS:,} cells")
    return tuple(
        cell
        for source in sources.values()
        for cell in ([source] if isinstance(source, Cell) else source.cells(job.seed))
    )


def _families(
    entry: InstancesEntry, place: Place, document: Document, base: Path
) -> Iterator[Call]:
    if entry.family:
        calls = function_calls("family", entry.family, entry, place, document, base)
    else:
        calls = generator_calls(entry, place, document, base)
    for call in calls:
        if unknown := [name for name in entry.paired if name not in call.values]:
            problem = unknown_name("parameter", unknown[0], call.values)
            raise document.error((*place, "paired"), problem)
        if entry.keep and "keep" in call.values:
            raise document.error((*place, "keep"), "the family has a parameter called 'keep' too")
        yield call


def _features(
    entry: InstancesEntry, place: Place, document: Document, base: Path
) -> Iterator[Call]:
    for number, name in enumerate(entry.about):
        with located(document, (*place, "about", number)):
            if is_function(name):
                yield features_call(name, entry.include, base, document)
            elif not entry.files:
                raise InputError(f"{name} is a sheet, which needs files; a family takes functions")


def _variants(
    entry: InstancesEntry, place: Place, document: Document, base: Path
) -> list[Variant | None]:
    """Resolve the entry's `variants`. None stands for the original."""
    variants: dict[str, Variant | None] = {}
    sources: dict[str, object] = {ORIGINAL: ORIGINAL}
    for number, spec in enumerate(entry.variants):
        here, label = (*place, "variants", number), spec.label or spec.name
        label = label or Path(spec.command[0]).name
        if sources.setdefault(label, spec.name or spec.command) != (spec.name or spec.command):
            raise document.error(here, f"two variants are called {label!r}; give each a label")
        if spec.name == ORIGINAL:
            variants[ORIGINAL] = None
            continue
        if spec.name:
            calls = function_calls("variant", spec.name, spec, here, document, base)
        else:
            calls = preprocessor_calls(spec, here, document, base)
        for call in calls:
            variants.setdefault(call.key, Variant(label, call))
    return list(variants.values()) or [None]
