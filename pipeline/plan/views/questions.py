"""Checking that a job can answer what its stopping rule and its fitted tables ask of it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pipeline.estimates.statistics import Statistic, statistic
from pipeline.job.conditions import matches
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import Race, TableSpec, Until
from pipeline.plan.columns import ABOUT, COPY, Columns, varying
from pipeline.plan.model import Plan, Setting
from sat.errors import InputError, some
from sat.metrics import METRICS

MIN_SIZES, _MIN_THRESHOLD_POINTS = 4, 3
MIN_RUNS = 10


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
        return key != "family" and all(len(found) == 1 for found in sizes.values())

    return [key for key in varying(cells) if key != COPY and not follows_axis(key)]


def _check_axis(columns: Columns, spec: TableSpec, least: int) -> None:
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


def check_scaling(plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
    method = statistic(spec.stat)
    _check_statistic("scaling", method, method.has_interval and method.takes_numbers)
    _check_axis(columns, spec, MIN_SIZES * counts_points)
    cells = (cell for cell in columns.cells if matches(cell, spec.where))
    if not is_about_instances(spec) and any(cell[str(spec.against)] <= 0 for cell in cells):
        raise InputError(f"a scaling table needs values of {spec.against} above 0")


def check_threshold(plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
    _check_axis(columns, spec, _MIN_THRESHOLD_POINTS * counts_points)


def check_restarts(plan: Plan, columns: Columns, spec: TableSpec, counts_points: bool) -> None:
    if plan.runs < MIN_RUNS:
        raise InputError(f"a restarts table needs 'runs: {MIN_RUNS}' or more, not {plan.runs}")


def check_race(plan: Plan, *_: object) -> None:
    if not plan.race:
        raise InputError("a race table needs 'race' in the job")


def _check_statistic(asker: str, method: Statistic, suits: bool) -> None:
    if not suits:
        raise InputError(
            f"{asker} needs a statistic with an interval, such as mean, not {method.name}"
        )


def check_rule(plan: Plan, columns: Columns, rule: Until | Race) -> None:
    name = "until" if plan.until else "race"
    if plan.until and plan.race:
        raise InputError("a job takes 'until' or 'race', not both")
    _check_statistic(name, method := statistic(rule.stat), method.has_interval)
    if plan.race and len(plan.settings) < 2:
        raise InputError("a race needs at least two algorithm settings")
    if plan.race and min(cell.count for cell in plan.cells) < 10:
        raise InputError("a race needs at least 10 instances in each cell")
    if method.needs_cut_off and cut_off(plan, columns.settings, rule.value) is None:
        limit = f"limits.{rule.value}" if "seconds" in rule.value else f"one max_{rule.value}"
        raise InputError(f"{rule.stat} of {rule.value} needs {limit} for all algorithms")
    if method.takes_numbers and not any(_may_report(s, rule.value) for s in plan.settings):
        raise InputError(f"no algorithm of this job reports {rule.value}")


def cut_off(plan: Plan, settings: Sequence[dict[str, Any]], name: str) -> float | None:
    """The job's time limit as it is now; for `steps`, the `max_steps` that all rivals have."""
    if name in TIME_COLUMNS:
        return plan.limits.on(name)
    limits = {setting.get(f"algorithm.max_{name}") for setting in settings}
    shared = limits.pop() if len(limits) == 1 else None
    return float(shared) if isinstance(shared, int | float) else None


def _may_report(setting: Setting, name: str) -> bool:
    is_everyones = name not in METRICS
    return is_everyones or name in setting.patterns or setting.call.may_report(name)
