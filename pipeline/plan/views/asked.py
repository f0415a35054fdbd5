"""Tables and plots that are asked for after the run, and so are in no job."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import pydantic

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import Where, parse_conditions
from pipeline.job.fields import Section
from pipeline.job.schema import PlotSpec, TableSpec, explain
from pipeline.plan.model import Plan
from pipeline.plan.views.checking import FROM_TABLES, ViewChecker
from pipeline.plan.views.kinds import table_spec
from sat.errors import InputError

Spec = TypeVar("Spec", bound=Section)


def table_view(
    plan: Plan, metrics: Sequence[str], name: str | None, changes: Mapping[str, Any]
) -> TableSpec:
    """A named table with changes. Unnamed, a new one, unless the only table keeps its layout."""
    if not changes:
        return table_spec(plan, name)
    given = _valid(TableSpec, changes)
    first = plan.tables[0]
    if name is None and "order" in changes and "kind" not in changes:
        name = next((table.name for table in plan.tables if table.kind == "ranking"), "ranking")
    is_only = len(plan.tables) == 1 and (first.kind == "values" or "stat" not in changes)
    if name is not None or (is_only and not {"rows", "columns", "kind"} & changes.keys()):
        base = table_spec(plan, name).model_dump()
        for key, other in (("rows", "columns"), ("columns", "rows")):
            if key in changes and base[other]:
                base[other] = [c for c in base[other] if c not in (getattr(given, key) or ())]
    else:
        base = {"value": first.value if first.stat == "mean" and "kind" not in changes else []}
    if not statistic(given.stat).takes_numbers and base.get("stat") != given.stat:
        base |= {"value": [], "baseline": None}
    spec = _valid(TableSpec, base | dict(changes))
    ViewChecker(plan, metrics, lambda name: name in base["value"]).table(spec)
    return spec


def plot_view(plan: Plan, metrics: Sequence[str], keys: Mapping[str, Any]) -> PlotSpec:
    table = {"table": plan.tables[0].name} if keys["kind"] in FROM_TABLES else {}
    spec = _valid(PlotSpec, table | dict(keys))
    ViewChecker(plan, metrics, lambda _: False).plot(spec)
    return spec


def asked_conditions(plan: Plan, metrics: Sequence[str], given: Any, option: str) -> Where:
    """Those of `--only`, `--redo` or Python, once they are known to suit the plan."""
    try:
        where = parse_conditions(given, labels_of(plan))
        ViewChecker(plan, metrics, lambda _: False).conditions(where)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return where


def labels_of(plan: Plan) -> set[str]:
    return {cell.label for cell in plan.cells} | {setting.label for setting in plan.settings}


def _valid(kind: type[Spec], keys: Mapping[str, Any]) -> Spec:
    try:
        return kind.model_validate(keys)
    except pydantic.ValidationError as error:
        raise InputError(explain(error)[1]) from None
