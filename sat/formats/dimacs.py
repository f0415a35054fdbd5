"""Reading CNF and both WCNF dialects: the header, and what to make of counts that disagree."""

import re
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sat.errors import ClauseCountWarning, InputError, InputWarning
from sat.formats import scanner
from sat.formats.foreign import describe_line
from sat.formats.scanner import HARD, ScannedBlock, ScanState
from sat.formats.source import UnendedLine
from sat.formula import MAX_LITERALS, MAX_VARIABLES, MAX_WEIGHT, Formula, trusted


class Header(NamedTuple):
    """What a file's `p` line declares. The defaults stand for a file that has none."""

    weighted: bool
    variables: int = -1  # Not declared.
    clauses: int = -1
    top: int = 0  # No weight makes a clause hard.
    line: int = 0


def parse_header(text: bytes, name: str, line: int) -> Header:
    """Parse a `p` line. `name` and `line` say where it is, for messages.

    >>> parse_header(b"p wcnf 3 5 100", "small.wcnf", line=1)
    Header(weighted=True, variables=3, clauses=5, top=100, line=1)
    """
    match = re.fullmatch(
        rb"\s*p\s+(w?)cnf\s+(\d{1,40})\s+(\d{1,40})(?:\s+(\d{1,40}))?\s*", text, re.I
    )
    if not match or (match[4] and not match[1]):
        expected = "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'"
        raise InputError(f"{name}:{line}: {describe_line(text) or expected}")
    header = Header(bool(match[1]), int(match[2]), int(match[3]), int(match[4] or 0), line)
    for what, value, limit in (
        ("variables", header.variables, MAX_VARIABLES),
        ("clauses", header.clauses, MAX_LITERALS),
        ("as the top weight", header.top, HARD),
    ):
        if value > limit:
            raise InputError(f"{name}:{line}: declares {value:,} {what}; the limit is {limit:,}")
    if match[4] and not header.top:
        raise InputError(f"{name}:{line}: the top weight must be positive")
    return header


def read_clauses(blocks: Iterable[bytes], header: Header, name: str, line: int) -> Formula:
    """Read the formula in `blocks`, which begin at `line`, after the header."""
    state = scanner.new_scan_state(
        weighted=header.weighted,
        top=header.top,
        variables=header.variables,
        clauses=header.clauses,
        line=line,
    )
    scanned_blocks = [
        ScannedBlock(np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.uint64))
    ]
    ends_mid_line = False
    for block in blocks:
        scanned, reason, position = scanner.scan(block, state)
        scanned_blocks.append(scanned)
        if reason == scanner.FILE_END:
            break
        if reason != scanner.BLOCK_END:
            raise InputError(f"{name}:{state.line}: {_fault(reason, block, position)}")
        if max(state.literals, state.clauses) > MAX_LITERALS:
            raise InputError(f"{name}:{state.line}: more than {MAX_LITERALS:,} literals")
        ends_mid_line = isinstance(block, UnendedLine) and state.last_token_line == state.line - 1
    count = _clause_count(state, header, name, ends_mid_line)
    if count > state.clauses:
        last = np.array([state.literals]), np.array([state.weight])
        scanned_blocks.append(ScannedBlock(np.empty(0, np.int32), *last))
    literals, offsets, weights = (np.concatenate(column) for column in zip(*scanned_blocks))
    variables = _variable_count(state, header, name)
    if not header.weighted:
        return trusted(variables, literals, offsets[: count + 1])
    hard = weights == HARD
    if header.top and hard.any() and hard.all():
        _warn(
            f"{name}:{header.line}: every weight reaches the top weight {header.top}, "
            "so all clauses are hard and none is soft"
        )
    soft = np.where(hard, 0, weights).astype(np.int64)
    return trusted(variables, literals, offsets, weights=soft, hard=hard)


def _fault(reason: int, block: bytes, position: int) -> str:
    """Say in a user's words why the scanner stopped at this position."""
    token = block[position : position + 40].split()[0].decode(errors="replace")
    if reason == scanner.BIG_VARIABLE:
        return f"literal {token} is beyond the limit of {MAX_VARIABLES:,} variables"
    if reason == scanner.BAD_WEIGHT:
        return f"weight {token} is not between 0 and {MAX_WEIGHT:,}"
    line = block[block.rfind(b"\n", 0, position) + 1 : block.find(b"\n", position)]
    if re.match(rb"\s*p\s+w?cnf", line, re.I):
        return "a header may only come once, before the clauses"
    if token.lower() == "h":
        return "an 'h' line belongs in WCNF, after a clause that ends with 0"
    return describe_line(line) or f"expected an integer, found {token!r}"


def _clause_count(state: ScanState, header: Header, name: str, ends_mid_line: bool) -> int:
    """Decide how many clauses the file has. Warn or raise if some may be missing or extra.

    `ends_mid_line` says that no newline follows the last number, which may have lost digits.
    """
    count, declared = int(state.clauses + state.in_clause), header.clauses
    last_line = f"{name}:{state.last_token_line}"
    only_weight = state.in_clause and state.literals == state.clause_start
    stray_zero = state.first_excess_empty_line or (only_weight and not state.weight)
    if stray_zero and count == declared + 1:
        _warn(f"{last_line}: ignored a lone 0 after the {declared} declared clauses")
        return declared
    if state.first_excess_empty_line:
        raise InputError(
            f"{name}:{state.first_excess_empty_line}: a lone 0 beyond the {declared} declared "
            "clauses may be an empty clause or an end mark; correct the header or remove it"
        )
    found = "1 was found" if count == 1 else f"{count} were found"
    counts = f"declares {declared} clause{'s' * (declared != 1)}, but {found}"
    if count < declared and state.first_wrapped_line:
        raise InputError(
            f"{name}:{state.first_wrapped_line}: this line lacks its closing 0; the header {counts}"
        )
    if only_weight or (count < declared and state.in_clause):
        short = f"; the header {counts}" if count < declared else ""
        raise InputError(f"{last_line}: the file is cut off in the middle of a clause{short}")
    if state.in_clause and (declared < 0 or ends_mid_line):
        _warn(f"{last_line}: the last clause lacks its closing 0, so the file may be cut off")
    if count != declared >= 0:
        warnings.warn(ClauseCountWarning(f"{name}:{header.line}: {counts}"), stacklevel=2)
    return count


def _variable_count(state: ScanState, header: Header, name: str) -> int:
    """Return the declared number of variables, or with a warning the higher number in use."""
    highest = int(state.highest_variable)
    if 0 <= header.variables < highest:
        _warn(
            f"{name}:{state.first_excess_variable_line}: variables go up to {highest}, "
            f"but the header declares {header.variables}"
        )
    return max(highest, header.variables)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
