"""The tables and claims that a job declares."""

from collections.abc import Mapping

from pipeline.job.schema import TableSpec
from pipeline.plan.model import Plan
from pipeline.reduce.stored import Stored
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.tabulation.tabulate import build_table
from pipeline.reduce.verdicts.claims import Finding, judge_claim, judge_table
from sat.errors import InputError, unknown_name


def table_spec(plan: Plan, name: str | None) -> TableSpec:
    specs = {spec.name: spec for spec in plan.tables}
    if name is not None and name not in specs:
        raise InputError(unknown_name("table", name, specs))
    return specs[name] if name else plan.tables[0]


def all_tables(stored: Stored) -> dict[str, Table]:
    return {spec.name: build_table(stored, spec) for spec in stored.plan.tables}


def findings(plan: Plan, tables: Mapping[str, Table]) -> list[Finding]:
    of_tables = [finding for table in tables.values() if (finding := judge_table(table))]
    return of_tables + [judge_claim(claim, tables[claim.table]) for claim in plan.claims]
