"""The notes that follow from what a table prints, in words that need no manual."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pipeline.common.result_columns import OF_A_SOLUTION
from pipeline.estimates.estimate import REASONS, Estimate
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.schema import Until
from pipeline.stopping.remarks import counted_standings, named
from pipeline.tables.entries.table import Entry, Table
from pipeline.tables.figures.measured import Measured
from pipeline.tables.notes.other_hardware import speed_notes
from pipeline.trials.judging import JudgedResults
from pipeline.trials.labels import METRIC, Label
from pipeline.trials.notes import Note, plural
from sat.errors import some

# How a trial without a result is printed, and what that means.
ENDINGS = {
    "timeout": ("TO", "time-out"),
    "memout": ("MO", "out of memory"),
    "error": ("ERR", "crashed"),
    "wrong": ("WRONG", "wrong answer"),
    "unknown": ("–", "gave up"),
}
IN_PLACE_OF_A_COST = ENDINGS | {"unsat": ("UNSAT", "answered unsat, so it has no solution")}
SIGNS = {">": "≥", "<": "≤"}
_OF_BOUNDS = "trials were cut short, an optimum is unproved, or a sheet does not give the answers"
_OF_PARTIAL = "*: trials failed, are missing or were cut short, so this may be off either way."


def add_notes(table: Table, stored: JudgedResults) -> None:
    table.notes += [*reading_notes(table), *_of_answers(table, stored)]
    table.notes += (Note(text, "reading") for text in _of_stopping(table, stored))
    table.notes += map(Note, speed_notes(stored))
    table.notes = list(dict.fromkeys(table.notes))


def reading_notes(table: Table) -> list[Note]:
    """Return the notes that explain the table's own marks and columns."""
    entries = table.printed()
    texts = [
        *_of_marks(entries),
        *_of_refutations(table, entries),
        *_of_reasons(table, entries),
        *_of_counts(table, entries),
        *_of_the_virtual_best(table, entries),
        *_of_comparisons(table, entries),
        *(figure.note for name, figure in table.figures.items() if name not in table.hidden),
    ]
    return [Note(text, "reading") for text in dict.fromkeys(texts) if text]


def mark_notes(estimates: Iterable[Estimate], cause: str = _OF_BOUNDS) -> list[str]:
    """Say what the marks on these estimates mean. `cause` is that of any bounds."""
    marks, notes = {estimate.mark for estimate in estimates}, []
    if signs := [sign for mark, sign in SIGNS.items() if mark in marks]:
        notes.append(f"{' and '.join(signs)}: a bound, as {cause}.")
    return [*notes, _OF_PARTIAL] if PARTIAL in marks else notes


def _of_marks(entries: Sequence[Entry]) -> list[str]:
    endings = {entry.ending for entry in entries}
    meanings = [
        f"{word}: {meaning}."
        for name, (word, meaning) in IN_PLACE_OF_A_COST.items()
        if name in endings
    ]
    figures = [entry for entry in entries if not entry.ending]
    compared = ((entry, entry.comparison.ratio) for entry in entries if entry.comparison)
    ratios = [ratio for entry, ratio in compared if not (entry.ending and ratio.mark == PARTIAL)]
    cut_short, of_all = Counter[str](), Counter[str]()
    for entry in figures:
        if entry.estimate.mark in SIGNS and entry.is_rival and not entry.is_total:
            cut_short[entry.keys[METRIC]] += entry.estimate.censored
            of_all[entry.keys[METRIC]] += entry.estimate.n
    cause = _OF_BOUNDS
    for name, count in (+cut_short).most_common(1):  # Several figures may be of the same trials.
        trials, verb = plural(of_all[name], "trial"), "was" if count == 1 else "were"
        cause = f"{count:,} of the {trials} behind these {verb} cut short"
    return [" ".join(meanings), *mark_notes([*(e.estimate for e in figures), *ratios], cause)]


def _of_refutations(table: Table, entries: Sequence[Entry]) -> list[str]:
    """Explain the * of a mean cost whose trials all finished, some of them with `unsat`."""
    for entry in entries:
        figure, estimate = table.figures.get(entry.keys[METRIC]), entry.estimate
        is_of_costs = isinstance(figure, Measured) and figure.meaning in OF_A_SOLUTION
        has_finished = estimate.solved == estimate.n and not table.gaps
        if is_of_costs and estimate.mark == PARTIAL and has_finished:
            return ["A * also marks a figure that leaves out unsat answers, which have no cost."]
    return []


def _of_reasons(table: Table, entries: Sequence[Entry]) -> list[str]:
    """Say why a value or an interval that a reader expects is absent, or not to be trusted."""
    reasons = set()
    for entry in (entry for entry in entries if not entry.ending):
        name, comparison = entry.keys[METRIC], entry.comparison
        if table.prints_interval(name) or math.isnan(entry.estimate.value):
            reasons.add(entry.estimate.why)
        if comparison and (table.prints_test(name) or math.isnan(comparison.ratio.value)):
            reasons.add(comparison.ratio.why)
    return [sentence for why, sentence in REASONS.items() if why in reasons]


def _of_counts(table: Table, entries: Sequence[Entry]) -> list[str]:
    notes = []
    if any(entry.is_disqualified and entry.keys[METRIC] in ("unique", "wins") for entry in entries):
        notes.append(
            "What a disqualified algorithm solves takes nothing from those that gave no wrong "
            "answer."
        )
    for entry in entries:
        estimate, figure = entry.estimate, table.figures.get(entry.keys[METRIC])
        is_count = table.quantities[entry.keys[METRIC]].digits == "exact" and not estimate.n
        if is_count and math.isnan(estimate.low) and estimate.value % 1 > 0:
            notes.append("With several runs or variants, an instance counts by its share of them.")
        if isinstance(figure, Measured) and estimate.feasible:
            if figure.method.needs_cut_off:
                notes.append("PAR counts a solution that is not proved optimal as unsolved.")
            elif figure.stat == "solved" or (estimate.solved < estimate.n and not table.spec.show):
                notes.append(
                    "Finished ('solved' in the CSV): ended by itself, if only with a feasible "
                    "answer. A ranking's 'solved' needs a verdict or a proved optimum."
                )
    return notes


def _of_the_virtual_best(table: Table, entries: Sequence[Entry]) -> list[str]:
    """Explain a virtual best that has fewer answers of one kind than some algorithm."""
    keys = [key for key in (*table.row_keys, *table.column_keys) if key not in table.setting_keys]
    counts = [entry for entry in entries if entry.keys[METRIC] in ("sat", "unsat", "optimum")]
    best = {e.key(keys): e.estimate.value for e in counts if Label.VIRTUAL_BEST in e.keys.values()}
    eligible = (entry for entry in counts if not entry.is_disqualified)
    if any(entry.estimate.value > best.get(entry.key(keys), math.inf) + 1e-9 for entry in eligible):
        return ["Where answers differ, the virtual best counts only one algorithm's."]
    return []


def _of_comparisons(table: Table, entries: Sequence[Entry]) -> list[str]:
    notes = []
    tested = (e for e in entries if e.comparison and table.prints_test(e.keys[METRIC]))
    if any(entry.comparison and not math.isnan(entry.comparison.p) for entry in tested):
        notes.append(
            "Ratios are to the baseline, on the same instances. p: from a paired test of the "
            "ratio, corrected by Holm's method."
        )
    starred = (e.comparison for e in entries if e.comparison and table.prints_test(e.keys[METRIC]))
    if any(each.has_bounds and not math.isnan(each.p) for each in starred):
        notes.append("* on p: the test takes what unfinished trials had reached as their values.")
    if any(entry.published for entry in entries):
        notes.append(
            "Paper: the published figure. Unless it says otherwise, it agrees with ours within "
            "three standard errors."
        )
    return notes


def _of_answers(table: Table, stored: JudgedResults) -> list[Note]:
    used = {*table.row_keys, *table.column_keys, *table.spec.value, *table.spec.where}
    if "answer" not in used or not stored.has_costs:
        return []
    text = (
        "Answer: whether all clauses, soft ones too, can hold at once, so an optimum above 0 is "
        "unsat."
    )
    advice = f"The column {stored.column_of('hard_answer')} is about the hard clauses alone."
    return [Note(text, "reading").advising(advice)]


def _of_stopping(table: Table, stored: JudgedResults) -> Iterator[str]:
    """Yield what the table must say of the job's stopping rule."""
    plan = stored.plan
    if not plan.rule or table.spec.kind == "race":
        return
    cells, settings = range(len(plan.cells)), range(len(plan.settings))
    has_uncut_ratios = table.baseline and not table.omissions.shared_only
    if has_uncut_ratios and stored.scope.is_uneven(cells, settings):
        yield "Settings stopped after different instances, and a ratio is on those that both met."
    if plan.race:
        yield "Settings left the race after different instances; the race table has the verdict."
    if plan.until and (short := named(stored, "exhausted", table.spec.where)):
        goal = f"{plan.until.value} was known within {100 * plan.until.within:g}%"
        yield f"The instances ran out before {goal}, for {some(short, '; ')}."
    if plan.until and _is_wider_than_asked(table, stored, plan.until):
        cause = ", to allow for ties" if statistic(plan.until.stat).is_order_statistic else ""
        yield f"Some intervals reach past {100 * plan.until.within:g}%{cause}."


def _is_wider_than_asked(table: Table, stored: JudgedResults, until: Until) -> bool:
    """Whether an interval of the very figure by which a setting was precise is past `within`."""
    if table.omissions.shared_only or counted_standings(stored)["open"]:
        return False
    used = {*table.row_keys, *table.column_keys, *table.spec.where} - {METRIC}
    if not used <= {*stored.columns.of_cells, *stored.columns.of_settings}:
        return False
    keys, columns = sorted({*table.row_keys, *table.column_keys} - {METRIC}), stored.columns
    exhausted = {
        tuple(map((columns.cells[cell] | columns.settings[setting]).get, keys))
        for cell, standings in stored.standings.items()
        for setting, standing in enumerate(standings)
        if standing.state == "exhausted"
    }
    for entry in (entry for entry in table.printed() if entry.key(keys) not in exhausted):
        figure, estimate = table.figures.get(entry.keys[METRIC]), entry.estimate
        is_joined = any(isinstance(key, Label) for key in entry.keys.values())
        if is_joined or estimate.mark or not isinstance(figure, Measured):
            continue
        is_its_figure = (figure.column, figure.stat) == (until.value, until.stat)
        if is_its_figure and estimate.reach > until.within * abs(estimate.value):
            return True
    return False
