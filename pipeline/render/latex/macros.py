"""Every figure of the tables as a macro, so that a number in the text follows the data."""

from collections.abc import Iterator, Mapping

from pipeline.render.latex.text import breakable, key_part, numerals
from pipeline.render.tables.fields import Fields
from pipeline.tables.entries.table import Entry, Table
from pipeline.trials.labels import METRIC, plain_parts
from pipeline.trials.status import FolderStatus

_PREAMBLE = r"""% \input this file, then write \satsweep{NAME} with any name below.
\ifdefined\satsweepsentence\else
\DeclareRobustCommand{\satsweep}[1]{\ifcsname satsweep:\detokenize{#1}\endcsname
  \csname satsweep:\detokenize{#1}\endcsname\else
  \PackageError{satsweep}{No result is called '\detokenize{#1}'}{macros.tex lists the names.}\fi}
\def\satsweepsentence#1#2{\expandafter\gdef\csname satsweep:\detokenize{#1}\endcsname{#2}}
\def\satsweepdefine#1#2{\satsweepsentence{#1}{\mbox{#2}}}
\fi
"""


def as_macros(job: str, status: FolderStatus, tables: Mapping[str, Table]) -> str:
    """Return macros.tex. Names start with the job's, so that one paper can take in several."""

    def line(command: str, path: list[str], text: str) -> str:
        return rf"\satsweep{command}{{{'/'.join(map(key_part, (job, *path)))}}}{{{text}}}%"

    lines = [line("define", ["trials"], f"{status.done + status.failed:,}")]
    for name, table in tables.items():
        if table.verdict:
            lines.append(line("sentence", [name, "verdict"], breakable(table.verdict)))
        keys, fields = table.row_keys + table.column_keys, Fields(table)
        for entry in table.row_by_row():
            path = [name, *plain_parts(keys, entry.key(keys))]
            for detail, text in _figures(entry, fields):
                lines.append(line("define", path + detail, numerals(text)))
    return _PREAMBLE + "\n".join([*lines, ""])


def _figures(entry: Entry, fields: Fields) -> Iterator[tuple[list[str], str]]:
    """Yield an entry's macros, with the table's digits. Only `with-unit` has the unit too."""
    yield [], fields.number(entry, with_interval=False, in_stored_unit=True).text
    yield ["interval"], fields.number(entry, with_interval=True, in_stored_unit=True).text
    scaled, unit = (
        fields.number(entry, with_interval=False),
        fields.formats[entry.keys[METRIC]].unit,
    )
    space = "" if unit == "%" else " "
    yield (
        ["with-unit"],
        f"{scaled.text}{space}{unit}".strip() if scaled.value is not None else scaled.text,
    )
    if entry.comparison:
        yield ["ratio"], fields.ratio(entry, with_interval=False).text
        yield ["ratio", "interval"], fields.ratio(entry, with_interval=True).text
        yield ["change"], fields.change(entry).text
        yield ["p"], fields.p(entry).text
