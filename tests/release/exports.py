"""What programs read from a release's exports of the folders in `format-3`, as plain data.

`kinds` has their jobs. To pin a release, run this file with that release first on PYTHONPATH, and
keep what it prints.
"""

import json
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pipeline

FOLDERS = sorted(path for path in (Path(__file__).parent / "format-3").iterdir() if path.is_dir())


def satsweep(*arguments):
    command = [sys.executable, "-m", "pipeline", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True).stdout


def exported(folder, to, run=satsweep):
    run("export", folder, "--to", to)
    tables = {path.stem: path.read_text() for path in sorted(to.glob("*.csv"))}
    del tables["summary"]
    results = pipeline.load(folder)
    with warnings.catch_warnings(action="ignore"):
        frames = {name: list(results.table(name).columns) for name in tables}
        frames["by default"] = list(results.table().columns)
    macros = re.findall(r"(?m)^\\satsweepdefine\{(.*?)\}\{", (to / "macros.tex").read_text())
    return {
        "files": sorted(path.name for path in to.iterdir()),
        "tables": tables,
        "printed": run("table", folder, "--format", "csv").partition("\n")[0],
        "frames": frames,
        "macros": macros,
        "trials": len(results.trials()),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pins = {folder.name: exported(folder, Path(scratch, folder.name)) for folder in FOLDERS}
    print(json.dumps(pins, indent=0))
