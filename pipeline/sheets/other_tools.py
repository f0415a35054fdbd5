"""ASlib's ARFF, BenchExec's tables and GBD's databases, each as plain headings and rows."""

import contextlib
import itertools
import re
import sqlite3
from collections import Counter, defaultdict
from pathlib import Path

from sat.errors import InputError

ARFF, BENCHEXEC, GBD = "ARFF", "a table of BenchExec's", "a database of GBD's"
SQLITE_MARK = b"SQLite format 3\0"

# Each line has its place in the file, for messages, and its cells. The first has the headings.
Lines = list[tuple[str, list[str]]]

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ARFF_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|\S+)")
_ARFF_VALUE = re.compile(rf"(?:^|,)\s*+({_QUOTED}|[^,]*+)")


def is_arff(text: str) -> bool:
    return bool(re.match(r"(?i)(?:\s++|%.*+)*+@relation\b", text))


def arff_lines(text: str, name: str) -> Lines:
    """Read Weka's format, in which ASlib publishes runs and features. `?` is an empty cell."""
    headings, lines = list[str](), Lines()
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        place = f"{name}:{number}"
        if not line or line.startswith("%"):
            continue
        if lines and line.startswith("{"):
            raise InputError(f"{place}: sparse ARFF is not read; save it with all of its values")
        if lines:
            values = (value.strip() for value in _ARFF_VALUE.findall(line))
            lines.append((place, ["" if value == "?" else _unquoted(value) for value in values]))
        elif attribute := _ARFF_ATTRIBUTE.match(line):
            headings.append(_unquoted(attribute[1]))
        elif line.casefold() == "@data":
            lines.append((place, headings))
    if not lines:
        raise InputError(f"{name} is ARFF, but has no line @data")
    return lines


def _unquoted(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if re.fullmatch(_QUOTED, value) else value


def benchexec_separator(text: str) -> str | None:
    """Return the separator of a table from BenchExec's table-generator. None for other text."""
    opening = re.match(r'"?tool"?([\t,;]).*+\n"?run set"?\1', text)
    return opening[1] if opening else None


def benchexec_lines(table: Lines) -> Lines:
    """Turn a table with a block of columns for each run set into a line for each run.

    Its three rows of headings name the tool, the run set and the column. The columns before the
    first block name the task: its file, and perhaps a property and an expected verdict.
    """
    if len(table) < 3:
        raise InputError(f"{table[-1][0]}: BenchExec's third row of headings is missing")
    (_, tools), (_, run_sets), (heading_place, titles), *tasks = table
    first = next((column for column in range(1, len(tools)) if tools[column]), len(tools))
    blocks: list[tuple[tuple[str, str], dict[str, int]]] = []
    for column, (tool, run_set, title) in enumerate(zip(tools, run_sets, titles)):
        if column < first:
            continue
        # The same run set may stand twice in a row, from two days.
        if not blocks or blocks[-1][0] != (tool, run_set) or title in blocks[-1][1]:
            blocks.append(((tool, run_set), {}))
        blocks[-1][1][title] = column
    solvers = numbered_apart(_solver_names([names for names, _ in blocks]))
    headings = list(dict.fromkeys(title for _, columns in blocks for title in columns))
    tasks_of_file = Counter(cells[0] for _, cells in tasks if cells)
    lines = [(heading_place, ["instance", "solver", *headings])]
    for place, cells in (task for task in tasks if any(task[1])):
        instance = " ".join(filter(None, cells[: first if tasks_of_file[cells[0]] > 1 else 1]))
        for solver, (_, columns) in zip(solvers, blocks):
            run = {title: cells[column] for title, column in columns.items() if column < len(cells)}
            if any(run.values()):  # Else the task is not in that run set.
                lines.append((place, [instance, solver, *(run.get(h, "") for h in headings)]))
    return lines


def _solver_names(run_sets: list[tuple[str, str]]) -> list[str]:
    """Name each run set by its tool, and by its own name too where a tool has several."""
    tools = Counter(tool for tool, _ in set(run_sets))
    return [f"{tool} ({run_set})" if tools[tool] > 1 else tool for tool, run_set in run_sets]


def numbered_apart(names: list[str]) -> list[str]:
    """Give a number to each name that repeats an earlier one.

    >>> numbered_apart(["twin", "other", "twin"])
    ['twin', 'other', 'twin (2)']
    """
    taken, unique = set(names), list[str]()
    for name in names:
        if name and name in unique:
            numbered = (f"{name} ({number})" for number in itertools.count(2))
            taken.add(name := next(free for free in numbered if free not in taken))
        unique.append(name)
    return unique


def gbd_lines(path: Path, name: str) -> Lines:
    """Read one of GBD's SQLite files as a line for each hash.

    Its table `features` has those with one value. Any other feature has a table of its own, with
    a row for each hash and value; several values are joined by commas, as GBD prints them.
    """
    values: dict[str, dict[str, set[str]]] = defaultdict(dict)  # By hash and feature.
    try:
        address = f"{path.resolve().as_uri()}?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            listing = "select name from sqlite_master where type = 'table'"
            tables = [table for (table,) in database.execute(listing)]
            features = [f for table in tables for f in _read_table(database, table, tables, values)]
    except sqlite3.Error as error:
        raise InputError(f"{name} is an SQLite database that cannot be read: {error}") from None
    if not features:
        raise InputError(f"{name} is an SQLite database, but not GBD's: no table has a 'hash'")
    features = list(dict.fromkeys(features))
    lines = [(name, ["hash", *features])]
    for gbd_hash, known in values.items():
        if len(names := known.get("filename", set())) > 1:  # Joined, they would name no file.
            known["filename"] = {min(names)}
        cells = [",".join(sorted(known.get(feature, ()))) for feature in features]
        lines.append((f"{name}:{gbd_hash}", [gbd_hash, *cells]))
    return lines


def _read_table(
    database: sqlite3.Connection,
    table: str,
    tables: list[str],
    values: dict[str, dict[str, set[str]]],
) -> list[str]:
    """Add the table's values to `values`, and return the features that it holds."""
    rows = database.execute('select * from "{}"'.format(table.replace('"', '""')))
    columns = [description[0] for description in rows.description]
    if "hash" not in columns:
        return []
    # In `features`, a column that is named like a table only points to that table.
    features = {
        position: table if column == "value" else column
        for position, column in enumerate(columns)
        if column != "hash" and (column not in tables or column == table)
    }
    for row in rows:
        if (gbd_hash := str(row[columns.index("hash")])) != "None":  # GBD's placeholder.
            for position, feature in features.items():
                if row[position] not in (None, "None", "empty"):
                    values[gbd_hash].setdefault(feature, set()).add(str(row[position]))
    return list(features.values())
