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


def doubling(first: int, last: int) -> list[int]:
    """Return the counts of instances at which a rule looks.

    >>> doubling(50, 300)
    [50, 100, 200, 300]
    """
    return [first, *doubling(2 * first, last)] if first < last else [last]


class Decision(NamedTuple):
    """Where a rule ended: for one setting of a cell under `until`, for all of them in a race."""

    trials: str  # A hash of the results that it rests on.
    states: tuple[StoppingState, ...]


Decisions = dict[str, Decision]  # By a hash of the question, a slash, and one of the decision.
