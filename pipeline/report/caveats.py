"""What must be said with a table or a plot, in whatever format."""

import math
from collections.abc import Iterable

from pipeline.plan.columns import Where, show_key
from pipeline.reduce.estimates.statistics import Estimate
from pipeline.reduce.selection import Omissions
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.unfinished import PARTIAL
from pipeline.report.terminal.messages import trials
from sat.errors import nearest, some


def omitted(omissions: Omissions, where: Where) -> list[str]:
    sentences = []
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
        wanted = list(map(show_key, where[name]))
        meant = next(filter(None, (nearest(value, present) for value in wanted)), None)
        hint = f"; did you mean {meant!r}?" if meant else "."
        sentences.append(f"No trial has {name} = {' or '.join(wanted)}{hint}")
    return sentences + omissions.timing.warnings()


def warnings_of(table: Table) -> list[str]:
    warnings = omitted(table.omissions, table.spec.where) + table.remarks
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
    if table.baseline:
        notes.append(
            f"ratio: to {table.baseline}, paired by instance. p: Wilcoxon, Holm-corrected."
        )
    if any(entry.published for entry in entries):
        is_share = table.spec.stat in ("share", "solved")
        test = "likely enough under ours (p >= 0.0027)" if is_share else "within 3 standard errors"
        notes.append(f"agrees: the published figure is {test}.")
    return notes + trust_notes(table.omissions)


def trust_notes(omissions: Omissions) -> list[str]:
    if not (count := omissions.on_trust):
        return []
    answers = "1 unsat answer is" if count == 1 else f"{count:,} unsat answers are"
    covered = omissions.proved_by_others
    others = f"; another trial's proof confirms {covered:,}" if covered else ""
    return [f"{answers} taken on trust{others}."]


def mark_notes(estimates: Iterable[Estimate]) -> list[str]:
    marks, skewed, notes = set(), 0, []
    for estimate in estimates:
        marks.add(estimate.mark)
        skewed += estimate.is_skewed
    if signs := sorted(marks & {"<", ">"}):
        notes.append(
            f"{' and '.join(signs)}: a bound, as trials were cut short or an optimum is unproved."
        )
    if PARTIAL in marks:
        notes.append(
            "*: trials failed, are missing or were cut short, so this may be off either way."
        )
    if skewed:
        samples = "One sample is" if skewed == 1 else f"{skewed:,} samples are"
        notes.append(f"{samples} too skewed to trust the mean's interval; try 'stat: median'.")
    return notes
