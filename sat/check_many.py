"""The answer checker, over many models at once. It too shares no code with any solver."""

from sat.arrays import Bools, Int64s
from sat.check import mark_falsified
from sat.formula import Pack
from sat.kernel import as_step, kernel

_mark_falsified = as_step(mark_falsified)


@kernel
def check_models(pack: Pack, which: Int64s, models: Bools, broken: Bools, holds: Bools) -> None:
    """Set `holds[i]` to whether trial `i`'s model satisfies formula `which[i]`.

    The trials have equal stretches of `models`, in order. `broken` is scratch space.
    """
    width = len(models) // len(which)
    for trial in range(len(holds)):
        formula = which[trial]
        offsets = pack.offsets[pack.offset_starts[formula] : pack.offset_starts[formula + 1]]
        literals = pack.literals[pack.literal_starts[formula] :]
        model = models[trial * width :]
        holds[trial] = not _mark_falsified(literals, offsets, model, broken[: len(offsets) - 1])
