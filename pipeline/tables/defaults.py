"""The tables that a job has without declaring them. They answer its evident question."""

from typing import ClassVar

from pipeline.job.conditions import Predicate
from pipeline.job.schema import ORIGINAL, TableSpec
from pipeline.plan.model.columns import COPY, VARIANT, Columns, varying
from pipeline.plan.model.plan import Plan
from pipeline.trials.judging import JudgedResults
from sat.errors import InputError, unknown_name

_MOST_CHANGES, _MOST_COMPARED = 5, 2000  # Rows of `changes`, and of the table that it is cut from.


class _Default(TableSpec, frozen=True):
    is_ours: ClassVar[bool] = True


def table_specs(stored: JudgedResults) -> list[TableSpec]:
    return specs_of(stored.plan, stored.has_costs)


def specs_of(plan: Plan, has_costs: bool) -> list[TableSpec]:
    """Return the specs of all the tables that `export` writes, declared or not.

    Where a default answers better, the plain tables are `hidden`.
    """
    has_none = plan.tables == (TableSpec(),)
    declared = {name for spec in plan.tables for name in (spec.kind, spec.name)}
    added, answers = [], []
    if plan.race:
        added = answers = [TableSpec(kind="race")] if "race" not in declared else []
    elif plan.budget and plan.limits.time_limit:  # Only the ranking allows for the sample.
        added = answers = [TableSpec(kind="ranking")] if "ranking" not in declared else []
    elif has_none:
        added = [TableSpec(kind="ranking")] if plan.has_files and plan.limits.time_limit else []
        columns = Columns(plan)
        answers = _of_variants(plan, columns, has_costs) or _of_costs(plan, columns, has_costs)
        if added and not answers:
            answers = added + _of_folders(plan, columns)
        if answers:
            answers = [*_of_until(plan, has_plain_table=False), *answers]
        else:
            added += _of_until(plan, has_plain_table=True)
    if not has_none or not answers:
        return [*plan.tables, *added]
    others = (spec for spec in (*plan.tables, *added) if spec not in answers)
    return [*(spec.model_copy(update={"hidden": True}) for spec in others), *answers]


def table_spec(plan: Plan, has_costs: bool, name: str | None) -> TableSpec:
    """Return the spec of that name, or else the job's first. Some kinds need not be declared."""
    kinds = ("ranking", "portfolio", "wins", *(["race"] if plan.race else []))
    specs = {kind: TableSpec.model_validate({"kind": kind}) for kind in kinds}
    specs |= {spec.name: spec for spec in specs_of(plan, has_costs)}
    if name is not None and name not in specs:
        raise InputError(unknown_name("table", name, specs))
    return specs[name or plan.tables[0].name]


def _of_until(plan: Plan, has_plain_table: bool) -> list[TableSpec]:
    """Return a table of the figure that `until` asks for. The plain table would have a mean."""
    if not (until := plan.until) or (has_plain_table and until.stat == "mean"):
        return []
    return [_Default(name="until", value=[until.value], stat=until.stat, intervals=True)]


def _of_folders(plan: Plan, columns: Columns) -> list[TableSpec]:
    if len({cell.folder for cell in plan.cells}) < 2:
        return []
    show = ["instances", "solved", "sat", "unsat", "par2", "wrong", "errors"]
    return [_Default(name="folders", rows=columns.of_folders, show=show, total=True, pool=True)]


def _of_costs(plan: Plan, columns: Columns, has_costs: bool) -> list[TableSpec]:
    if not has_costs or (len(plan.settings) < 2 and not plan.has_files):
        return []
    exact = ["optimum", *(["par2"] if plan.limits.time_limit else [])]
    show = ["instances", "wins", "score", *exact, "wrong", "errors"]
    rows = _keys_of_cells(columns)
    if not rows:  # With one family, the algorithms are better read downwards.
        return [_Default(name="scores", kind="ranking", show=show[1:], order="score")]
    return [_Default(name="scores", rows=rows, show=show, total=True)]


def _of_variants(plan: Plan, columns: Columns, has_costs: bool) -> list[TableSpec]:
    variants = {cell.get(VARIANT) for cell in columns.cells}
    if VARIANT not in columns.of_siblings or ORIGINAL not in variants or len(variants) < 2:
        return []
    clock = plan.limits.timed_column or "seconds"
    figure = "mean(cost)" if has_costs else "par2" if plan.limits.time_limit else f"mean({clock})"
    keys, baseline = _keys_of_cells(columns), {VARIANT: ORIGINAL}
    of_variants = [key for key in keys if key in columns.of_siblings]
    show = ["mean(variant_seconds)", "solved", figure, "wrong", "errors"]
    specs = [_Default(name="variants", rows=of_variants, show=show, baseline=baseline, pool=True)]
    if plan.first_instances[-1] <= _MOST_COMPARED:
        changes = _Default(
            name="changes",
            title="The instances that changed most",
            rows=[*(key for key in keys if key not in of_variants), "instance", *of_variants],
            value=["cost" if has_costs else clock],
            where={VARIANT: [Predicate("!=", (ORIGINAL,))]},
            baseline=baseline,
            intervals=False,
            sort="-change",
            top=_MOST_CHANGES,
        )
        specs.append(changes)
    return list(specs)


def _keys_of_cells(columns: Columns) -> list[str]:
    return [name for name in varying(columns.cells) if name != COPY]
