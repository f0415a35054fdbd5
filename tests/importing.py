"""Helpers for tests that import sheets."""

import pipeline
from tests.sweeps import cli, write

WIDE = """Name;family;fast;steady;VBS
a.cnf;x;1,5;40;1,5
b.cnf;x;2;50;2
c.cnf;y;TIMEOUT;90;90
d.cnf;y;100;;
"""


def imported(folder, sheet, *options):
    path = write(folder, sheet_csv=sheet) if isinstance(sheet, str) else sheet
    cli("import", path, "--out", folder / "theirs", "--replace", *options)
    return pipeline.load(folder / "theirs")


def ranking(results, **keys):
    return results.table("ranking", **keys).set_index("algorithm")
