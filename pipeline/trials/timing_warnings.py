"""Times that are too short to compare."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pipeline.common.rows import extra_column
from pipeline.trials.judging import JudgedTrials
from sat.arrays import Bools
from sat.errors import some

_OLD_CALL_SECONDS = 1e-4  # What a search's time could include before format 3.


class TimingCheck:
    """Counts, by algorithm, the trials whose times a table shows, to warn of short ones."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Clear the counts, as for a table that prints no times after all."""
        self._settings: set[int] = set()
        self._timed, self._mostly_call = Counter[str](), Counter[str]()
        self._old_and_short, self._has_kernel_times = set[str](), False

    def add(self, trials: JudgedTrials, chosen: Bools) -> None:
        rows, seconds = trials.rows, trials.numbers("seconds")
        settings, chosen = rows.plan.settings, chosen & ~np.isnan(seconds)
        of_a_call = np.array([setting.call.call_seconds for setting in settings])[rows.setting]

        def by_setting(counted: Bools) -> dict[int, int]:
            counts = np.bincount(rows.setting[chosen & counted])
            return {setting: int(counts[setting]) for setting in np.flatnonzero(counts).tolist()}

        self._settings.update(timed := by_setting(chosen))
        short = by_setting(seconds < 2 * of_a_call)
        for setting, count in timed.items():
            self._timed[settings[setting].label] += count
            self._mostly_call[settings[setting].label] += short.get(setting, 0)
        if any(settings[setting].call.is_bulk for setting in timed):
            is_new = rows.has(extra_column("kernel_timed"))
            self._has_kernel_times |= bool((chosen & is_new).any())
            old = (settings[s] for s in by_setting(~is_new & (seconds < 10 * _OLD_CALL_SECONDS)))
            self._old_and_short.update(setting.label for setting in old if setting.call.is_bulk)

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Yield each warning, with advice on what to do about it."""
        labels = [label for label, n in self._timed.items() if 2 * self._mostly_call[label] > n]
        if labels and len(self._settings) > 1:
            yield (
                f"The times of {some(labels)} are mostly the cost of a call.",
                "Compare on larger instances, or by a count such as steps.",
            )
        if self._old_and_short and self._has_kernel_times:
            yield (
                f"Times have two meanings here: those that an earlier release stored for "
                f"{some(sorted(self._old_and_short))} may include up to 0.1 ms for the call, and "
                "newer ones do not.",
                "To compare them, run the job into a new folder.",
            )
