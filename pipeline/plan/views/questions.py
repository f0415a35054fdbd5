"""Checking that a job can answer what its stopping rule asks of it."""

from collections.abc import Sequence
from typing import Any

from pipeline.estimates.statistics import Statistic, statistic
from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import STOPPING_RULES, Race, Until
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan, Setting
from sat.errors import InputError
from sat.metrics import METRICS


def check_statistic(asker: str, method: Statistic, suits: bool) -> None:
    if not suits:
        raise InputError(
            f"{asker} needs a statistic with an interval, such as mean, not {method.name}"
        )


def check_rule(plan: Plan, columns: Columns, rule: Until | Race) -> None:
    if sum(bool(getattr(plan, key)) for key in STOPPING_RULES) > 1:
        raise InputError("a job takes 'until' or 'race', not both")
    check_statistic(str(plan.rule_key), method := statistic(rule.stat), method.has_interval)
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
    """Return a column's limit: the job's time limit, or a `max_steps` that all rivals share."""
    if name in TIME_COLUMNS:
        return plan.limits.on(name)
    limits = {setting.get(f"algorithm.max_{name}") for setting in settings}
    shared = limits.pop() if len(limits) == 1 else None
    return float(shared) if isinstance(shared, int | float) else None


def _may_report(setting: Setting, name: str) -> bool:
    is_everyones = name not in METRICS
    return is_everyones or name in setting.patterns or setting.call.may_report(name)
