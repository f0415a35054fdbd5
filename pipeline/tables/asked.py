"""Tables and plots that are asked for after the run, and so are in no job."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pydantic

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import Where, parse_conditions
from pipeline.job.document import parse
from pipeline.job.fields import Section
from pipeline.job.schema import PlotSpec, TableSpec, Views, explain
from pipeline.job.source import read_text
from pipeline.plan.model.plan import Plan
from pipeline.tables.checking import FROM_TABLES, ViewChecker, check_declared
from pipeline.tables.defaults import table_spec
from pipeline.tables.kinds.registry import KINDS
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError

Spec = TypeVar("Spec", bound=Section)


def with_views(plan: Plan, metrics: Sequence[str], file: Path) -> Plan:
    """Return the plan with the names, tables and plots of a `--views` file."""
    document = parse(read_text(file), str(file))
    if not isinstance(document.data, dict):
        raise document.error((), "a file of views holds 'names', 'tables' and 'plots'")
    try:
        views = Views.model_validate(document.data)
    except pydantic.ValidationError as error:
        raise document.error(*explain(error)) from None
    checker = ViewChecker(plan, metrics, lambda _: False)
    tables = tuple(checker.respelt(table) for table in views.tables)
    plots = tuple(checker.respelt(plot) for plot in views.plots)
    if tables:  # The job's plots, claims and published figures are about its own tables.
        plan = replace(plan, tables=tables, plots=(), claims=(), published=())
    plan = replace(plan, plots=plots or plan.plots, names=plan.names | views.names)
    asked = replace(plan, tables=tables, plots=plots, claims=())
    check_declared(ViewChecker(plan, metrics, lambda _: False), asked, document)
    return plan


def table_view(stored: JudgedResults, name: str | None, changes: Mapping[str, Any]) -> TableSpec:
    """Return the checked spec of the table that the user asks for: a named one, with changes.

    Without a name it is a new table, unless the job has only one and the changes keep its layout.
    """
    plan = stored.plan
    respelt = ViewChecker(plan, stored.stored_names, lambda _: False).respelt
    given, first = respelt(_valid(TableSpec, changes)), plan.tables[0]
    if name is None and "order" in changes and not {"kind", "show", "value"} & changes.keys():
        name = next((table.name for table in plan.tables if table.kind == "ranking"), "ranking")
    is_only = len(plan.tables) == 1 and (first.kind == "values" or "stat" not in changes)
    if (
        name is not None
        or not changes
        or (is_only and not {"rows", "columns", "kind"} & {*changes})
    ):
        named = table_spec(plan, stored.has_costs, name)
        base = named.model_dump()
        for key, other in (("rows", "columns"), ("columns", "rows")):
            if key in changes and base[other]:
                base[other] = [c for c in base[other] if c not in (getattr(given, key) or ())]
        if named.kind == "values" and {"value", "stat"} & changes.keys():
            base["show"] = []
    else:
        is_alike = first.stat == "mean" and "kind" not in changes
        named, base = given, {"value": first.value if is_alike else []}
    if not statistic(given.stat).takes_numbers and base.get("stat") != given.stat:
        base |= {"value": [], "baseline": None}
    had_value_and_stat = base.get("kind", "values") == "values" and not base.get("show")
    if given.show and had_value_and_stat:
        base |= {"value": [], "stat": "mean", "sort": None, "digits": None, "decimals": None}
    spec = respelt(_valid(TableSpec if given.show else type(named), base | dict(changes)))
    if changes or spec.name not in {table.name for table in plan.tables}:
        declared = {*base["value"], *(c for t in plan.tables for c in _columns_read(plan, t))}
        ViewChecker(plan, stored.stored_names, declared.__contains__).table(spec)
    return spec


def _columns_read(plan: Plan, spec: TableSpec) -> Iterable[str]:
    return KINDS[spec.kind].columns_read(plan, spec).values()


def plot_view(plan: Plan, metrics: Sequence[str], keys: Mapping[str, Any]) -> PlotSpec:
    table = {"table": plan.tables[0].name} if keys["kind"] in FROM_TABLES else {}
    checker = ViewChecker(plan, metrics, lambda _: False)
    spec = checker.respelt(_valid(PlotSpec, table | dict(keys)))
    checker.plot(spec)
    return spec


def asked_conditions(plan: Plan, metrics: Sequence[str], given: Any, option: str) -> Where:
    """Parse the conditions of `--only`, `--redo` or Python, and check them against the plan."""
    checker = ViewChecker(plan, metrics, lambda _: False)
    try:
        where = checker.respelt_conditions(parse_conditions(given, labels_of(plan)))
        checker.conditions(where)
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
