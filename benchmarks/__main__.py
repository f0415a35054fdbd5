"""`make bench`, or `make bench ARGS="cdcl files"` for some of it."""

import importlib
import os
import sys

from pipeline.common.machine import ONE_THREAD, this_machine, usable_cpus

SUITES = (
    "startup",
    "first_run",
    "searches",
    "cdcl",
    "application",
    "proofs",
    "maxsat",
    "files",
    "tables",
    "page",
    "calibration",
    "budget",
    "daily",
    "regression",
    "sweep",
    "release",
    "scale",
    "driver",
    "kills",
)


def main() -> None:
    os.environ.update(ONE_THREAD)
    os.environ.pop("RAY_ADDRESS", None)
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    machine = this_machine()
    print(f"{usable_cpus()} CPUs, {machine.cpu}, Python {machine.versions['python']}")
    for name in sys.argv[1:] or SUITES:
        print(f"\n== {name}", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
