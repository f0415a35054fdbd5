"""A plain account of how the results compare with a paper's figures and claims."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pipeline.render.tables.fields import Fields
from pipeline.render.tables.plain import wrap
from pipeline.tables.entries.agreement import Verdict
from pipeline.tables.entries.table import Table
from pipeline.tables.verdicts.claims import Finding
from pipeline.trials.labels import METRIC
from pipeline.trials.notes import plural

_OF_A_CLAIM = {
    "agrees": "Our results agree",
    "differs": "Our results differ",
    "inconclusive": "Inconclusive",
}


def account(findings: Sequence[Finding], tables: Iterable[Table]) -> list[tuple[str, list[str]]]:
    """Word the findings as sentences, each with its points. Every difference is named."""
    parts = []
    figures = sum((each.counts for each in findings if each.counts), Counter[Verdict]())
    if figures:
        sentence = f"Ours agree with {figures['agrees']:,} of the "
        sentence += f"{plural(figures.total(), 'published figure')}"
        if undecided := figures["inconclusive"]:
            sentence += f", and cannot tell for {undecided:,}"
        if differing := figures["differs"]:
            these = "This one differs" if differing == 1 else f"These {differing:,} differ"
            sentence += f". {these} by more than chance explains:"
        points = [line for table in tables for line in _differences(table)]
        parts.append((sentence if differing else f"{sentence}.", points))
    if claims := [each for each in findings if each.counts is None]:
        held = sum(each.verdict == "agrees" for each in claims)
        points = [f"{each.subject}. {_OF_A_CLAIM[each.verdict]}: {each.detail}." for each in claims]
        share = (
            "the claim" if len(claims) == 1 else f"{held or 'any'} of the {len(claims):,} claims"
        )
        parts.append((f"Our results {'bear' if held else 'do not bear'} out {share}:", points))
    return parts


def _differences(table: Table) -> Iterator[str]:
    entries = [e for e in table.row_by_row() if e.published and e.published.verdict == "differs"]
    fields = Fields(table) if entries else None
    keys = table.row_keys + [k for k in table.column_keys if k != METRIC or len(table.figures) > 1]
    for entry in entries:
        assert fields and entry.published
        place = ", ".join(filter(None, (table.labels.part(key, entry.keys[key]) for key in keys)))
        ours = fields.number(entry, with_interval=False, in_stored_unit=True).text
        if table.figures[entry.keys[METRIC]].is_by_category and entry.published.is_a_category:
            contrast = f"the paper saw this, which has a share of {ours} here"
        else:
            contrast = f"{ours} here, {entry.published.figure} in the paper"
        yield f"{table.spec.title or table.spec.name}, {place}: {contrast}."


def as_lines(parts: Sequence[tuple[str, list[str]]], width: int) -> list[str]:
    lines = []
    for sentence, points in parts:
        lines += wrap(sentence, width)
        for point in points:
            first, *rest = wrap(point, width - 4)
            lines += [f"  - {first}", *(f"    {line}" for line in rest)]
    return lines
