"""Helpers for tests of what goes into a paper."""

import re
import subprocess

LABELS = [
    "=1+1",
    '<script>alert("x")</script>',
    "a&b_c%d#{e}~^\\",
    "$(touch x) $y$",
    "[red]é日|*",
    "\x1b[2J@,'",
]


def typeset(folder, body, program, options="", fails=False):
    """Returns pdflatex's log."""
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
    (folder / "paper.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}")
    flags = "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"
    command = [program("pdflatex"), *flags, "paper.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert bool(result.returncode) == fails, result.stdout[-2000:]
    return result.stdout


def assert_export_fits(folder, program):
    """All of an export, in one column and in two."""
    texts = [p for p in sorted(folder.glob("*.tex")) if not p.name.endswith(".tabular.tex")]
    body = [rf"\input{{{path.name}}}" for path in texts]
    for path in sorted(folder.glob("*.pdf")):
        content = path.read_bytes()
        assert b"/Type3" not in content and b"/FontFile2" in content
        points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1])
        kind = "figure" if points < 229 else "figure*"
        image = rf"\centering\includegraphics{{{path.name}}}\caption{{A plot.}}"
        body.append(rf"\begin{{{kind}}}{image}\end{{{kind}}}")
    for options in ("onecolumn", "twocolumn"):
        log = typeset(folder, "\n".join(body), program, options)
        assert not re.findall(r"(?:Overfull|Float too large|multiply.defined).*\n.*", log), options
