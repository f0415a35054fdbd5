"""What holds for a folder's results as a whole, and so must be said with each table and plot."""

from collections import defaultdict

import numpy as np

from pipeline.job.conditions import in_words
from pipeline.plan.calls.kinds import Recorded
from pipeline.plan.columns import varying
from pipeline.plan.model import Plan
from pipeline.reduce.judging import JudgedResults
from pipeline.result_columns import ANSWERS
from pipeline.rows import extra_column
from sat.errors import some

_SAT, _UNSAT = ANSWERS.index("sat"), ANSWERS.index("unsat")
_BY_CONSTRUCTION = -1  # In place of a cell.


def circumstances(stored: JudgedResults, allows_for_the_budget: bool = False) -> list[str]:
    plan, sentences = stored.plan, _of_recorded(stored.plan)
    if plan.budget and not allows_for_the_budget:
        sentences.append(
            f"Under a budget of {100 * plan.budget:g}%, the job's algorithms ran on a sample of "
            "instances, which is not a fair one here. Only the ranking allows for that."
        )
    for redo in (redo for redo in stored.scope.redos if redo.is_by_outcome):
        conditions = " and ".join(in_words(name, wanted) for name, wanted in redo.where.items())
        sentences.append(
            f"Trials with {conditions} were redone, a second chance that the others did not have."
        )
    return list(dict.fromkeys(sentences)) + disagreements(stored)


def _of_recorded(plan: Plan) -> list[str]:
    calls = [setting.call for setting in plan.settings if isinstance(setting.call, Recorded)]
    if plan.imported_from:
        return [f"Imported from {plan.imported_from}: unchecked, and timed on other hardware."]
    if not plan.beside or not calls:
        return []
    how = "imported and unchecked, and timed on" if calls[0].is_imported else "perhaps timed on"
    return [
        f"{len(calls):,} of the algorithms are from {calls[0].origin}: {how} other hardware, "
        "so their times differ from this machine's."
    ]


def disagreements(stored: JudgedResults) -> list[str]:
    """Where the variants or the paired encodings of one instance have different answers."""
    plan = stored.plan
    if not plan.has_siblings and not any(cell.variant for cell in plan.cells):
        return []
    if "disagreements" not in stored.remarks:
        stored.remarks["disagreements"] = _in_sentences(stored, _answers(stored))
    return stored.remarks["disagreements"]


def _answers(stored: JudgedResults) -> dict[int, np.ndarray]:
    """For `sat` and `unsat`: by unit, 2 + a cell that has that answer, or 0 if none has."""
    plan = stored.plan
    units = max(first + cell.count for first, cell in zip(plan.first_units, plan.cells))
    found = {answer: np.zeros(units, np.int32) for answer in (_SAT, _UNSAT)}
    for trials in stored.read():
        rows, window = trials.rows, trials.rows.window
        own, cells = window.units()[rows.offset], np.array(window.cells)[rows.member]
        of_hard_clauses = stored.has_costs and "weight" in stored.names
        answers = trials.evidence.answers(trials.is_believed, of_hard_clauses)
        given = np.full(len(rows), np.nan)
        if window.cell.variant and not of_hard_clauses:
            given = rows.numbers(extra_column("original_satisfiable"))
            listed = (getattr(window.cell, "known", {}).get(file.name) for file in window.files)
            if window.files:
                by_file = np.array([fact and fact.satisfiable for fact in listed], np.float64)
                given = np.where(np.isnan(given), by_file[rows.offset], given)
        for answer, holders in found.items():
            np.maximum.at(holders, own[given == (answer == _SAT)], 2 + _BY_CONSTRUCTION)
            np.maximum.at(holders, own[answers == answer], 2 + cells[answers == answer])
    return found


def _in_sentences(stored: JudgedResults, found: dict[int, np.ndarray]) -> list[str]:
    plan, columns, by_pair = stored.plan, stored.columns, defaultdict(list)
    for unit in np.flatnonzero((found[_SAT] > 0) & (found[_UNSAT] > 0)).tolist():
        pair = [int(found[answer][unit]) - 2 for answer in (_SAT, _UNSAT)]
        position = unit - plan.first_units[max(pair)] if max(pair) >= 0 else None
        if position is None:
            continue
        file, rows = (
            plan.cells[max(pair)].file_at(position),
            [columns.cells[c] for c in pair if c >= 0],
        )
        keys = varying(rows) or columns.of_siblings[:1]
        sides = tuple(
            " ".join(
                f"{key}={columns.cells[c][key]}"
                for key in keys
                if columns.cells[c][key] is not None
            )
            if c >= 0
            else "the original, as is known"
            for c in pair
        )
        by_pair[sides].append(
            file.name if file else f"{columns.describe_cell(max(pair))} #{position}"
        )
    return [
        f"Variants disagree, so one is unsound: {len(names):,} instance{'s' * (len(names) > 1)} "
        f"sat with {sat}, and unsat with {unsat}: {some(names, '; ')}."
        for (sat, unsat), names in by_pair.items()
    ]
