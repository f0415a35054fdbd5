"""What a table keeps for its CSV and its macros, but does not print."""

import math
from collections import defaultdict

from pipeline.common.result_columns import metric
from pipeline.job.schema import TableSpec
from pipeline.tables.entries.table import Table
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC
from sat.metrics import EFFORT

_FOR_THE_CURIOUS = {"first", "contribution"}
_ALWAYS = {"solved", "score", "wins", "gained", "lost", "both"}  # Even their zeros are an answer.


def leave_out_what_says_nothing(table: Table, stored: JudgedResults, given: TableSpec) -> None:
    """Hide the figures and intervals that say nothing, except figures asked for by name."""
    table.facts = _facts(table, stored)
    if given.show and not given.is_ours:
        return
    if table.spec.show:
        _shorten_a_preset(table, stored)
    elif not given.value:
        _keep_what_compares(table, stored)


def _facts(table: Table, stored: JudgedResults) -> set[str]:
    """Return the figures that just describe the given files, and so estimate nothing."""
    if stored.plan.budget and (table.spec.total or "instance" not in table.row_keys):
        return set()
    are_files = all(cell.input_files for cell in stored.plan.cells)
    is_by_file = are_files and "instance" in (*table.row_keys, *table.column_keys)
    if table.spec.over == "instances" and is_by_file:
        return set(table.figures)
    if all(entry.estimate.n == 1 for entry in table.entries.values()):
        return set(table.figures)
    are_facts = are_files and table.spec.over == "instances"
    return {
        name
        for name, figure in table.figures.items()
        if figure.is_of_the_row or (figure.is_fact and are_facts)
    }


def _shorten_a_preset(table: Table, stored: JudgedResults) -> None:
    values = defaultdict(list)
    for entry in table.entries.values():
        values[entry.keys[METRIC]].append(entry.estimate.value)
    zeros = {name for name, of_figure in values.items() if not any(of_figure)}
    table.hidden = (zeros - _ALWAYS) | _FOR_THE_CURIOUS
    if stored.has_costs and zeros & {"solved", "optimum"} and "sat" not in values.keys() - zeros:
        # Nothing is proved.
        table.hidden |= {"solved", "par2", "speedup", "both", "gained", "lost"}
    table.hidden |= {
        name for name in ("sat", "optimum") if values.get(name) == values.get("solved")
    }
    if table.spec.baseline and table.spec.kind != "ranking":  # The ratios are the answer.
        table.facts |= table.figures.keys()
        counts = (e for e in table.entries.values() if e.keys[METRIC] == "solved")
        if all(
            entry.estimate.value == entry.instances_met.number for entry in counts if entry.is_rival
        ):
            table.hidden.add("solved")
    if len(stored.plan.settings) == 1:
        table.hidden |= {"unique", "rank", "wins"}
    table.hidden &= table.figures.keys()
    table.as_changes = table.spec.kind == "ranking"
    is_down = not {*table.setting_keys} & {*table.column_keys} and table.column_keys == [METRIC]
    if "rank" in table.figures and not stored.plan.budget:
        table.hidden.add("rank")
        table.numbered_by = "rank" if is_down and len(stored.plan.settings) > 1 else None


def _keep_what_compares(table: Table, stored: JudgedResults) -> None:
    """Of the default values, keep a count of effort only if all have it, and prefer it to time."""
    having = defaultdict(set)
    for entry in table.entries.values():
        if not math.isnan(entry.estimate.value):
            having[entry.keys[METRIC]].add(entry.key(table.setting_keys))
    rivals = set().union(*having.values())
    effort = {name for name in having if name != "seconds" and metric(name) == EFFORT}
    table.hidden = {name for name in effort if having[name] != rivals}
    if effort - table.hidden and len(rivals) > 2 and len(table.rows) > 1 and len(table.columns) > 4:
        table.hidden.add("seconds")
    if stored.plan.until:
        table.hidden.discard(stored.plan.until.value)
