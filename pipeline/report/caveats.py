"""What must be said with a table or a plot, in whatever format."""

import math
from collections.abc import Iterable

from pipeline.estimates.estimate import Estimate
from pipeline.estimates.intervals import FEW
from pipeline.estimates.statistics import statistic
from pipeline.estimates.unfinished import PARTIAL
from pipeline.job.conditions import Where, in_words, plain_values
from pipeline.job.fields import show_key
from pipeline.reduce.selection import Omissions
from pipeline.reduce.tabulation.table import Table
from pipeline.report.terminal.messages import trials
from sat.errors import nearest, some


def omitted(omissions: Omissions, where: Where) -> list[str]:
    sentences = list(omissions.circumstances)
    counts = {"failed": omissions.failed, "missing": omissions.missing}
    if parts := [f"{trials(count)} {what}" for what, count in counts.items() if count]:
        sentences.append(" and ".join(parts) + ".")
    counts = {"unsolved trial": omissions.unsolved, "open instance": omissions.open}
    if parts := [f"{n:,} {what}{'s' * (n > 1)}" for what, n in counts.items() if n]:
        sentences.append(f"The filter took out {' and '.join(parts)}.")
    if count := omissions.without_best:
        instances = "1 instance" if count == 1 else f"{count:,} instances"
        sentences.append(f"The score leaves out {instances} with no known solution.")
    for name, present in omissions.unmatched.items():
        wanted = list(map(show_key, plain_values(where[name])))
        meant = next(filter(None, (nearest(value, present) for value in wanted)), None)
        hint = f"; did you mean {meant!r}?" if meant else "."
        sentences.append(f"No trial has {in_words(name, where[name])}{hint}")
    if count := omissions.shared_only:
        sentences.append(
            f"Settings stopped after different instances, so this has only the {count:,} instances "
            "that are fair to all."
        )
    return sentences + omissions.timing.warnings()


def of_wrong_answers(disqualified: list[str]) -> list[str]:
    if not disqualified:
        return []
    return [f"Disqualified by wrong answers, and so never leading: {some(disqualified)}."]


def warnings_of(table: Table) -> list[str]:
    warnings = omitted(table.omissions, table.spec.where) + table.remarks
    warnings += of_wrong_answers(table.disqualified)
    if at_odds := sum(
        bool(c and c.is_at_odds and c.p < 0.05)
        for c in (e.comparison for e in table.entries.values())
    ):
        warnings.append(
            f"In {at_odds:,} comparison{'s' * (at_odds > 1)} p points the other way than the "
            "ratio: most instances go one way, and a few large values the opposite."
        )
    if table.pooled:
        warnings.append(
            f"This table pools different values of {', '.join(table.pooled)}. "
            "Add them to rows or columns, or set 'pool: true'."
        )
    for name in table.without_cut_off:
        cut_off = f"limits.{name}" if name in ("seconds", "wall_seconds") else f"max_{name}"
        warnings.append(
            f"PAR of {name} has no value where trials are unsolved, because the algorithms have no "
            f"common cut-off. Give them all the same {cut_off}."
        )
    if table.unplaced:
        warnings.append(f"Published rows that fit no entry: {some(table.unplaced, '; ')}.")
    has_values = any(not math.isnan(entry.estimate.value) for entry in table.entries.values())
    if not has_values and not table.without_cut_off and table.spec.kind == "values":
        warnings.append(f"No stored trial in this table has {' or '.join(table.spec.value)}.")
    return warnings


def notes_of(table: Table) -> list[str]:
    entries = table.entries.values()
    ratios = [entry.comparison.ratio for entry in entries if entry.comparison]
    notes = table.notes + mark_notes([entry.estimate for entry in entries] + ratios)
    if any(entry.estimate.feasible for entry in entries):
        notes += _notes_on_feasible(table)
    if table.baseline:
        notes.append(
            f"ratio: to {table.baseline}, paired by instance. p: Wilcoxon, Holm-corrected."
        )
    if any(entry.published for entry in entries):
        is_share = statistic(table.spec.stat).is_share
        test = "likely enough under ours (p >= 0.0027)" if is_share else "within 3 standard errors"
        notes.append(f"agrees: the published figure is {test}.")
    return notes + trust_notes(table.omissions)


def _notes_on_feasible(table: Table) -> list[str]:
    if statistic(table.spec.stat).needs_cut_off:
        return ["PAR penalises a merely feasible answer, as the ranking does."]
    if table.spec.stat == "solved" or any(
        e.estimate.solved < e.estimate.n for e in table.entries.values()
    ):
        return [
            "finished (`solved` in CSV): ended by itself, if only with a feasible answer. "
            "The ranking's `solved` needs a verdict or a proved optimum."
        ]
    return []


def trust_notes(omissions: Omissions) -> list[str]:
    if not (count := omissions.on_trust):
        return []
    answers = "1 unsat answer is" if count == 1 else f"{count:,} unsat answers are"
    covered = omissions.proved_by_others
    others = f"; another trial's proof confirms {covered:,}" if covered else ""
    return [f"{answers} taken on trust{others}."]


def mark_notes(estimates: Iterable[Estimate]) -> list[str]:
    marks, few, notes = set(), 0, []
    for estimate in estimates:
        marks.add(estimate.mark)
        few += estimate.has_too_few
    if signs := sorted(marks & {"<", ">"}):
        notes.append(
            f"{' and '.join(signs)}: a bound, as trials were cut short or an optimum is unproved."
        )
    if PARTIAL in marks:
        notes.append(
            "*: trials failed, are missing or were cut short, so this may be off either way."
        )
    if few:
        intervals = "One interval rests" if few == 1 else f"{few:,} intervals rest"
        notes.append(
            f"{intervals} on under {FEW} instances or values: "
            "too few to trust if values are skewed."
        )
    return notes
