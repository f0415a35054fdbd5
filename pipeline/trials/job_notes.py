"""What holds for a folder's results as a whole, and so must be said with each table and plot."""

from collections import defaultdict

import numpy as np

from pipeline.common.result_columns import ANSWERS
from pipeline.common.rows import CODE, extra_column
from pipeline.job.conditions import in_words
from pipeline.plan.model.calls import Recorded
from pipeline.plan.model.columns import VARIANT, varying
from pipeline.plan.model.plan import Plan
from pipeline.trials.judging import JudgedResults
from pipeline.trials.notes import Note, plural
from sat.errors import some

_SAT, _UNSAT = ANSWERS.index("sat"), ANSWERS.index("unsat")
_BY_CONSTRUCTION = -1  # In place of a cell.


def one_shard(shard: tuple[int, int]) -> Note:
    return Note("This is shard {}/{} alone.".format(*shard)).advising("merge the shards.")


def job_notes(stored: JudgedResults, allows_for_the_budget: bool = False) -> list[Note]:
    plan, sentences = stored.plan, []
    notes = list(map(Note, _of_beside(plan)))
    if shard := stored.scope.shard:
        notes.append(one_shard(shard))
    if plan.budget and not allows_for_the_budget:
        sentences.append(
            f"Under a budget of {100 * plan.budget:g}%, the job's algorithms ran on a sample of "
            "instances, which is not a fair one here. Only the ranking allows for that."
        )
    for redo in (redo for redo in stored.scope.redos if redo.is_by_outcome and redo.concerns(plan)):
        conditions = " and ".join(in_words(name, wanted) for name, wanted in redo.where.items())
        sentences.append(
            f"Trials with {conditions} were redone, a second chance that the others did not have."
        )
    notes += map(
        Note, [*dict.fromkeys(sentences), *disagreements(stored), *sheet_conflicts(stored)]
    )
    if sheet := plan.imported_from:
        origin = f"Imported from {sheet}: unchecked, and timed on other hardware."
        notes.append(Note(origin, "set-up"))
    return notes


def sheet_conflicts(stored: JudgedResults) -> list[str]:
    """Return sentences on the imported instances whose results cannot all be right."""
    plan = stored.plan
    if not any(plan.is_imported):
        return []
    if "conflicts" not in stored.remarks:
        names = defaultdict[str, list[str]](list)
        for trials in stored.read():
            for kind, is_denied in trials.cross_check.unsettled_conflicts().items():
                for offset in np.unique(trials.rows.offset[is_denied]).tolist():
                    names[kind].append(str(trials.by_instance("instance")[offset]))
        subject = "The sheet has" if plan.imported_from else "With the imported trials, there is"
        stored.remarks["conflicts"] = [
            f"{subject} {kind} for {some(files)}; all count as they claim."
            for kind, files in names.items()
        ]
    return stored.remarks["conflicts"]


def _of_beside(plan: Plan) -> list[str]:
    calls = [setting.call for setting in plan.settings if isinstance(setting.call, Recorded)]
    if not plan.beside or not calls:
        return []
    how = "imported and unchecked, and timed on" if calls[0].is_imported else "perhaps timed on"
    return [
        f"{len(calls):,} of the algorithms are from {calls[0].origin}: {how} other hardware, "
        "so their times differ from this machine's."
    ]


def disagreements(stored: JudgedResults) -> list[str]:
    """Return sentences on the variants or paired encodings of an instance that disagree."""
    plan = stored.plan
    if not plan.has_siblings and not any(cell.variant for cell in plan.cells):
        return []
    if "disagreements" not in stored.remarks:
        stored.remarks["disagreements"] = _in_sentences(stored, _answers(stored))
        stored.remarks["disagreements"] += _of_other_optima(stored)
    return stored.remarks["disagreements"]


def _answers(stored: JudgedResults) -> dict[int, np.ndarray]:
    """For `sat` and `unsat`: by unit, 2 + a cell that has that answer, or 0 if none has."""
    plan = stored.plan
    units = max(first + cell.count for first, cell in zip(plan.first_units, plan.cells))
    by_answer = {answer: np.zeros(units, np.int32) for answer in (_SAT, _UNSAT)}
    for trials in stored.read():
        rows, window = trials.rows, trials.rows.window
        trial_units, cells = window.units()[rows.offset], np.array(window.cells)[rows.member]
        of_hard_clauses = stored.has_costs and "weight" in stored.names
        answers = trials.cross_check.answers(trials.is_believed, of_hard_clauses)
        given = np.full(len(rows), np.nan)
        if window.cell.variant and not of_hard_clauses:
            given = rows.numbers(extra_column("original_satisfiable"))
            listed = (getattr(window.cell, "known", {}).get(file.name) for file in window.files)
            if window.files:
                by_file = np.array([fact and fact.satisfiable for fact in listed], np.float64)
                given = np.where(np.isnan(given), by_file[rows.offset], given)
        for answer, holders in by_answer.items():
            np.maximum.at(holders, trial_units[given == (answer == _SAT)], 2 + _BY_CONSTRUCTION)
            np.maximum.at(holders, trial_units[answers == answer], 2 + cells[answers == answer])
    return by_answer


def _in_sentences(stored: JudgedResults, by_answer: dict[int, np.ndarray]) -> list[str]:
    plan, columns, by_pair = stored.plan, stored.columns, defaultdict(list)
    for unit in np.flatnonzero((by_answer[_SAT] > 0) & (by_answer[_UNSAT] > 0)).tolist():
        pair = [int(by_answer[answer][unit]) - 2 for answer in (_SAT, _UNSAT)]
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


def _of_other_optima(stored: JudgedResults) -> list[str]:
    """Say where one variant of an instance has a solution below another's proved optimum."""
    plan, columns = stored.plan, stored.columns
    if not stored.has_costs or not any(cell.variant for cell in plan.cells):
        return []
    encodings = [key for key in columns.of_siblings if not key.startswith(VARIANT)]
    costs, optima = defaultdict(list), defaultdict(list)
    for trials in stored.read():
        rows, cross_check = trials.rows, trials.cross_check
        units, positions = rows.window.units(), rows.window.positions()
        for row in np.flatnonzero(~np.isnan(cross_check.costs)).tolist():
            cell, offset = rows.window.cells[rows.member[row]], rows.offset[row]
            instance = units[offset], *(columns.cells[cell][key] for key in encodings)
            costs[instance].append(solution := (cross_check.costs[row], cell, positions[offset]))
            if trials.status[row] == CODE["optimum"]:
                optima[instance].append(solution)
    cases = []
    for instance, proved in optima.items():
        (optimum, cell, position), (lowest, other, _) = max(proved), min(costs[instance])
        if lowest < optimum and cell != other:
            file = plan.cells[cell].file_at(position)
            name = file.name if file else f"{columns.describe_cell(cell)} #{position}"
            one, another = (columns.cells[each][VARIANT] for each in (cell, other))
            cases.append(f"{name}, {optimum:.0f} with {one} and {lowest:.0f} with {another}")
    if not cases:
        return []
    return [
        f"Variants disagree on the optimum of {plural(len(cases), 'instance')}, so one is unsound "
        f"or drops an offset, and their costs cannot be compared: {some(cases, '; ')}."
    ]
