"""`init` and `schema`: the files to start a study from."""

import json
import os
import shlex
from pathlib import Path

import sat
from pipeline.job import bundled
from pipeline.job.json_schema import job_schema
from pipeline.render.terminal.messages import printable, say

_SAMPLES = 12


def schema_text() -> str:
    return json.dumps(job_schema(), indent=1) + "\n"


def init(folder: Path) -> None:
    """Write the starter files into the folder, keeping any that are there already."""
    starter = sorted(path for path in (bundled.FOLDER / "starter").iterdir() if path.is_file())
    texts = {path.name: path.read_text() for path in starter} | {"job.schema.json": schema_text()}
    folder.mkdir(parents=True, exist_ok=True)
    for name in (*texts, "sample-instances"):
        if os.path.lexists(path := folder / name):
            say(f"{path} is there already, and is kept.")
            continue
        if name in texts:
            with path.open("x") as file:
                file.write(texts[name])
        else:
            _write_samples(path)
        print(printable(str(path)), flush=True)
    for job, purpose in (("own-algorithm", "your own algorithm"), ("compare-solvers", "solvers")):
        say(f"To study {purpose}: satsweep run {shlex.quote(str(folder / job))}.yaml")


def _write_samples(folder: Path) -> None:
    folder.mkdir()
    for seed in range(_SAMPLES):
        formula = sat.generate("random-ksat", seed, variables=100 + 10 * seed, ratio=4.26)
        sat.write(formula, folder / f"random-{formula.num_variables}.cnf")
