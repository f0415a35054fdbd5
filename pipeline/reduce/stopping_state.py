"""Where one setting stands in one cell, under the job's stopping rule."""

from typing import Literal, NamedTuple

State = Literal[
    "open",  # It waits for the trials of its next look.
    "precise",
    "exhausted",  # `count` came before it was precise.
    "winner",
    "tied",
    "dropped",
    "unreported",  # It has no such metric.
]


class StoppingState(NamedTuple):
    state: State
    needed: int  # Instances.
    fresh_from: int = 0  # For one that outlasted a race: the first instance that it never saw.
