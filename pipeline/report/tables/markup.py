"""Tables in Markdown and in LaTeX."""

import re
import unicodedata

from pipeline.report.tables.grid import Field, Grid, header_rows
from pipeline.report.terminal.messages import printable

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"$<$",
    ">": r"$>$",
    "|": r"$|$",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After a line break or a rule, these two would be read as its argument.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "–": "--",
    "—": "---",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _markdown(text: str) -> str:
    entities = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_|$~]|\](?=[(\[])|^[#>](?= ))", r"\\\1", entities)


def as_markdown(grid: Grid) -> str:
    def show(field: Field) -> str:
        text = _markdown(field.text)
        if field.text.startswith("> "):  # A bound: inside a table it cannot start a quotation.
            text = text.removeprefix("\\")
        return f"**{text}**" if field.is_bold else text

    columns = grid.labels + grid.body
    rows = [
        [_markdown(" ".join(filter(None, column.heading))) for column in columns],
        ["---"] * len(grid.labels) + ["---:"] * len(grid.body),
        *zip(*(map(show, column.fields) for column in columns)),
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows) if grid.body else ""
    title = f"**{_markdown(grid.title)}**: {_markdown(grid.caption)}"
    blocks = [title, *map(_markdown, grid.warnings), table, *map(_markdown, grid.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _latex(text: str) -> str:
    return "".join(
        _LATEX.get(c) or _typesettable(c) for c in unicodedata.normalize("NFC", printable(text))
    )


def _typesettable(character: str) -> str:
    """pdflatex stops at a character that its fonts lack, so those are spelt out."""
    letter, *accents = list(unicodedata.normalize("NFD", character))
    is_latin = letter.isascii() and ord(character) < 0x180 and all(a in _ACCENTS for a in accents)
    return character if is_latin or character in "ßæÆœŒøØłŁ" else f"{{[}}U+{ord(character):04X}]"


def as_latex(grid: Grid) -> str:
    """A table environment that needs only booktabs."""

    def show(field: Field) -> str:
        text = _latex(field.text)
        return rf"{{\boldmath\textbf{{{text}}}}}" if field.is_bold else text

    headers, lines = header_rows(grid), []
    for level, header in enumerate(headers, start=1):
        fields = [
            _latex(label.heading[0]) if level == len(headers) else "" for label in grid.labels
        ]
        rules, first = "", len(fields) + 1
        for text, span in header:
            spanning = rf"\multicolumn{{{span}}}{{c}}{{{_latex(text)}}}"
            fields.append(spanning if span > 1 else _latex(text))
            if span > 1 and text:
                rules += rf"\cmidrule(lr){{{first}-{first + span - 1}}}"
            first += span
        lines.append(rf"{' & '.join(fields)} \\ {rules}".rstrip())
    rows = zip(*(map(show, column.fields) for column in grid.labels + grid.body))
    caption = " ".join([f"{grid.title}: {grid.caption}.", *grid.warnings, *grid.notes])
    return "\n".join([
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{_latex(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * len(grid.labels) + 'r' * len(grid.body) or 'l'}}}",
        r"\toprule",
        *lines,
        r"\midrule",
        *(rf"{' & '.join(row)} \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
        "",
    ])  # fmt: skip
