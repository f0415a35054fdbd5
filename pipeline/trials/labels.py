"""What a reader sees in place of our names for columns and values, and of the job's own."""

import enum
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pipeline.common.result_columns import OF_CELLS, Quantity, is_ours, quantity
from pipeline.job.fields import show_key
from pipeline.plan.model.columns import ABOUT, COPY, Columns
from pipeline.plan.model.plan import Plan

# A table's own keys. The prefix leaves `category` to a family that has such a parameter.
METRIC, CATEGORY = "metric", "share.category"
BUILD, CHANGE = "diff.build", "diff.change"
# Keys whose values speak for themselves. Any other stands with its name, as in `noise=0.5`.
BARE: tuple[str, ...] = (
    "algorithm",
    "family",
    "status",
    "answer",
    "hard_answer",
    "variant",
    "category",
)
BARE += (METRIC, CATEGORY, BUILD, CHANGE)
_SHORTEST_STEM = 3  # `a` or `17` would not read as the name of a file.


class Label(enum.Enum):
    """A key of a table that is no value of any trial, and so can be mistaken for none."""

    ALL = ""
    VIRTUAL_BEST = "virtual best"
    OTHER = "other"
    TOTAL = "total"

    def __str__(self) -> str:
        return self.value


def plain_parts(keys: Sequence[str], values: Sequence[Any]) -> list[str]:
    """Spell out keys and values for programs to read, in CSV headings and the names of macros.

    >>> plain_parts(["algorithm", "algorithm.noise", "algorithm.p"], ["walksat", 0.5, None])
    ['walksat', 'noise=0.5']
    """
    parts = []
    for key, value in zip(keys, values):
        if isinstance(value, Label):
            parts.append(str(value))
        elif key in BARE:
            parts.append(show_key(value) or "(none)")
        elif value is not None:
            parts.append(f"{short_name(key)}={show_key(value)}")
    return list(filter(None, parts))


def short_name(key: str) -> str:
    return key.removeprefix("algorithm.").removeprefix("family.")


def _is_ours(column: str) -> bool:
    return column == "algorithm" or is_ours(column)


def _as_heading(column: str, name: str) -> str:
    """Give a capital to a lower-case name of several words for a column of ours.

    >>> _as_heading("seconds", "running time"), _as_heading("seconds", "iSAT time")
    ('Running time', 'iSAT time')
    """
    takes_capital = _is_ours(column) and " " in name and re.match(r"[a-z]{2,}\b", name)
    return name[0].upper() + name[1:] if takes_capital else name


class Labels:
    """Words keys and values for a reader, applying the job's `names`.

    CSV headings, conditions and macro names never come here.
    """

    def __init__(self, plan: Plan, columns: Columns, stored_names: Sequence[str] = ()) -> None:
        self._names, self._plan, self.columns = plan.names, plan, columns
        self._stored_names = stored_names

    def starts_with_users_name(self, label: str) -> bool:
        """Whether a label begins with one of `names`, or a column or parameter as it is spelt.

        One word for a column of ours, as in `steps: Flips`, is a common noun, and does not count.
        """
        given = (name for key, name in self._names.items() if " " in name or not _is_ours(key))
        columns = *self.columns.of_cells, *self.columns.of_settings, *self._stored_names
        names = *given, *(short_name(c).removeprefix(ABOUT) for c in columns)
        return any(re.match(rf"{re.escape(name)}(?!\w)", label) for name in names if name)

    def renamed(self, *spellings: str) -> str | None:
        """Return the user's name for the first of these that has one."""
        return next((self._names[text] for text in spellings if text in self._names), None)

    def of_column(self, column: str) -> str | None:
        """Return the user's name for a column, given with its prefix or without."""
        bare = short_name(column).removeprefix(ABOUT)
        return self.renamed(self._in_full(column), column, bare)

    def of_figure(self, name: str) -> str | None:
        """Return the user's name for a figure, unless a parameter that is called alike takes it."""
        if name not in self._names:
            return None
        rows = *self.columns.cells, *self.columns.settings
        parameters = {column for row in rows for column in row if row[column] is not None}
        namesakes = (column for column in parameters if short_name(column) == name)
        is_taken = any(self._in_full(column) not in self._names for column in namesakes)
        return None if is_taken else self.heading(name)

    def _in_full(self, column: str) -> str:
        return self.columns.apart_from([column], [short_name(column)])[0]

    def key(self, name: str) -> str:
        """Return the heading of a column by which trials are grouped."""
        bare = short_name(name).removeprefix(ABOUT)
        if given := self.of_column(name):
            return _as_heading(name, given)
        if name == "algorithm":
            return "Solver" if self._plan.has_files else "Algorithm"
        if name in (BUILD, CHANGE):
            return name.removeprefix("diff.").capitalize()
        if name.startswith(ABOUT):
            return bare.capitalize() if bare.islower() and len(bare) > 2 else bare
        is_parameter = name in (*self.columns.of_cells, *self.columns.of_settings)
        return bare if is_parameter and name not in OF_CELLS else quantity(name).label

    def value(self, key: str, value: Any) -> str:
        """Word one value of a key, to stand under that key's heading."""
        text = show_key(value)
        is_number = isinstance(value, int | float)
        if given := self.renamed(f"{short_name(key)}={text}", *([] if is_number else [text])):
            return given
        if key in ("answer", "hard_answer") and text in ("sat", "unsat"):
            return text.upper()
        return text.capitalize() if isinstance(value, Label) else text

    def part(self, key: str, value: Any) -> str:
        """Word a value where no heading says what it is a value of, as in a legend."""
        text = self.value(key, value)
        if isinstance(value, Label):
            return text
        if key in BARE or self.renamed(f"{short_name(key)}={show_key(value)}"):
            return text or "(none)"
        if value is None:
            return ""
        name = self.of_column(key) or ("copy" if key == COPY else short_name(key))
        return text if key.startswith(ABOUT) and isinstance(value, str) else f"{name}={text}"

    def parts(self, keys: Mapping[str, Any]) -> str:
        if "algorithm" in keys:  # A solver with empty flags is called by its name alone.
            keys = {key: None if value == "" else value for key, value in keys.items()}
        return " ".join(filter(None, itertools.starmap(self.part, keys.items())))

    def setting(self, position: int) -> str:
        """Name an algorithm, with the parameters that tell it from its namesakes."""
        plain, setting = self.columns.describe_setting(position), self.columns.settings[position]
        keys = self.columns.telling_apart([position])
        return self.renamed(plain) or self.parts({key: setting[key] for key in keys})

    def quantity(self, measured: Quantity) -> str:
        """Name a quantity, without its unit."""
        return self.heading(measured.name) or measured.label

    def heading(self, column: str) -> str | None:
        """Return the user's name for a measured column, as it stands over its figures."""
        return (given := self.renamed(column)) and _as_heading(column, given)


def short_file_names(names: Collection[str]) -> dict[str, str]:
    """Map each file name to itself without the folders and the extensions that all share.

    >>> short_file_names(["set/one.cnf.xz", "set/hard/two.cnf.xz"])
    {'set/one.cnf.xz': 'one', 'set/hard/two.cnf.xz': 'hard/two'}
    """
    folders = _shared_start([name.split("/")[:-1] for name in names])
    paths = {name: "/".join(name.split("/")[len(folders) :]) for name in names}
    endings = [path.rpartition("/")[2].split(".")[:0:-1] for path in paths.values()]
    shared = 0
    for ending in _shared_start(endings):
        if not ending[:1].isalpha():  # It is part of a number, as in `ratio-4.25`.
            break
        shared += 1 + len(ending)
    stems = {name: path[: len(path) - shared] for name, path in paths.items()}
    return stems if max(map(len, stems.values()), default=0) >= _SHORTEST_STEM else paths


def _shared_start(lists: list[list[str]]) -> list[str]:
    shared = itertools.takewhile(lambda parts: len(set(parts)) == 1, zip(*lists))
    return [parts[0] for parts in shared]
