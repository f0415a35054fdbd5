"""Every figure of the tables as a macro, so that a number in the text follows the data."""

from collections.abc import Iterator, Mapping

from pipeline.estimates.estimate import Estimate
from pipeline.reduce.survey import Survey
from pipeline.reduce.tabulation.table import Entry, Table
from pipeline.report.latex.text import key_part, numerals
from pipeline.report.tables.digits import show_estimate, show_p, show_value
from pipeline.report.tables.grid import heading

_PREAMBLE = r"""% \input this file, then write \satsweep{NAME} with any name below.
\ifdefined\satsweep\else
\DeclareRobustCommand{\satsweep}[1]{\ifcsname satsweep:\detokenize{#1}\endcsname
  \mbox{\csname satsweep:\detokenize{#1}\endcsname}\else
  \PackageError{satsweep}{No result is called '\detokenize{#1}'}{macros.tex lists the names.}\fi}
\newcommand{\satsweepdefine}[2]{\expandafter\gdef\csname satsweep:\detokenize{#1}\endcsname{#2}}
\fi
"""


def as_macros(job: str, survey: Survey, tables: Mapping[str, Table]) -> str:
    """Names start with the job's, so that one paper can take in several such files."""
    named = {("trials",): f"{survey.done + survey.failed:,}"}.items()
    figures = (
        ((name, *path, *detail), text)
        for name, table in tables.items()
        for path, entry in _entries(table)
        for detail, text in _figures(entry)
    )
    lines = (
        rf"\satsweepdefine{{{'/'.join(map(key_part, (job, *path)))}}}{{{numerals(text)}}}%"
        for path, text in (*named, *figures)
        if text
    )
    return _PREAMBLE + "\n".join([*lines, ""])


def _entries(table: Table) -> Iterator[tuple[list[str], Entry]]:
    keys = table.row_keys + table.column_keys
    for entry in table.row_by_row():
        yield list(filter(None, heading(keys, entry.key(keys)))), entry


def _figures(entry: Entry) -> Iterator[tuple[tuple[str, ...], str]]:
    yield from _with_interval((), entry.estimate, ends=False)
    if entry.comparison:
        yield from _with_interval(("ratio",), entry.comparison.ratio, ends=True)
        yield ("p",), show_p(entry.comparison)


def _with_interval(
    path: tuple[str, ...], estimate: Estimate, ends: bool
) -> Iterator[tuple[tuple[str, ...], str]]:
    yield path, show_value(estimate, ends)
    yield (*path, "interval"), show_estimate(estimate, ends)
