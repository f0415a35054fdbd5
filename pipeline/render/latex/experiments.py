"""A first draft of a paper's experimental section: set-up, verdicts, tables and plots."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.plan.model.plan import Plan
from pipeline.render.latex.floats import FLOATS_AT_ONCE, as_floats, label_of
from pipeline.render.latex.text import breakable
from pipeline.render.tables.findings import account
from pipeline.render.tables.grid import filter_of, grids_of
from pipeline.tables.declared import findings, is_printed
from pipeline.tables.entries.table import Table
from pipeline.tables.entries.wording import in_a_sentence, listed
from pipeline.trials.labels import Labels

_HEAD = r"""% \input this file. It needs the packages booktabs and graphicx.
% `satsweep export` overwrites it, so edit a copy in the same folder.
\edef\satsweepfolder{\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi}"""


class Picture(NamedTuple):
    """A plot that has been written to a PDF file."""

    name: str
    file: str
    is_wide: bool
    description: str  # What it shows, to follow "Figure 1 shows".
    caption: str
    table: str | None


def as_section(
    plan: Plan,
    set_up: str,
    tables: Mapping[str, Table],
    pictures: Sequence[Picture],
    macros_file: str,
) -> str:
    """Return the section as LaTeX.

    Each float follows a sentence that refers to it. A table's plots follow that table.
    """
    printed = {name: table for name, table in tables.items() if is_printed(plan, table.spec)}
    results, labels = [], next(iter(tables.values())).labels
    for (name, table), grid in zip(printed.items(), grids_of(printed.values())):
        reference = rf"Table~\ref{{{label_of('tab', plan.name, name)}}}"
        text = breakable(f"{_what_it_shows(table)} {grid.verdict or ''}".strip())
        floats = as_floats(replace(grid, verdict=None), plan.name, name)
        results.append(f"{reference} {text}\n{floats}")
        results += (_figure(plan, each, labels) for each in pictures if each.table == name)
    results += (_figure(plan, each, labels) for each in pictures if each.table not in printed)
    parts = [
        _HEAD,
        rf"\input{{\satsweepfolder {macros_file}}}",
        r"\subsection{Set-up}",
        set_up,
        r"\subsection{Results}\begingroup\sloppy",
        *_with_page_breaks(results),
        *_verdicts(plan, tables),
        "\\par\\endgroup\n",
    ]
    return "\n".join(parts)


def _what_it_shows(table: Table) -> str:
    """What follows "Table 1", as in "(Ablation) shows the mean time, by family, against cdcl."."""
    keys = [key for key in table.row_keys if key in (table.spec.rows or ())]
    keys = ["instance"] if "instance" in keys else [k for k in keys if k not in table.setting_keys]
    subject, semicolon, aside = _subject(table.caption).partition("; ")
    text = f"({table.spec.title}) shows {subject}" if table.spec.title else f"shows {subject}"
    if keys:
        headings = [in_a_sentence(table.labels.key(key), table.labels) for key in keys]
        text += f", by {listed(headings)}"
    if table.baseline:
        text += f", against {table.baseline}"
    return f"{text}{semicolon}{aside}{filter_of(table)}."


def _subject(caption: str) -> str:
    """Turn a caption into a sentence's object.

    >>> _subject("time, median of means")
    'the time (median of means)'
    """
    phrase = re.sub(r", ([^,]+? of means)", r" (\1)", caption)
    return phrase if phrase.startswith("the ") else f"the {phrase}"


def _figure(plan: Plan, picture: Picture, labels: Labels) -> str:
    label = label_of("fig", plan.name, picture.name)
    kind, placement = ("figure*", "tp") if picture.is_wide else ("figure", "htbp")
    subject = _subject(in_a_sentence(picture.description, labels))
    return "\n".join([
        rf"Figure~\ref{{{label}}} shows {breakable(subject)}.",
        rf"\begin{{{kind}}}[{placement}]",
        rf"\centering\includegraphics{{\satsweepfolder {picture.file}}}",
        rf"\caption{{{breakable(picture.caption)}}}\label{{{label}}}",
        rf"\end{{{kind}}}",
        "",
    ])  # fmt: skip


def _with_page_breaks(results: Sequence[str]) -> Iterator[str]:
    """Put a page break after every few floats, as LaTeX can hold back only so many.

    With so little text between them, they queue up.
    """
    for place, result in enumerate(results):
        if place and place % FLOATS_AT_ONCE == 0:
            yield r"\clearpage"
        yield result


def _verdicts(plan: Plan, tables: Mapping[str, Table]) -> Iterator[str]:
    """Yield the subsection on the job's published figures and claims, if it has any."""
    if parts := account(findings(plan, tables), tables.values()):
        yield r"\subsection{Verdicts}"
    if parts and plan.published_source:
        yield breakable(f"The published figures are from {plan.published_source.rstrip('.')}.")
    for sentence, points in parts:
        items = [rf"\item {breakable(point)}" for point in points]
        yield breakable(sentence)
        yield "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"]) if items else ""
