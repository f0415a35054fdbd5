"""How this machine's times compare with those `beside` it, by a solver that ran on both."""

from pipeline.common.rows import is_decided
from pipeline.estimates.paired import compare
from pipeline.trials.grouping import Grouping
from pipeline.trials.judging import JudgedResults


def speed_notes(stored: JudgedResults) -> list[str]:
    if stored.plan.beside and "speed" not in stored.remarks:
        plan = stored.plan
        ours = {
            stored.columns.describe_setting(s).casefold(): s
            for s, is_own in enumerate(plan.is_own)
            if is_own
        }
        twins = (
            (ours[setting.call.name.casefold()], number)
            for number, setting in enumerate(plan.settings)
            if not plan.is_own[number] and setting.call.name.casefold() in ours
        )
        stored.remarks["speed"] = [note for pair in twins if (note := _compared(stored, *pair))]
    return stored.remarks.get("speed", [])


def _compared(stored: JudgedResults, *pair: int) -> str | None:
    keys, samples = stored.columns.of_settings, []
    for setting in pair:
        where = {name: [value] for name, value in stored.columns.settings[setting].items()}
        for _, _, sample in Grouping(stored, keys, where).samples(["seconds"]):
            solved = sample.take(is_decided(sample.status) & (sample.values > 0))
            samples.append(solved._replace(lacks_trials=False))
    if len(samples) < 2 or not all(len(sample.units) for sample in samples):
        return None
    ratio = compare(samples[0], samples[1], "seconds", "geomean", 0).ratio
    if not ratio.instances:
        return None
    interval = f" [{ratio.low:.3g}, {ratio.high:.3g}]" if ratio.instances > 1 else ""
    return (
        f"{stored.labels.setting(pair[0])} ran on both machines, and takes "
        f"{ratio.value:.3g}{interval} times as long here: the geometric mean on the "
        f"{ratio.instances:,} instances that it solved on both. No time is corrected for that."
    )
