"""What `diff` prints: a summary and the instances that matter most, or every instance as CSV."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.reduce.difference import CHANGES, Difference, Differences
from pipeline.reduce.judging import JudgedResults
from pipeline.report.tables.digits import show_estimate
from pipeline.report.tables.grid import Column, Field, Grid
from pipeline.report.tables.markdown import as_markdown
from pipeline.report.tables.plain import as_text
from pipeline.report.tables.unrounded import write_csv
from pipeline.rows import FIRST_CENSORED, STATUSES
from sat.arrays import Int64s

_CSV = ("instance", "algorithm", "old", "new", "change", "old_status", "new_status")


def _names(stored: JudgedResults, instances: Int64s) -> pa.Array:
    plan, pieces = stored.plan, [pa.array([], pa.string())]
    ends = np.searchsorted(instances, plan.first_instances)
    for number, cell in enumerate(plan.cells):
        positions = instances[ends[number] : ends[number + 1]] - plan.first_instances[number]
        if len(positions) and cell.input_files:
            names = (cell.input_files[position].name for position in positions)
            pieces.append(pa.array([stored.columns.describe_instance(number, n) for n in names]))
        elif len(positions):
            start, numbers = stored.columns.describe_instance(number, ""), pa.array(positions)
            pieces.append(pc.binary_join_element_wise(start, numbers.cast(pa.string()), ""))
    return pa.concat_arrays(pieces)


def as_csv(found: Differences, stored: JudgedResults) -> str:
    def table(each: Difference) -> pa.Table:
        sides = each.old, each.new
        columns = [
            _names(stored, each.new.instances),
            pa.repeat(each.algorithm, len(each.changes)),
            *(pa.array(side.values, from_pandas=True) for side in sides),
            pa.array(CHANGES).take(each.changes),
            *(pa.array(STATUSES).take(side.status) for side in sides),
        ]
        return pa.table(columns, names=_CSV)

    write_csv(file := io.BytesIO(), _CSV, map(table, found.by_algorithm))
    return file.getvalue().decode()


def as_prose(
    found: Differences, stored: JudgedResults, value: str, top: int, style: str, width: int
) -> str:
    grids = [_summary(found, value), *_changed(found, stored, value, top)]
    return "\n".join(
        as_text(grid, width) if style == "text" else as_markdown(grid) for grid in grids
    )


def _grid(title: str, caption: str, heads: list[str], rows: list[list[str]], labels: int) -> Grid:
    columns = [Column([head], [Field(row[n]) for row in rows], n) for n, head in enumerate(heads)]
    return Grid(title, caption, [], columns[:labels], columns[labels:], [])


def _summary(found: Differences, value: str) -> Grid:
    def verdict(each: Difference) -> str:
        if each.count("contradiction"):
            return "CONTRADICTION"
        if each.is_worse:
            return "WORSE"
        return "too few to tell" if each.count("lost") > each.count("gained") else "no worse"

    rows = [
        [
            each.algorithm,
            f"{len(each.changes):,}",
            *(f"{round(side.solved.sum(), 1):,.10g}" for side in (each.old, each.new)),
            show_estimate(each.ratio, ends=True) or "-",
            verdict(each),
        ]
        for each in found.by_algorithm
    ]
    heads = ["algorithm", "instances", "solved old", "solved new", "ratio", "verdict"]
    grid = _grid("diff", f"new over old {value}, with 95% intervals", heads, rows, 1)
    mean = "geometric mean" if found.stat == "geomean" else "mean"
    grid.warnings = found.remarks
    grid.notes = [
        f"ratio: of the {mean}, on the instances that either solved. Time-outs count as the limit."
    ]
    return grid


def _changed(found: Differences, stored: JudgedResults, value: str, top: int) -> list[Grid]:
    def shown(status: int, number: float) -> str:
        text = "-" if np.isnan(number) else f"{number:.4g}"
        return text if status < FIRST_CENSORED else STATUSES[status]

    rows = []
    for each in found.by_algorithm:
        old, new, places = each.old, each.new, np.flatnonzero(each.changes < CHANGES.index("same"))
        gaps = np.nan_to_num(np.abs(new.values - old.values))
        for place in places[np.lexsort((-gaps[places], each.changes[places]))[:top]].tolist():
            change, (name,) = CHANGES[each.changes[place]], _names(stored, new.instances[[place]])
            sides = [shown(side.status[place], side.values[place]) for side in (old, new)]
            if change == "contradiction":
                sides = [STATUSES[side.status[place]] for side in (old, new)]
            rank = each.changes[place], -gaps[place]
            rows.append((rank, [name.as_py(), each.algorithm, *sides, change]))
    if not rows:
        return []
    totals = {change: sum(each.count(change) for each in found.by_algorithm) for change in CHANGES}
    counts = ", ".join(f"{count:,} {change}" for change, count in totals.items() if count)
    first = [row for _, row in sorted(rows)[:top]]
    return [_grid("changes", f"{counts}; those that matter most", list(_CSV[:5]), first, 2)]
