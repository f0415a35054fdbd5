"""A model as solvers print it: literals or bits, on one `v` line or on many."""

import numpy as np

from sat.arrays import Bools
from sat.check import WrongAnswerError
from sat.errors import InputError

_SPACE = b" \t\r"


class PrintedModel:
    """One model's `v` lines. They stay text until asked for, as an anytime solver prints many."""

    def __init__(self, variables: int, most_bytes: int) -> None:
        self._variables, self._room = variables, most_bytes
        self._lines: list[bytes] = []
        self._words = self._digits = 0
        self._is_binary, self._last_word = True, b""
        self.cost_before: int | None = None
        self.cost_after: int | None = None

    def add(self, line: bytes) -> None:
        if not (words := line.split()) or self._room < 0:
            return
        self._room -= len(line) + 50
        self._lines.append(line)
        self._words, self._last_word = self._words + len(words), words[-1]
        self._is_binary = self._is_binary and not line.translate(None, b"01" + _SPACE)
        self._digits += sum(map(len, words)) if self._is_binary else 0

    def is_complete(self, needed: int) -> bool:
        """Whether it reaches `needed`, the highest variable in use.

        WCNF without a header declares no others.
        """
        if self._is_binary:
            return self._digits >= needed or (self._words > 1 and self._last_word == b"0")
        return self._words >= needed or self._last_word == b"0"

    def ends_before(self, line: bytes, needed: int) -> bool:
        """Whether that line begins another model."""
        if not self._lines or line.strip() == b"0":
            return False
        if self._is_binary:
            is_as_long = len(line.strip()) == self._digits >= needed
            return self._digits >= self._variables or is_as_long
        first, again = (text.split(None, 1)[:1] for text in (self._lines[0], line))
        starts_over = bool(again) and first[0].lstrip(b"-") == again[0].lstrip(b"-")
        return self._last_word == b"0" or (starts_over and self._words >= needed)

    def values(self, optimising: bool) -> Bools:
        """Return each variable's value. Those left out are false."""
        if self._room < 0:
            raise InputError("the solver's 'v' lines are far too long for a model")
        text, model = b" ".join(self._lines), np.zeros(self._variables, np.bool_)
        is_closed = self._words > 1 and self._last_word == b"0"
        if self._is_binary and (self._digits >= self._variables or (optimising and not is_closed)):
            digits = np.frombuffer(text.translate(None, _SPACE), np.uint8)[: self._variables]
            model[: len(digits)] = digits == ord("1")
            return model
        try:
            literals = np.array(list(map(int, text.replace(b"x", b"").split())), np.int64)
        except (ValueError, OverflowError):
            raise InputError("the solver's 'v' line holds something other than literals") from None
        literals = literals[(literals != 0) & (abs(literals.clip(-(2**62))) <= self._variables)]
        model[literals[literals > 0] - 1] = True
        if model[-literals[literals < 0] - 1].any():
            raise WrongAnswerError("the model sets a variable both true and false")
        return model
