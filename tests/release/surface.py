"""What a release promises, as plain data.

To pin a release, run this file with that release first on PYTHONPATH, and keep what it prints.
"""

import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import pipeline
import sat
from pipeline.cli.commands import app
from sat import catalogue
from sat.parameters import parameters_of

STUDY = Path(__file__).parent / "study"
JOBS = [*sorted(path.stem for path in STUDY.glob("*.yaml")), "script"]
# Their solutions come from floating-point solvers, so only what is unique is the same everywhere.
FLOATING = {"lp-rounding", "johnson-lp", "yannakakis", "sdp", "yannakakis-sdp", "karloff-zwick"}
FLOATING |= {"asano-williamson"}
OF_THE_TRIAL = {"family", "instance", "algorithm", "run", "num_variables", "num_clauses", "status"}
MEASURED = ["seconds", "host", "wall_seconds", "peak_memory", "variant_seconds"]


def seeded_results(job, out):
    if job != "script":
        return what_is_stored(job, pipeline.run(STUDY / f"{job}.yaml", out, workers=0))
    subprocess.run([sys.executable, "script.py", out], cwd=STUDY, check=True)
    return what_is_stored(job, pipeline.load(out))


def what_is_stored(job, results):
    frame, trials = results.trials(), {}
    seeded = frame.drop(columns=MEASURED, errors="ignore")
    for row in json.loads(seeded.to_json(orient="records")):
        kept = OF_THE_TRIAL | {"bound"} if row["algorithm"] in FLOATING else row.keys() - {"trial"}
        trials[row["trial"]] = {k: v for k, v in row.items() if k in kept and v is not None}
    names = ["steps", "times", "endings"] if job == "own" else ["results"]
    names += ["race"] * (job == "script")
    frames = {"trials": frame, "summary": results.summary()} | {n: results.table(n) for n in names}
    return {"trials": trials, "columns": {name: list(f.columns) for name, f in frames.items()}}


def commands():
    def spellings(parameter):
        return parameter.opts if parameter.opts[0].startswith("-") else [parameter.metavar]

    group = typer.main.get_command(app)
    every = {"": group} | group.commands
    return {name: [s for p in c.params for s in spellings(p)] for name, c in every.items()}


def signatures():
    public = {f"{m.__name__}.{n}": getattr(m, n) for m in (sat, pipeline) for n in m.__all__}
    from pipeline.results import Results

    for owner in (sat.Formula, Results):
        members = (name for name in dir(owner) if not name.startswith("_"))
        public |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in members}
    return {name: _arguments(thing) for name, thing in public.items()}


def _arguments(thing):
    parameters = inspect.signature(thing).parameters.values() if callable(thing) else ()
    return [[p.name, p.kind.name, _default(p.default)] for p in parameters]


def _default(value):
    return "required" if value is inspect.Parameter.empty else repr(value)


def built_ins():
    return {
        f"{kind} {name}": {
            key: _default(parameter.default)
            for key, parameter in parameters_of(catalogue.load(kind, name), leading).items()
        }
        for kind, leading in catalogue.LEADING.items()
        if kind in catalogue.ENTRIES
        for name in catalogue.ENTRIES[kind]
    }


def _lines(data, depth):
    """JSON with one line for each trial, command or signature."""
    if not depth or not isinstance(data, dict):
        return json.dumps(data)
    items = (f"{json.dumps(key)}: {_lines(value, depth - 1)}" for key, value in data.items())
    return "{\n" + ",\n".join(items) + "\n}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        surface = {job: seeded_results(job, Path(folder, job)) for job in JOBS}
    interface = {"commands": commands(), "signatures": signatures(), "built-ins": built_ins()}
    sys.stdout.write(_lines(surface | {"interface": interface}, 3) + "\n")
