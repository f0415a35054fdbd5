"""Head to head: on how many instances the row beats the column."""

import math

import numpy as np

from pipeline.job.schema import TableSpec
from pipeline.tables.entries.arranging import ordering
from pipeline.tables.entries.compose import Composition
from pipeline.tables.entries.table import Table
from pipeline.tables.figures.against_baseline import solved_instead
from pipeline.tables.figures.among_rivals import Wins
from pipeline.tables.figures.field import Field
from pipeline.tables.figures.figure import count_of, marked
from pipeline.tables.figures.registry import basis_of
from pipeline.tables.figures.solved import shares_solved
from pipeline.tables.kinds.kind import Kind, note_omissions, setting_keys
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note
from sat.arrays import Floats

_MOST_NAMED = 5  # More columns than this are headed by the numbers of their rows.
_NUMBER = "#"


class HeadToHead(Kind):
    def build(self, stored: JudgedResults, spec: TableSpec) -> Table:
        rivals = setting_keys(stored.columns, spec)
        groups = [key for key in spec.rows or () if key not in stored.columns.of_settings]
        table, keys = self.new_table(stored, spec, groups + rivals), groups + rivals
        figure = Wins("wins", basis_of(stored.plan, spec, stored))
        composition = Composition(stored, spec, [figure], keys, spec.where)
        fields = {
            field.rivals[0].key[: len(groups)]: field for field in composition.fields([figure])
        }
        results = {
            group: figure.results(field) if stored.has_costs else shares_solved(field)
            for group, field in fields.items()
        }
        settings = composition.grouping.chosen
        order = _best_first(stored, settings, list(results.values()))
        names = [stored.columns.describe_setting(setting) for setting in settings]
        is_numbered = len(shown := order[: spec.top]) > _MOST_NAMED
        for number, rival in enumerate(shown, 1):
            label = str(number) if is_numbered else stored.labels.setting(settings[rival])
            table.quantities[names[rival]] = count_of(names[rival], label)
        table.columns = [(name,) for name in table.quantities]
        if is_numbered:
            table.numbered_by, table.quantities[_NUMBER] = _NUMBER, count_of(_NUMBER, _NUMBER)
        for group in ordering(table, stored)(groups, fields):
            field = fields[group]
            for number, rival in enumerate(shown, 1):
                beaten = _beaten(results[group], rival, stored.has_costs)
                figures = {
                    names[other]: marked(beaten[other].sum(), _is_open(field, rival, other))
                    for other in shown
                    if other != rival
                }
                numbers = {_NUMBER: marked(number, False)} if is_numbered else {}
                table.add_row(dict(zip(keys, field.rivals[rival].key)), figures | numbers)
                for other in (other for other in shown if other != rival):
                    entry = table.entries[table.rows[-1], (names[other],)]
                    entry.units = field.units[beaten[other] > 0]
        composition.grouping.pooled.clear()
        note_omissions(table, composition.grouping)
        if len(shown) < len(order):
            table.notes.append(
                Note(f"The first {len(shown):,} of {len(order):,} algorithms.", "cut")
            )
        table.spec = spec.model_copy(update={"top": None})
        table.caption = (
            "instances on which the row finds a lower cost than the column"
            if stored.has_costs
            else "instances that the row solves and the column does not"
        )
        return table


def _beaten(results: Floats, rival: int, are_costs: bool) -> Floats:
    """Return, by opponent and instance, how much that counts for the rival."""
    if are_costs:
        return np.asarray(results[rival] < results, np.float64)
    return solved_instead(results[rival], results)


def _is_open(field: Field, *pair: int) -> bool:
    return any(field.rivals[n].trials.lacks_trials or not field.rivals[n].is_whole for n in pair)


def _best_first(stored: JudgedResults, settings: list[int], results: list[Floats]) -> list[int]:
    """Order the rivals by wins less losses. Any wrong answer puts a rival last."""
    leads = np.zeros(len(settings))
    for of_group in results:
        wins = np.array(
            [_beaten(of_group, n, stored.has_costs).sum(axis=1) for n in range(len(of_group))]
        )
        leads += wins.sum(axis=1) - wins.sum(axis=0)
    leads[np.isin(settings, list(stored.disqualified))] = -math.inf
    return list(np.argsort(-leads.round(9), kind="stable").tolist())
