"""The files that trials depend on, each known by a digest of its content."""

from dataclasses import dataclass
from functools import cached_property

from pipeline.plan.identity.fingerprints import fingerprint, number_from


@dataclass(frozen=True)
class InputFile:
    name: str  # As matched, relative to the job file.
    path: str
    digest: str
    member: str | None = None  # Its name within the archive at `path`.
    first_name: str | None = None  # Its name when the results folder first met this content.
    gbd_hash: str | None = None  # Where it is known without reading the file.

    @cached_property
    def number(self) -> int:
        """The number under which it is stored, where a generated instance has its index."""
        return number_from(f"{self.first_name or self.name}/{self.digest}")


@dataclass(frozen=True)
class Code:
    """A user's files below one folder, by relative path and digest."""

    root: str
    files: dict[str, str]
    text: str | None = None  # The module of a function that has no file, as in a notebook.

    @property
    def revision(self) -> str:
        return fingerprint(self.files, *filter(None, [self.text]))


@dataclass(frozen=True)
class Known:
    """What a user's sheet says of one file."""

    satisfiable: bool | None = None
    cost: int | None = None
