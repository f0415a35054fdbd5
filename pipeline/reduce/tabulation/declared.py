"""The tables and claims that a job declares."""

from collections.abc import Mapping

from pipeline.job.schema import TableSpec
from pipeline.plan.model import Plan
from pipeline.plan.views.kinds import shown_tables
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.kinds.portfolio import build_portfolio
from pipeline.reduce.kinds.race import build_race
from pipeline.reduce.kinds.ranking import build_ranking
from pipeline.reduce.kinds.restarts import build_restarts
from pipeline.reduce.kinds.scaling import build_scaling
from pipeline.reduce.kinds.threshold import build_threshold
from pipeline.reduce.other_hardware import speed_notes
from pipeline.reduce.stopping.remarks import notes_on_stopping
from pipeline.reduce.tabulation.sorting import sort_and_cut
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.tabulation.tabulate import build_values
from pipeline.reduce.verdicts.claims import Finding, judge_claim, judge_table

_BUILDERS = {
    "values": build_values,
    "ranking": build_ranking,
    "portfolio": build_portfolio,
    "race": build_race,
    "scaling": build_scaling,
    "threshold": build_threshold,
    "restarts": build_restarts,
}


def build_table(stored: JudgedResults, spec: TableSpec) -> Table:
    table = _BUILDERS[spec.kind](stored, spec)
    if spec.kind != "race":
        table.notes += notes_on_stopping(stored, table)
    table.notes += _notes_on_answers(stored, table)
    table.notes += speed_notes(stored)
    sort_and_cut(table)
    if stored.scope.shard:
        table.remarks.append(
            "This is shard {}/{} alone; `merge` the shards.".format(*stored.scope.shard)
        )
    return table


def _notes_on_answers(stored: JudgedResults, table: Table) -> list[str]:
    used = {*table.row_keys, *table.column_keys, *table.spec.value, *table.spec.where}
    if "answer" not in used or not stored.has_costs:
        return []
    return [
        "answer: whether all clauses, soft ones too, can hold at once, so an optimum above 0 is "
        f"unsat. {stored.column_of('hard_answer')} is about the hard clauses alone."
    ]


def all_tables(stored: JudgedResults) -> dict[str, Table]:
    return {spec.name: build_table(stored, spec) for spec in shown_tables(stored.plan)}


def findings(plan: Plan, tables: Mapping[str, Table]) -> list[Finding]:
    of_tables = [finding for table in tables.values() if (finding := judge_table(table))]
    return of_tables + [judge_claim(claim, tables[claim.table]) for claim in plan.claims]
