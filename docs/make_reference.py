"""Print docs/reference.md, from the signatures and docstrings in the catalogue."""

import inspect

from pipeline.cli.listing import HEADINGS, parameter_rows
from sat import catalogue

print("""# Families and algorithms

`satsweep list NAME` shows the same text. This page is made from the code by
`python docs/make_reference.py > docs/reference.md`. The five papers are listed in
[Reproduction](reproduction.md).

A SAT algorithm given weighted clauses asks whether all of them, soft and hard, can hold. A MAX SAT
algorithm given plain CNF gives each clause weight 1; see [MAX SAT](maxsat.md).""")
for kind, heading in HEADINGS.items():
    print(f"\n## {heading}")
    for name in catalogue.ENTRIES[kind]:
        print(f"\n### {name}\n\n{inspect.getdoc(catalogue.load(kind, name))}")
        if rows := parameter_rows(kind, name):
            print("\n| Parameter | Default | Values |\n|---|---|---|")
            for parameter, default, values in rows:
                print(f"| `{parameter}` | {default} | {values.replace(' | ', ', ')} |")
