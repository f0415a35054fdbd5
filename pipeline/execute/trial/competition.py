"""A solver's answer in the protocol of the SAT Competition and MaxSAT Evaluation."""

import re
from collections.abc import Iterable
from typing import TextIO

import numpy as np

from sat.arrays import Bools
from sat.check import WrongAnswerError
from sat.errors import InputError
from sat.outcome import Outcome, Status

_VERDICTS: dict[bytes, Status] = {
    b"SATISFIABLE": "sat",
    b"UNSATISFIABLE": "unsat",
    b"OPTIMUM FOUND": "optimum",
    b"UNKNOWN": "unknown",
}
_EXIT_CODES: dict[int, Status] = {10: "sat", 20: "unsat", 30: "optimum"}
_LITERALS_PER_LINE = 10


def write_answer(outcome: Outcome, cost: int | None, file: TextIO) -> int:
    """`cost` is given for a MAX SAT solution. Returns the exit status."""
    unproved = "unknown" if cost is None else "sat"
    status = outcome.status if outcome.status in _EXIT_CODES.values() else unproved
    if cost is not None:
        print("o", cost, file=file)
    print("s", next(word for word in _VERDICTS if _VERDICTS[word] == status).decode(), file=file)
    if cost is not None:
        print("v", "".join("1" if value else "0" for value in outcome.model), file=file)
    elif status == "sat":
        literals = [v if value else -v for v, value in enumerate(outcome.model, start=1)] + [0]
        for start in range(0, len(literals), _LITERALS_PER_LINE):
            print("v", *literals[start : start + _LITERALS_PER_LINE], file=file)
    return next((code for code in _EXIT_CODES if _EXIT_CODES[code] == status), 0)


def read_answer(
    lines: Iterable[bytes], exit_code: int, variables: int, weighted: bool
) -> Outcome | None:
    """None if the solver gave no verdict."""
    status, cost, words = None, None, None
    for line in lines:
        kind, rest = line[:2].strip(), line[2:].strip()
        if kind == b"s":
            if rest not in _VERDICTS or status not in (None, "sat", _VERDICTS[rest]):
                shown = line.strip()[:60].decode(errors="replace")
                raise InputError(f"unexpected status line {shown!r}")
            status = _VERDICTS[rest]
        elif kind == b"o" and re.fullmatch(rb"\d{1,40}", rest):
            cost = int(rest)
        elif kind == b"v":
            # An anytime solver may print each better model in full.
            is_whole = len(rest) == variables > 1 and not rest.strip(b"01")
            words = [] if words is None or is_whole or words[-1:] == [b"0"] else words
            words += rest.split()
    by_code = _EXIT_CODES.get(exit_code)
    if status and by_code and (status == "unsat") != (by_code == "unsat"):
        raise InputError(
            f"the solver printed {status}, but its exit status {exit_code} means {by_code}"
        )
    status = status or by_code
    if status not in ("sat", "optimum"):
        return Outcome(status) if status else None
    if words is None and variables:
        raise InputError(f"the solver answered {status} but printed no 'v' line to check")
    optimising = weighted or cost is not None or status == "optimum"
    model = _model(words or [], variables, optimising)
    if not optimising:
        return Outcome("sat", model)
    return Outcome("feasible" if status == "sat" else status, model, {"cost": cost})


def _model(words: list[bytes], variables: int, optimising: bool) -> Bools:
    """Variables left out are false."""
    model = np.zeros(variables, np.bool_)
    if optimising and len(words) == 1 and not words[0].strip(b"01"):
        digits = np.frombuffer(words[0], np.uint8)[:variables]
        model[: len(digits)] = digits == ord("1")
        return model
    try:
        literals = np.array(list(map(int, words)), np.int64)
    except (ValueError, OverflowError):
        raise InputError("the solver's 'v' line holds something other than literals") from None
    literals = literals[(literals != 0) & (literals >= -variables) & (literals <= variables)]
    model[literals[literals > 0] - 1] = True
    if model[-literals[literals < 0] - 1].any():
        raise WrongAnswerError("the model sets a variable both true and false")
    return model
