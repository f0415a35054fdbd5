"""Building the tables and judging the claims that a job declares."""

from collections.abc import Mapping

from pipeline.job.schema import TableSpec
from pipeline.plan.model.plan import Plan
from pipeline.tables.defaults import table_specs
from pipeline.tables.entries.sorting import sort_and_cut
from pipeline.tables.entries.table import Table
from pipeline.tables.kinds.registry import KINDS
from pipeline.tables.notes.caveats import add_notes
from pipeline.tables.verdicts.claims import Finding, judge_claim, judge_table
from pipeline.trials.judging import JudgedResults


def build_table(stored: JudgedResults, spec: TableSpec) -> Table:
    table = KINDS[spec.kind].build(stored, spec)
    sort_and_cut(table)
    add_notes(table, stored)
    return table


def all_tables(stored: JudgedResults) -> dict[str, Table]:
    """Build all the tables that `export` writes, by name."""
    return {spec.name: build_table(stored, spec) for spec in table_specs(stored)}


def is_printed(plan: Plan, spec: TableSpec) -> bool:
    """Whether the table is not hidden, or has a claim or a published figure resting on it."""
    judged = {claim.table for claim in plan.claims} | {figure.table for figure in plan.published}
    return not spec.hidden or spec.name in judged


def tables_to_print(stored: JudgedResults) -> dict[str, Table]:
    specs = (spec for spec in table_specs(stored) if is_printed(stored.plan, spec))
    return {spec.name: build_table(stored, spec) for spec in specs}


def findings(plan: Plan, tables: Mapping[str, Table]) -> list[Finding]:
    of_tables = [finding for table in tables.values() if (finding := judge_table(table))]
    return of_tables + [judge_claim(claim, tables[claim.table]) for claim in plan.claims]
