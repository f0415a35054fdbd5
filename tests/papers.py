"""Helpers for tests of what goes into a paper."""

import re
import subprocess

LABELS = [
    "=1+1",
    '<script>alert("x")</script>',
    "a&b_c%d#{e}~^\\",
    "$(touch x) $y$",
    "[red]é日λΔ|*",
    "\x1b[2J@,'",
]


def typeset(folder, body, program, options="", fails=False, settings=""):
    """Returns pdflatex's log."""
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}{settings}"
    (folder / "paper.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}")
    flags = "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"
    command = [program("pdflatex"), *flags, "paper.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert bool(result.returncode) == fails, result.stdout[-2000:]
    return result.stdout


LAYOUTS = {
    "two columns": ("twocolumn", ""),
    "12.2 cm": ("", r"\setlength{\textwidth}{12.2cm}\setlength{\textheight}{19.3cm}"),
}


def assert_fits(folder, body, program):
    """In both layouts. Returns the text of each."""
    texts = []
    for name, (options, settings) in LAYOUTS.items():
        for _ in range(2):  # The second pass has the references.
            log = typeset(folder, body, program, options, settings=settings)
        faults = r"(?:Overfull|Float too large|multiply.defined|undefined).*\n.*"
        assert not re.findall(faults, log), name
        assert b"/Type3" not in (folder / "paper.pdf").read_bytes()
        command = [program("pdftotext"), "paper.pdf", "-"]
        texts.append(" ".join(subprocess.check_output(command, cwd=folder, text=True).split()))
    return texts


def assert_export_fits(folder, program):
    """Its draft of a section, and each table's own file. Returns the draft's texts."""
    for path in folder.glob("*.pdf"):
        assert b"/Type3" not in path.read_bytes() and b"/FontFile2" in path.read_bytes()
    tables = (path.name.removesuffix(".tabular.tex") for path in folder.glob("*.tabular.tex"))
    assert_fits(folder, "".join(rf"\input{{{name}.tex}}" for name in sorted(tables)), program)
    return assert_fits(folder, r"\input{experiments}", program)
