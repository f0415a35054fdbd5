"""A solver's answer in the protocol of the SAT Competition and MaxSAT Evaluation."""

from typing import TextIO

from sat.outcome import Outcome, Status

VERDICTS: dict[bytes, Status] = {
    b"SATISFIABLE": "sat",
    b"UNSATISFIABLE": "unsat",
    b"OPTIMUM FOUND": "optimum",
    b"UNKNOWN": "unknown",
}
EXIT_CODES: dict[int, Status] = {10: "sat", 20: "unsat", 30: "optimum"}
_LITERALS_PER_LINE = 10


def write_answer(outcome: Outcome, cost: int | None, file: TextIO) -> int:
    """Print the answer, and return the exit status. `cost` is given for a MAX SAT solution."""
    unproved = "unknown" if cost is None else "sat"
    status = outcome.status if outcome.status in EXIT_CODES.values() else unproved
    if cost is not None:
        print("o", cost, file=file)
    print("s", next(word for word in VERDICTS if VERDICTS[word] == status).decode(), file=file)
    if cost is not None:
        print("v", "".join("1" if value else "0" for value in outcome.model), file=file)
    elif status == "sat":
        literals = [v if value else -v for v, value in enumerate(outcome.model, start=1)] + [0]
        for start in range(0, len(literals), _LITERALS_PER_LINE):
            print("v", *literals[start : start + _LITERALS_PER_LINE], file=file)
    return next((code for code in EXIT_CODES if EXIT_CODES[code] == status), 0)
