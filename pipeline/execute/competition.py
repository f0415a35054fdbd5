"""Reading a solver's answer in the protocol of the SAT Competition and MaxSAT Evaluation."""

import re
from collections.abc import Iterable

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


def read_answer(
    lines: Iterable[bytes], exit_code: int, variables: int, weighted: bool
) -> Outcome | None:
    """None if the solver gave no verdict."""
    status, cost, words = None, None, None
    for line in lines:
        kind, rest = line[:2].strip(), line[2:].strip()
        if kind == b"s":
            if rest not in _VERDICTS or status not in (None, "sat", _VERDICTS[rest]):
                raise InputError(
                    f"unexpected status line {line.strip()[:60].decode(errors='replace')!r}"
                )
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
