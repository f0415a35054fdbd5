"""Helpers for tests that run sweeps."""

import contextlib
import http.server
import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
import uuid
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import HealthCheck, Phase, given, settings

import pipeline
from pipeline.cli import run_command
from pipeline.common.rows import ALL_CLAUSES, NO_MODEL, Row
from pipeline.execute.delivery import deliver
from pipeline.execute.work import Work, new_batch
from pipeline.job.schema import Claim
from pipeline.job.source import JobSource
from pipeline.plan.model.plan import in_cell
from pipeline.store.manifest import Manifest, write_manifest
from pipeline.store.writer import Writer
from pipeline.sweep.beginning import build_plan
from pipeline.sweep.beside import copy_beside, with_beside
from pipeline.tables.declared import build_table

SATSWEEP = [sys.executable, "-m", "pipeline"]

# The columns that differ between two runs of one job.
MEASURED = ["seconds", "wall_seconds", "time_to_best", "variant_seconds", "peak_memory", "host"]
SMALL = """
name: small
seed: 3
instances:
  - family: planted
    count: 20
    params: {variables: 8, clauses: [10, 40], p: 0.3}
algorithms: [local-search, random-search]
"""

# Slow enough to be interrupted. Each call leaves a line in `log`, for the test to count.
SLOW_SOLVER = """
import os, time
import sat

def solve(formula, seed, *, log: str = "", pause: float = 0.02):
    time.sleep(0 if "HURRY" in os.environ else pause)
    if log:
        with open(log, "a") as file:
            print(seed, file=file)
    return sat.solve(formula, "local-search", seed)
"""

# Times out on odd seeds, unless the environment has a MOOD other than `bad`.
MOODY = """
import os, sat

def solve(formula, seed):
    mood = os.environ.get("MOOD", "bad")
    return sat.Outcome("timeout" if mood == "bad" and seed % 2 else "unknown", None, {"mood": mood})
"""
TINY_FAMILY = {"family": "random-ksat", "count": 40, "params": {"variables": 5, "ratio": 2}}
HERE = "--workers", 0


def write(folder, **files):
    """`job_yaml="..."` writes job.yaml. Returns the last path."""
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        path = folder / ".".join(name.rsplit("_", 1))
        path.write_text(textwrap.dedent(text).lstrip("\n"))
    return path


def run_here(folder, job, out="out", **options):
    return pipeline.run(write(folder, job_yaml=job), folder / out, **{"workers": 0} | options)


def fabricate(folder, job, trial, now=None):
    """A results folder whose trials never ran. `now` is the job as it is afterwards.

    `trial(cell, instance, label, run)` gives the fields of a row, or None for a missing one.
    """
    source = JobSource("job.yaml", textwrap.dedent(job), str(folder.parent))
    plan = build_plan(source, with_beside)
    work = Work(plan.settings, plan.runs, plan.limits)
    (folder / "parts").mkdir(parents=True)
    writer = Writer(folder)
    for position, cell in enumerate(plan.cells):
        rows = []
        for number in range(cell.count * plan.trials_per_instance):
            instance, setting, run = work.split(number)
            label = plan.settings[setting].label
            if plan.is_own[setting] and (fields := trial(position, instance, label, run)):
                evidence = ALL_CLAUSES if fields["status"] == "sat" else NO_MODEL
                cause = "it broke" if fields["status"] in ("error", "wrong") else None
                rows.append(
                    Row(
                        in_cell(position, number), **{"evidence": evidence, "cause": cause} | fields
                    )
                )
        if rows:
            batch = new_batch(plan, np.array([row.trial for row in rows]))
            writer.add(*deliver(work, batch, rows, 1.0).tables())
    writer.flush()
    if now:
        source = JobSource("job.yaml", textwrap.dedent(now), str(folder.parent))
    write_manifest(folder, manifest := Manifest(job=source, plan=build_plan(source, with_beside)))
    if plan.beside:
        copy_beside(manifest.scope, folder)
    return pipeline.load(folder)


def comparable(results):
    return results.trials().drop(columns=MEASURED, errors="ignore")


def assert_same_trials(first, second):
    assert len(first.trials())
    pd.testing.assert_frame_equal(comparable(first), comparable(second))


def stored_rows(folder):
    """Every row ever written, as another tool sees them."""
    return pd.concat(map(pd.read_parquet, sorted((folder / "parts").glob("*.parquet"))))


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def in_this_process(arguments, cwd="."):
    """Starting Python and importing its libraries would take most of a short command's time."""
    with contextlib.ExitStack() as stack:
        out, errors = (stack.enter_context(tempfile.TemporaryFile("w+")) for _ in range(2))
        stack.enter_context(contextlib.chdir(cwd))
        stack.enter_context(contextlib.redirect_stdout(out))
        stack.enter_context(contextlib.redirect_stderr(errors))
        stack.enter_context(warnings.catch_warnings())
        stack.enter_context(mock.patch("faulthandler.enable"))  # pytest has its own.
        stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        warnings.resetwarnings()
        code = run_command(arguments)
        out.seek(0), errors.seek(0)
        return subprocess.CompletedProcess(arguments, code, out.read(), errors.read())


def cli(*arguments, code=0, own_process=False, **options):
    """A command. It gets a process of its own if it asks for one, or for more than a folder."""
    arguments = list(map(str, arguments))
    has_ray = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    has_ray &= ("--workers", "0") not in itertools.pairwise(arguments)
    if own_process or options.keys() - {"cwd"} or (has_ray and arguments[0] in ("run", "resume")):
        result = subprocess.run([*SATSWEEP, *arguments], capture_output=True, text=True, **options)
    else:
        result = in_this_process(arguments, **options)
    assert result.returncode in (code if isinstance(code, tuple) else [code]), (
        result.stdout + result.stderr
    )
    assert code != 2 or "Traceback" not in result.stderr
    return result


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def report_sink():
    """Ray posts a usage report even when reporting is off. This keeps it on loopback."""
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Launched:
    """A command in the background. All that it starts inherit a mark, by which they are found."""

    def __init__(self, command, quiet=False, **options):
        self._mark = uuid.uuid4().hex
        # Ray's workers overwrite the start of their environment with their title.
        padded = (
            {"SPT_NOENV": "1"} | os.environ | options.pop("env", {}) | {"TEST_MARK": self._mark}
        )
        self.process = subprocess.Popen(
            list(map(str, command)),
            env=padded,
            stdout=subprocess.DEVNULL if quiet else subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A shell's background job ignores Ctrl-C, and would pass that on.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **options,
        )

    def survivors(self):
        marked = psutil.process_iter(["environ"])
        return [p for p in marked if (p.info["environ"] or {}).get("TEST_MARK") == self._mark]

    def finish(self, code):
        output, _ = self.process.communicate(timeout=180)
        assert self.process.returncode == code, output
        return output

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.survivors():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


def drawing(examples):
    """For a property-based test that is the same in every run."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def for_drawn(*strategies, quick, full):
    """Test a property on `quick` drawn examples, and on `full` of them in a test marked `slow`."""
    sizes = [pytest.param(quick, id="quick"), pytest.param(full, id="full", marks=pytest.mark.slow)]

    def in_both_tiers(law):
        @pytest.mark.parametrize("examples", sizes)
        def test(examples):
            drawing(examples)(given(*strategies)(law))()

        return test

    return in_both_tiers


def seeds(quick, full):
    """The seeds below `full`, as a test's parameters. All but the first `quick` are slow."""
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, full))]


def open_to_claims(stored, spec):
    """A table that keeps what a claim of `highest` or `lowest` needs, as if the job had one."""
    claim = Claim(text="", table=spec.name, lowest="any")
    return build_table(stored.viewed_as(replace(stored.plan, claims=(claim,))), spec)
