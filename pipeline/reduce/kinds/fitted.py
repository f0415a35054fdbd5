"""What the fitted tables share: their rows, remarks and seed."""

from typing import Any

import numpy as np

from pipeline.estimates import resampling
from pipeline.job.conditions import matches
from pipeline.job.fields import show_key
from pipeline.job.schema import TableSpec
from pipeline.plan.columns import distinguishing
from pipeline.plan.identity import number_from
from pipeline.reduce.grouping import Grouping
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.tabulation.table import METRIC, Table


def setting_keys(stored: JudgedResults, spec: TableSpec) -> list[str]:
    chosen = [setting for setting in stored.columns.settings if matches(setting, spec.where)]
    return ["algorithm", *distinguishing(chosen, "algorithm")]


def new_table(stored: JudgedResults, spec: TableSpec, keys: list[str], *intervals: str) -> Table:
    of_settings = [key for key in keys if key in stored.columns.of_settings]
    return Table(spec, keys, [METRIC], of_settings, with_intervals=intervals)


def note_omissions(table: Table, grouping: Grouping) -> None:
    table.omissions, table.gaps = grouping.omissions, grouping.gaps
    table.disqualified = grouping.disqualified()
    table.pooled = [] if table.spec.pool else sorted(grouping.pooled)


def remark(table: Table, keys: dict[str, Any], sentence: str) -> None:
    row = ", ".join(f"{name} {show_key(value)}" for name, value in keys.items())
    table.remarks.append(f"{row}: {sentence}" if row else sentence[0].upper() + sentence[1:])


def generator(stored: JudgedResults, point: object = "") -> np.random.Generator:
    """Each point of a curve has its own, so that the order of the job changes nothing."""
    return resampling.generator(number_from(f"{stored.plan.cells[0].seed}/{point}"))
