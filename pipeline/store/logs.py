"""Metrics that are read from the stored logs, so that changing them runs no solver."""

import collections
import contextlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from pipeline.common.rows import extra_column

LOG = extra_column("log")


def logs_in(groups: Iterable[pa.Table]) -> Iterator[tuple[str, str | None]]:
    """Yield each row's setting and log."""
    for group in groups:
        logs = group[LOG] if LOG in group.column_names else pa.nulls(len(group))
        yield from zip(group["setting"].to_pylist(), (log.as_py() for log in logs))


def extract(
    groups: Iterable[pa.Table], patterns: Mapping[str, Mapping[str, str]]
) -> dict[str, list[Any]]:
    """Return, for each metric, every row's value or None. `patterns` are by metric and setting."""
    values: dict[str, list[Any]] = {name: [] for name in patterns}
    for setting, log in logs_in(groups):
        for name, by_setting in patterns.items():
            pattern = by_setting.get(setting)
            values[name].append(_last_match(pattern, log) if pattern and log else None)
    return values


def _last_match(pattern: str, log: str) -> Any:
    r"""Return the pattern's last match in the log, as a number if it is one.

    >>> _last_match(r"conflicts: (\S+)", "conflicts: 12 ... conflicts: 1,500")
    1500
    """
    last = collections.deque(re.finditer(pattern, log, re.MULTILINE), 1)
    text = last[0][last[0].re.groups] if last else None
    if last and text is None and "count" in last[0].re.groupindex:
        return 0  # The match passed over a group named `count`.
    if not text or not (text := text.strip()[:1000]):
        return None
    is_grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text)
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            number = kind(text.replace(",", "") if is_grouped else text)
            return None if isinstance(number, float) and math.isnan(number) else number
    return text
