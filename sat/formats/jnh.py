"""The weighted jnh format: `variables clauses`, then `length weight literals...` for each."""

import re
import warnings
from collections.abc import Iterator

from sat.errors import InputError, InputWarning
from sat.formula import MAX_LITERALS, MAX_VARIABLES, MAX_WEIGHT, Formula


def read_jnh(text: bytes, name: str, first_line: int, is_unended: bool = False) -> Formula:
    """Parse a weighted jnh file. `name` and `first_line` say where the text is, for messages.

    `is_unended` says that the file lacked the newline with which the text ends.

    >>> formula = read_jnh(b"2 1  2 7 1 -2", "small.sat", first_line=1)
    >>> formula.clauses(), formula.weights.tolist()
    ([[1, -2]], [7])
    """
    tokens = _tokens(text, first_line)
    line = first_line

    def take(what: str, low: int, high: int) -> int:
        nonlocal line
        line, token = next(tokens, (line, None))
        if token is None:
            raise InputError(f"{name}:{line}: the weighted jnh file ends where {what} is due")
        if not (re.fullmatch(rb"[-+]?\d{1,20}", token) and low <= int(token) <= high):
            raise InputError(
                f"{name}:{line}: read as weighted jnh, {what} must be from {low:,} to {high:,}, "
                f"not {token[:40].decode(errors='replace')!r}"
            )
        return int(token)

    variables = take("the number of variables", 0, MAX_VARIABLES)
    clauses, weights = [], []
    for _ in range(take("the number of clauses", 0, MAX_LITERALS)):
        length = take("a clause's length", 0, MAX_LITERALS)
        weights.append(take("a weight", 0, MAX_WEIGHT))
        clauses.append([take("a literal", -variables, variables) for _ in range(length)])
        if 0 in clauses[-1]:
            raise InputError(f"{name}:{line}: read as weighted jnh, 0 is not a literal")
    for line, _ in tokens:
        raise InputError(f"{name}:{line}: more data after the {len(clauses)} weighted jnh clauses")
    last = clauses[-1][-1:] if clauses else []
    ends_the_file = (
        is_unended and text[-2:-1].isdigit() and line == first_line + text.count(b"\n") - 1
    )
    if ends_the_file and last and 10 * abs(last[0]) <= variables:  # It may have lost a digit.
        problem = f"no newline follows the last literal, {last[0]}, so the file may be cut off"
        warnings.warn(f"{name}:{line}: {problem}", InputWarning, stacklevel=2)
    return Formula.from_clauses(clauses, num_variables=variables, weights=weights)


def _tokens(text: bytes, first_line: int) -> Iterator[tuple[int, bytes]]:
    for number, line in enumerate(text.split(b"\n"), start=first_line):
        if line.lstrip()[:1] not in (b"c", b"C"):
            yield from ((number, token) for token in line.split())
