"""`--help`, and the whole main job from a cold and from a warm kernel cache."""

import os
import subprocess
import sys
import tempfile

from benchmarks.measure import SATSWEEP, medians, report, run_program, timed


def main() -> None:
    ours, bare = medians(
        lambda: run_program([*SATSWEEP, "--help"]),
        lambda: run_program([sys.executable, "-c", "import typer"]),
        rounds=9,
    )
    report("--help over `import typer`", ours / bare, f"{ours:.3f} s, {bare:.3f} s", most=5)
    with tempfile.TemporaryDirectory() as folder:
        options = {
            "env": os.environ | {"XDG_CACHE_HOME": folder},
            "cwd": folder,
            "capture_output": True,
        }
        for name, out in (("cold", "first"), ("warm", "second"), ("already stored", "second")):
            command = [*SATSWEEP, "run", "local-vs-random", "--out", out]
            seconds, _ = timed(subprocess.run, command, check=True, **options)
            print(f"local-vs-random, {name}: {seconds:.1f} s")
