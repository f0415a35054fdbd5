"""Which of the files that an entry matches it takes: `list`, then `where`, then `sample`."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pipeline.job.conditions import matches
from pipeline.job.document import Document, Place
from pipeline.job.schema import InstancesEntry
from pipeline.plan.entries.mistakes import located, warn
from pipeline.plan.files.archives import instances_in, is_archive
from pipeline.plan.files.paths import PACKED, input_file, matching
from pipeline.plan.files.sheets import About, listed_files, read_about, read_known
from pipeline.plan.identity.fingerprints import number_from
from pipeline.plan.identity.inputs import InputFile, Known
from pipeline.plan.model.columns import ABOUT
from pipeline.plan.views.conditions import check_condition
from sat import catalogue
from sat.errors import InputError, InputWarning, unknown_name


class Chosen(NamedTuple):
    files: list[InputFile]
    known: dict[str, Known]
    about: About


def is_function(name: str) -> bool:
    """Whether a name under `about` is a function. Any other is a sheet."""
    return name == catalogue.PROFILE or (":" in name and name.rpartition(":")[2].isidentifier())


def identity_of(file: InputFile) -> object:
    return os.path.normpath(file.path), file.member


def choose_files(
    entry: InstancesEntry, seed: int, place: Place, document: Document, base: Path
) -> Chosen:
    """Return the files that an entry takes, with what its sheets say.

    Sheets are matched to all of the files, and only those that are taken are read.
    """
    by_identity: dict[object, InputFile] = {}
    for number, pattern in enumerate(entry.files):
        with located(document, (*place, "files", number)):
            for file in _unread_files(pattern, base):
                by_identity.setdefault(identity_of(file), file)
    files = every = list(by_identity.values())
    about: About = {}
    for number, name in enumerate(entry.about):
        if is_function(name):
            continue
        with located(document, (*place, "about", number)):
            for column, values in read_about(name, every, base).items():
                about[column] = about.get(column, {}) | values
    with located(document, (*place, "known")):
        known = read_known(entry.known, every, base) if entry.known else {}
    if entry.list:
        with located(document, (*place, "list")):
            listed = set().union(*(listed_files(name, every, base) for name in entry.list))
            if not (files := [file for file in files if file.name in listed]):
                raise InputError(f"{', '.join(entry.list)} lists none of the {len(every):,} files")
    if entry.where:
        with located(document, (*place, "where")):
            files = _meeting(entry, files, about, is_packed=(base / PACKED).is_dir())
    with located(document, (*place, "files")):
        files = [f if f.member else input_file(f.name, Path(f.path)) for f in files]
    if "count" in entry.model_fields_set and (*place, "count") not in document.overridden:
        advice = f"to take {entry.count:,} of them, write 'sample: {entry.count}'"
        warn(document, (*place, "count"), f"'count' means nothing for files; {advice}")
    return Chosen(_sampled(files, entry.sample, seed), known, about)


def _unread_files(pattern: str, base: Path) -> Iterator[InputFile]:
    for name, path in matching(pattern, base).items():
        yield from (
            instances_in(name, path) if is_archive(name) else [InputFile(name, str(path), "")]
        )


def _meeting(
    entry: InstancesEntry, files: list[InputFile], about: About, is_packed: bool
) -> list[InputFile]:
    """Return the files that meet `where`.

    A pack lacks the other files, so there a value that none has is no mistake.
    """
    columns = {ABOUT + column: values for column, values in about.items()}
    columns["instance"] = {file.name: file.name for file in files}
    for name, wanted in entry.where.items():
        if name not in columns:
            if ABOUT + name in columns:
                raise InputError(unknown_name("column", name, [ABOUT + name]))
            hint = "Under `files`, `where` sees only paths and sheets"
            raise InputError(f"{unknown_name('column', name, columns)}. {hint}")
        if not is_packed:
            check_condition(name, wanted, list(dict.fromkeys(columns[name].values())))
    kept = [
        file
        for file in files
        if matches({name: columns[name].get(file.name) for name in entry.where}, entry.where)
    ]
    if not kept:
        raise InputError(f"none of the {len(files):,} files meets these conditions")
    return kept


def _sampled(files: list[InputFile], size: int | None, seed: int) -> list[InputFile]:
    """Draw files by their content, so that a larger sample holds the smaller, under any names."""
    if size is None:
        return files
    if size > len(files):
        warnings.warn(
            f"sample is {size:,}, but there are only {len(files):,} files", InputWarning, 2
        )
    drawn = sorted(files, key=lambda file: (number_from(f"{seed}/sample/{file.digest}"), file.name))
    names = {file.name for file in drawn[:size]}
    return [file for file in files if file.name in names]
