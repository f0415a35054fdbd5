"""How a trial ended, from the words and the time of its row. It is solved only on evidence."""

import math
import shlex
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from pipeline.common.rows import DECIDED, STATUSES
from pipeline.sheets.instance_sheet import ANSWER_WORDS, NOTHING
from pipeline.sheets.reading import SheetRow
from sat.errors import InputError

_ENDED = "ended"  # A runner's word for a program that ended by itself, whatever it answered.
_WORDS_FOR = {
    "unknown": (
        *("failed", "fail", "unsolved", "indeterminate", "nan", "starexec-unknown", *NOTHING),
        *("other", "not_applicable", "unverified"),
    ),
    "timeout": ("time-out", "time out", "timed out", "to", "t/o", "inf", "infinity"),
    "memout": ("mem-out", "mem out", "mo", "m/o", "oom", "out of memory"),
    "error": (
        *("crash", "crashed", "segfault", "segmentation fault", "aborted", "exception"),
        *("killed", "unkillable", "run script error"),
    ),
    "wrong": ("incorrect", "sat-incorrect", "unsat-incorrect"),
    "sat": [word for word, answer in ANSWER_WORDS.items() if answer],
    "unsat": [word for word, answer in ANSWER_WORDS.items() if answer is False],
    "optimum": ("optimum found", "optimal"),
    "decided": ("solved",),
    _ENDED: ("complete", "ok"),
}
_MEANINGS = {word: status for status, words in _WORDS_FOR.items() for word in words}
_MEANINGS |= {status: status for status in STATUSES}
# Elsewhere, `false` may as well say that nothing was solved.
OF_BENCHEXEC = {"true": "decided", "false": "decided", "done": _ENDED}


class Words:
    """What the words in a sheet's cells say of a trial. It remembers those that it has read."""

    def __init__(self, given: Mapping[str, str]) -> None:
        """`given` has the meanings that hold for this sheet alone."""
        self._given = {word.casefold(): status for word, status in given.items()}
        self._read: dict[str, str] = {}  # Each word's meaning.
        self._stored_as = defaultdict[str, set[str]](set)

    def meaning(self, text: str) -> str | None:
        """Return the status that a word stands for, or None if it is unknown.

        >>> words = Words({"DNF": "timeout"})
        >>> words.meaning("dnf"), words.meaning("timeout (cpu)"), words.meaning("perhaps")
        ('timeout', 'timeout', None)
        """
        word = text.casefold()
        stem = word.partition("(")[0].strip() if word.endswith(")") and word[0] != "(" else word
        known = self._given.get(word) or self._given.get(stem) or _MEANINGS.get(stem)
        return known or ("memout" if "outofmemory" in word else None)  # An exception's name.

    def is_known(self, text: str) -> bool:
        return self.meaning(text) is not None

    def is_unsolved(self, text: str) -> bool:
        return self.meaning(text) not in (None, _ENDED, *DECIDED)

    def only_ended(self, text: str) -> bool:
        return self.meaning(text) == _ENDED

    def is_telling(self, text: str) -> bool:
        """Whether it is a word for an outcome that other kinds of column hardly hold."""
        return self.is_known(text) and text.casefold() not in (*NOTHING, "other", "ok", "complete")

    def is_failure(self, text: str) -> bool:
        return self.meaning(text) in ("timeout", "memout", "error", "wrong")

    def status_in(self, row: SheetRow, column: str) -> str:
        text = row.cells.get(column, "")
        if (status := self.meaning(text)) is None:
            raise _unknown_word(row, column, f"{text!r} is no status or answer")
        if text:
            self._read[text] = status
        return status

    def note_stored(self, text: str, status: str) -> None:
        """Note the status of a row with this word, as a word for `sat` may mean only `feasible`."""
        if self._read.get(text) == "sat" and status in ("sat", "feasible"):
            self._stored_as[text].add(status)

    @property
    def read(self) -> dict[str, list[str]]:
        """The words that were read, by what they meant in this sheet."""
        by_meaning = defaultdict(list)
        for text, status in self._read.items():
            by_meaning[" or ".join(sorted(self._stored_as.get(text, [status])))].append(text)
        return by_meaning

    def answer_in(self, row: SheetRow, column: str) -> bool | None:
        """Whether the instance is satisfiable. None if the cell leaves that open."""
        return answer_of(self.status_in(row, column))

    def time_in(self, row: SheetRow, column: str, unit: float) -> float | str:
        """Return the seconds in a cell, or the status if an unsolved trial has a word there."""
        if self.is_unsolved(text := row.cells.get(column, "")):
            return self.status_in(row, column)
        try:
            if 0 <= (time := float(text.removeprefix(">"))) < math.inf:
                return "timeout" if text.startswith(">") else time * unit
        except ValueError:
            pass
        problem = f"{text!r} is no time of 0 or more, and no word for an unsolved trial"
        raise _unknown_word(row, column, problem)


def _unknown_word(row: SheetRow, column: str, problem: str) -> InputError:
    flag = f"--status {shlex.quote(row.cells[column] + '=STATUS')}"
    return InputError(
        f"{row.place}: in the column {column!r}, {problem}; give {flag}, "
        f"with one of {', '.join(STATUSES)}"
    )


def answer_of(status: str | None) -> bool | None:
    return {"sat": True, "optimum": True, "unsat": False}.get(status or "")


def solved_as(answer: bool | None) -> str:
    return "decided" if answer is None else "sat" if answer else "unsat"


class RowEvidence(NamedTuple):
    """What a row says of its trial. A word is None if the sheet has no such column."""

    status: str | None
    result: str | None  # What the run itself answered.
    time: float | str  # See `Words.time_in`.
    cost: int | None


def status_of(row: RowEvidence, limit: float | None) -> str:
    """Return the status that a row proves. Any sign of failure outweighs every sign of success.

    >>> status_of(RowEvidence(status="ended", result="sat", time=3.0, cost=None), limit=10)
    'sat'
    >>> status_of(RowEvidence(status="ended", result="unknown", time=3.0, cost=None), limit=10)
    'unknown'
    >>> status_of(RowEvidence(status="sat", result=None, time=12.0, cost=None), limit=10)
    'timeout'
    >>> status_of(RowEvidence(status=None, result="sat", time=3.0, cost=7), limit=10)
    'feasible'
    """
    for word in (row.status, row.result):
        if word not in (None, _ENDED, "unknown", *DECIDED):
            return word
    if row.status == "unknown":
        return "unknown"
    claimed = _claimed(row)
    # A MAX SAT solver says `sat` of a solution that may not be the best.
    if (row.cost is not None and claimed in (None, "unknown")) or (row.cost and claimed == "sat"):
        return "feasible"
    if isinstance(row.time, str):  # A word stands in the time's place, or nothing does.
        return claimed if claimed and row.time == "unknown" else row.time
    if claimed != "unknown" and limit is not None and row.time >= limit:
        return "timeout"
    return claimed or "decided"


def _claimed(row: RowEvidence) -> str | None:
    """Return what the words say of a trial that did not fail. None if the sheet has none."""
    if row.status == "decided" and row.result in DECIDED:
        return row.result
    if row.status not in (None, _ENDED):
        return row.status
    word = row.result or row.status
    return "decided" if word == _ENDED else word
