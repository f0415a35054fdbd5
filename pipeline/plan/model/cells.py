"""The kinds of cell: instances that a family generates, and files.

A cell is a numbered set of instances that tables average over. The other stages ask a cell what
they need to know, and never which kind it is. `pipeline/execute/trial/instances.py` makes the
instances of each kind.
"""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

from pipeline.plan.identity.fingerprints import fingerprint, number_from, numbers_from
from pipeline.plan.identity.inputs import InputFile, Known
from pipeline.plan.model.calls import Call


@dataclass(frozen=True)
class Variant:
    """What turns each instance of a cell into another formula."""

    label: str
    call: Call


@dataclass(frozen=True, kw_only=True)
class Cell(ABC):
    """A numbered set of instances. An instance's *position* runs from 0 to `count` - 1."""

    label: str
    seed: int
    count: int
    folder: str | None = None  # For one of the cells that `by_folder` makes.
    variant: Variant | None = None  # None for the instances as they are.
    features: tuple[Call, ...] = ()  # The functions under `about`.

    @cached_property
    def key(self) -> str:
        """The hash that says which stored rows are its own."""
        return fingerprint(self.seed, self._source_key(), *self._variant_key())

    def _variant_key(self) -> list[str]:
        return [self.variant.call.key] if self.variant else []

    @property
    @abstractmethod
    def siblings_key(self) -> Hashable:
        """A key shared by the cells that hold variants or paired encodings of its instances."""

    def variant_seed(self, position: int) -> int:
        assert self.variant
        return number_from(f"{self.instance_seed(position)}/{self.variant.call.stem}")

    @abstractmethod
    def _source_key(self) -> str: ...

    @abstractmethod
    def instance_seed(self, position: int) -> int: ...

    @property
    @abstractmethod
    def merges_with(self) -> Hashable:
        """A key shared by the cells of two jobs that a merge makes one."""

    @abstractmethod
    def united_with(self, other: Self) -> Self: ...

    @property
    @abstractmethod
    def origin(self) -> str:
        """Where its instances come from, in words that follow "100 instances"."""

    @property
    def values(self) -> dict[str, Any]:
        """Its parameters, which become result columns."""
        return {}

    @property
    def given(self) -> dict[str, Any]:
        """What tells it from other cells of its label."""
        return ({"folder": self.folder} if self.folder else {}) | self._of_the_variant

    @property
    def _of_the_variant(self) -> dict[str, Any]:
        return {"variant": self.variant.label} | self.variant.call.given if self.variant else {}

    @property
    def paired_parameters(self) -> Sequence[str]:
        return ()

    @property
    def plain_family(self) -> Call | None:
        """The family, if each instance is just what that generates."""
        return None

    @property
    def about(self) -> Mapping[str, Mapping[str, Any]]:
        """What sheets say of its files: by column, then by the file's name."""
        return {}

    @property
    def calls(self) -> list[Call]:
        """What runs to make its instances."""
        return [self.variant.call] if self.variant else []

    @property
    def input_files(self) -> Sequence[InputFile]:
        """Its files by position, or nothing if its instances are generated."""
        return ()

    @property
    def is_hashed(self) -> bool:
        """Whether its instances may not be what they seem, so that rows hold a hash of them."""
        return True

    def file_at(self, position: int) -> InputFile | None:
        return None

    def known_of(self, file: InputFile) -> Known | None:
        """Return what the user's `known` sheet says of a file."""
        return None

    @property
    def numbers(self) -> Sequence[int]:
        """The number under which each instance is stored, by position."""
        return range(self.count)

    @property
    def turns(self) -> list[int] | None:
        """Each instance's place in the order that a stopping rule takes. None if its position."""
        return None

    def for_batch(self, positions: Collection[int]) -> Self:
        """Return a copy that can make only those instances, and so is small enough to send."""
        return self

    def with_only(self, positions: Sequence[int]) -> Self:
        """Return a cell of only those instances. Of a family they must be the first."""
        return replace(self, count=len(positions))

    def with_files(self, change: Callable[[InputFile], InputFile]) -> Self:
        return self

    def as_it_is_now(self) -> Self:
        """Return it with the edits made to its code since it was planned."""
        if not self.variant:
            return self
        return replace(self, variant=replace(self.variant, call=self.variant.call.as_it_is_now()))


@dataclass(frozen=True, kw_only=True)
class GeneratedCell(Cell):
    family: Call
    paired: tuple[str, ...] = ()  # The parameters that its seeds ignore.
    keep: Literal["sat", "unsat"] | None = None  # An instance of the other kind is drawn again.

    @cached_property
    def seed_stem(self) -> str:
        """The family's stem without the paired parameters. It seeds the instances."""
        given = {name: v for name, v in self.family.given.items() if name not in self.paired}
        return (replace(self.family, given=given) if self.paired else self.family).stem

    def _source_key(self) -> str:
        is_plain = self.seed_stem == self.family.stem and not self.keep
        return self.family.key if is_plain else f"{self.family.key}/{self.seed_stem}/{self.keep}"

    @property
    def siblings_key(self) -> Hashable:
        return self.seed_stem, self.keep, self.family.revision

    def instance_seed(self, position: int) -> int:
        return number_from(f"{self.seed}/{self.seed_stem}/{position}")

    def instance_seeds(self, positions: Iterable[int]) -> Any:
        """Return an array of `instance_seed`s."""
        start = f"{self.seed}/{self.seed_stem}/"
        return numbers_from([f"{start}{position}" for position in positions])

    @property
    def paired_parameters(self) -> Sequence[str]:
        return self.paired

    @property
    def plain_family(self) -> Call | None:
        return None if self.keep or self.variant else self.family

    @property
    def merges_with(self) -> Hashable:
        return self.key

    def united_with(self, other: Self) -> Self:
        features = _all_of(self.features, other.features)
        return replace(self, count=max(self.count, other.count), features=features)

    @property
    def origin(self) -> str:
        return f"generated by {'a program' if self.family.is_external else self.family.name}"

    @property
    def values(self) -> dict[str, Any]:
        return self.family.values | ({"keep": self.keep} if self.keep else {})

    @property
    def given(self) -> dict[str, Any]:
        return self.family.given | ({"keep": self.keep} if self.keep else {}) | self._of_the_variant

    @property
    def calls(self) -> list[Call]:
        return [self.family, *super().calls]

    @property
    def is_hashed(self) -> bool:
        return self.family.is_external

    def as_it_is_now(self) -> Self:
        return replace(super().as_it_is_now(), family=self.family.as_it_is_now())


@dataclass(frozen=True, kw_only=True)
class FileCell(Cell):
    files: tuple[InputFile, ...]
    known: dict[str, Known] = field(default_factory=dict)  # By the file's name.
    positions: tuple[int, ...] = ()  # Of `files`, in a copy that has only some of them.
    sheets: dict[str, dict[str, Any]] = field(default_factory=dict)  # See `about`.
    group: str = ""  # Tells apart entries of one label that have different variants.

    @property
    def siblings_key(self) -> Hashable:
        return self.label, self.folder, self.group

    @property
    def about(self) -> Mapping[str, Mapping[str, Any]]:
        return self.sheets

    def _source_key(self) -> str:
        return "files"  # All share one key, so that relabelling or regrouping them reruns nothing.

    def instance_seed(self, position: int) -> int:
        return number_from(f"{self.seed}/{self.file_at(position).digest}")

    @property
    def merges_with(self) -> Hashable:
        return self.siblings_key, *self._variant_key()

    def united_with(self, other: Self) -> Self:
        names = {file.name for file in self.files}
        files = (*self.files, *(file for file in other.files if file.name not in names))
        sheets = {
            column: other.sheets.get(column, {}) | self.sheets.get(column, {})
            for column in self.sheets | other.sheets
        }
        both = replace(self, sheets=sheets, features=_all_of(self.features, other.features))
        return replace(both, count=len(files), files=files, known=other.known | self.known)

    @property
    def origin(self) -> str:
        return "from files"

    @property
    def input_files(self) -> Sequence[InputFile]:
        return self.files

    def file_at(self, position: int) -> InputFile:
        return self.files[
            bisect.bisect_left(self.positions, position) if self.positions else position
        ]

    def known_of(self, file: InputFile) -> Known | None:
        """Withhold it under a user's variant, which may be unsound: no solver is to blame."""
        return None if self.variant and self.variant.call.is_users else self.known.get(file.name)

    @cached_property
    def numbers(self) -> Sequence[int]:
        return [file.number for file in self.files]

    @cached_property
    def turns(self) -> list[int]:
        """The order of the files' hashes, because their names would put like files first."""
        in_turn = sorted(self.numbers)
        return [bisect.bisect_left(in_turn, number) for number in self.numbers]

    def for_batch(self, positions: Collection[int]) -> Self:
        kept = tuple(sorted(positions))
        files = tuple(map(self.file_at, kept))
        return replace(self, files=files, known={}, sheets={}, positions=kept)

    def with_only(self, positions: Sequence[int]) -> Self:
        return replace(self, count=len(positions), files=tuple(map(self.file_at, positions)))

    def with_files(self, change: Callable[[InputFile], InputFile]) -> Self:
        return replace(self, files=tuple(map(change, self.files)))


@dataclass(frozen=True, kw_only=True)
class ImportedCell(FileCell):
    """The instances of a sheet of results. They have names, and no files."""

    parameters: dict[str, Any] = field(default_factory=dict)
    paired: tuple[str, ...] = ()  # The parameters that tell apart variants of the same instances.

    def _source_key(self) -> str:
        return fingerprint("imported", self.label, self.parameters)

    @property
    def siblings_key(self) -> Hashable:
        shared = {name: v for name, v in self.parameters.items() if name not in self.paired}
        return fingerprint(self.label, shared)

    @property
    def paired_parameters(self) -> Sequence[str]:
        return self.paired

    @property
    def origin(self) -> str:
        return "from a sheet"

    @property
    def values(self) -> dict[str, Any]:
        return self.parameters

    @property
    def given(self) -> dict[str, Any]:
        return self.parameters


def _all_of(calls: tuple[Call, ...], others: tuple[Call, ...]) -> tuple[Call, ...]:
    return tuple({call.key: call for call in (*calls, *others)}.values())
