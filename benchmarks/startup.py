"""`--help`, and the whole main job from a cold and from a warm kernel cache."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.measure import SATSWEEP, medians, report, run_program, timed


def cold_warm_and_stored(count: int) -> list[float]:
    """With one instance to a cell, all the time is start-up and shutdown."""
    command = [*SATSWEEP, "run", "local-vs-random", "--set", f"count={count}", "--out"]
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"XDG_CACHE_HOME": folder}
        run = functools.partial(
            subprocess.run, check=True, env=env, cwd=folder, capture_output=True
        )
        return [timed(run, [*command, out])[0] for out in ("first", "second", "second")]


def main() -> None:
    ours, bare = medians(
        lambda: run_program([*SATSWEEP, "--help"]),
        lambda: run_program([sys.executable, "-c", "import typer"]),
        rounds=9,
    )
    report("--help over `import typer`", ours / bare, f"{ours:.3f} s, {bare:.3f} s", most=5)
    for count in (1, 1000):
        rounds = [cold_warm_and_stored(count) for _ in range(3)]
        cold, warm, stored = map(statistics.median, zip(*rounds))
        times = f"cold {cold:.1f} s, warm {warm:.1f} s, already stored {stored:.1f} s"
        print(f"local-vs-random with count={count}: {times}", flush=True)
