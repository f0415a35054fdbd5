"""The kinds of table, and those that a job has without declaring them."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from pipeline.job.limits import TIME_COLUMNS
from pipeline.job.schema import TableSpec
from pipeline.plan.columns import Columns
from pipeline.plan.model import Plan
from pipeline.plan.views import questions
from sat.errors import InputError, unknown_name

Better = Literal["lower", "higher"] | None


class Kind(NamedTuple):
    """A table whose columns are named figures. `reduce/tabulation/declared.py` has its builder."""

    figures: dict[str, Better]  # Its columns after the row keys, and which of two values leads.
    keys: tuple[str, ...]  # What its spec may set, besides name, title, rows and where.
    check: Callable[[Plan, Columns, TableSpec, bool], object]  # Raises if the job cannot fill it.


KINDS = {
    "ranking": Kind(
        {
            "solved": "higher",
            "sat": None,
            "unsat": None,
            "optimum": None,
            "par2": "lower",
            "score": "higher",
            "unique": None,
            "wrong": None,
            "first": None,
            "contribution": None,
            "rank": None,
        },
        ("value", "order"),
        lambda plan, _, spec, __: ranked_time(plan, spec),
    ),
    "portfolio": Kind(
        dict.fromkeys(["solved", "par2", "solvers"]),
        ("value",),
        lambda plan, _, spec, __: ranked_time(plan, spec),
    ),
    "race": Kind({}, (), questions.check_race),
    "scaling": Kind(
        dict.fromkeys(["model", "base", "exponent"]),
        ("value", "stat", "against"),
        questions.check_scaling,
    ),
    "threshold": Kind({"threshold": None}, ("against",), questions.check_threshold),
    "restarts": Kind(dict.fromkeys(["cutoff", "speedup"]), ("value",), questions.check_restarts),
}


def figures_of(plan: Plan, spec: TableSpec) -> tuple[str, ...]:
    """What a table's entries may have as their `metric`."""
    if spec.kind == "race" and plan.race:
        return "instances", "outcome", plan.race.value, "fresh"
    return tuple(KINDS[spec.kind].figures if spec.kind in KINDS else spec.value)


def shown_tables(plan: Plan) -> list[TableSpec]:
    """A job with files and no `tables` also gets its ranking, and a race gets its outcome."""
    is_competition = plan.tables == (TableSpec(),) and plan.has_files and plan.limits.time_limit
    if plan.budget and plan.limits.time_limit:  # Only the ranking allows for the sample.
        is_competition = all("ranking" not in (spec.kind, spec.name) for spec in plan.tables)
    lacks_race = plan.race and all("race" not in (spec.kind, spec.name) for spec in plan.tables)
    added = ["race"] if lacks_race else ["ranking"] if is_competition else []
    return [*plan.tables, *(table_spec(plan, name) for name in added)]


def table_spec(plan: Plan, name: str | None) -> TableSpec:
    specs = {kind: TableSpec(kind=kind) for kind in ("ranking", "portfolio")}
    specs |= {"race": TableSpec(kind="race")} if plan.race else {}
    specs |= {spec.name: spec for spec in plan.tables}
    if name is not None and name not in specs:
        raise InputError(unknown_name("table", name, specs))
    return specs[name] if name else plan.tables[0]


def ranked_time(plan: Plan, spec: TableSpec) -> tuple[str, float]:
    """The time by which a ranking goes, and its cut-off."""
    name = spec.value[0] if spec.value else plan.limits.timed_column or "seconds"
    if name not in TIME_COLUMNS or len(spec.value) > 1:
        raise InputError("a ranking's value is seconds or wall_seconds")
    if (limit := plan.limits.on(name)) is None:
        raise InputError(f"a ranking needs limits.{name} in the job")
    return name, limit
