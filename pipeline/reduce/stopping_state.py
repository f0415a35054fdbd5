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
    is_being_confirmed: bool = False  # It outlasted a race, and waits for its fresh instances.
    is_in_doubt: bool = False  # Time-outs too rare to have been met could still undo its lead.

    @property
    def awaits_a_look(self) -> bool:
        return self.state == "open" or self.is_being_confirmed
