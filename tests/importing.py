"""Helpers for tests that import sheets."""

import pipeline
from tests.sweeps import cli, write


def imported(folder, sheet, *options):
    path = write(folder, sheet_csv=sheet) if isinstance(sheet, str) else sheet
    cli("import", path, "--out", folder / "theirs", "--replace", *options)
    return pipeline.load(folder / "theirs")


def ranking(results, **keys):
    return results.table("ranking", **keys).set_index("algorithm")
