"""The error rates of every interval, test, race, stopping rule and fit, on data with a known truth.

It prints the table of docs/statistics.md. Each method meets every setting: each distribution, at
each size, plain, with ties, with a far steadier rival, and with 2% of time-outs. A result counts
only if it would be printed with no mark and no warning.
"""

import multiprocessing
import sys
from typing import NamedTuple

import numpy as np

from benchmarks.calibration.methods import METHODS
from pipeline.execute.machine import usable_cpus

_ENOUGH = 100  # Results with no mark, for a setting's rate to say anything.


class Rate(NamedTuple):
    setting: str
    errs: float
    warns: float
    unmarked: int


def _measure(name: str, number: int) -> Rate:
    method = METHODS[name]
    setting, rng = method.settings[number], np.random.default_rng(number)
    found = [method.attempt(setting, rng) for _ in range(method.repeats)]
    # The worst of a hundred noisy rates would be too bad, so a doubtful one is measured further.
    if _errs(found) > method.allowed - 0.02:
        found += [method.attempt(setting, rng) for _ in range(5 * method.repeats)]
    unmarked = sum(errs is not None for errs in found)
    return Rate(str(setting), _errs(found), 1 - unmarked / len(found), unmarked)


def _errs(found: list[bool | None]) -> float:
    unmarked = [errs for errs in found if errs is not None]
    return sum(unmarked) / max(1, len(unmarked))


def main(wanted: list[str] | None = None) -> None:
    print("| Method | Settings | Errs | At worst | Allowed | Warns | Worst setting |")
    print("|---" * 7 + "|")
    with multiprocessing.get_context("spawn").Pool(usable_cpus()) as pool:
        for name, method in METHODS.items():
            if wanted and not any(word in name for word in wanted):
                continue
            rates = pool.starmap(_measure, [(name, n) for n in range(len(method.settings))], 1)
            counted = [rate for rate in rates if rate.unmarked >= _ENOUGH]
            worst = max(counted, key=lambda rate: rate.errs)
            typical, warns = np.median([r.errs for r in counted]), np.mean([r.warns for r in rates])
            missed = ", **missed**" * (worst.errs > method.allowed)
            print(
                f"| {name} | {len(rates)} | {typical:.1%} | {worst.errs:.1%}{missed} | "
                f"{method.allowed:.0%} | {warns:.0%} | {worst.setting} |",
                flush=True,
            )
            for rate in (rate for rate in counted if rate.errs > method.allowed):
                print(f"missed: {rate}", file=sys.stderr)
