"""What the tables of fitted curves share: their axis, and their seeds."""

from collections import defaultdict

import numpy as np

from pipeline.estimates import resampling
from pipeline.job.conditions import matches
from pipeline.job.schema import TableSpec
from pipeline.plan.identity.fingerprints import number_from
from pipeline.plan.model.columns import ABOUT, COPY, Columns, varying
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError, some


def is_about_instances(spec: TableSpec) -> bool:
    """Whether its axis is a fact about each instance, rather than a family's parameter."""
    return str(spec.against).startswith(ABOUT)


def curve_keys(columns: Columns, spec: TableSpec) -> list[str]:
    """The cell keys that tell a table's curves apart: those that do not just follow its axis."""
    if spec.rows is not None:
        return [key for key in spec.rows if key in columns.of_cells and key != spec.against]
    cells = [cell for cell in columns.cells if matches(cell, spec.where)]
    if is_about_instances(spec):
        return [
            key for key in varying(cells) if key in ("family", *columns.of_siblings) and key != COPY
        ]

    def follows_axis(key: str) -> bool:
        sizes = defaultdict(set)
        for cell in cells:
            sizes[cell["family"], cell[key]].add(cell[str(spec.against)])
        return key != "family" and all(len(of_value) == 1 for of_value in sizes.values())

    return [key for key in varying(cells) if key != COPY and not follows_axis(key)]


def check_axis(columns: Columns, spec: TableSpec, least: int) -> None:
    if is_about_instances(spec):
        return
    cells = [cell for cell in columns.cells if matches(cell, spec.where)]
    numeric = [k for k in columns.of_cells if all(type(c[k]) in (int, float) for c in cells)]
    if spec.against not in numeric:
        given = f"{spec.against!r} is not one" if spec.against else "none is given"
        options = f"; there are {some(numeric)}" if numeric else ""
        raise InputError(f"'against' needs a numeric parameter of the family, and {given}{options}")
    keys, sizes = curve_keys(columns, spec), defaultdict(set)
    for cell in cells:
        sizes[tuple(cell[key] for key in keys)].add(cell[spec.against])
    if (most := max(map(len, sizes.values()), default=0)) < least:
        raise InputError(f"a {spec.kind} table needs {least} values of {spec.against}, not {most}")


def generator(stored: JudgedResults, point: object = "") -> np.random.Generator:
    """Return a random generator for one point of a curve, so the job's order changes nothing."""
    return resampling.generator(number_from(f"{stored.plan.cells[0].seed}/{point}"))
