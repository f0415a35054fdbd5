"""What must be said with a table or a plot, in whatever format."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from pipeline.job.conditions import Where, in_words, plain_values
from pipeline.job.fields import show_key
from pipeline.trials.selection import Omissions
from sat.errors import nearest, some


class Note(NamedTuple):
    """One or two sentences. Their kind says where they go.

    A `warning` biases a comparison or leaves data out, and stays with all that it affects.
    `reading` explains a mark or a column, and is said once in an output.
    `cut` says which rows a table's own `top` keeps. It stands below it, and above its plots.
    `set-up` concerns the experiment as a whole. In a paper it goes into the set-up paragraph.
    """

    text: str
    kind: Literal["warning", "reading", "cut", "set-up"] = "warning"
    topic: str = ""  # Of notes that differ only in a count, an output says the first.
    advice: str = ""  # The end of `text` that tells the author what to do. No paper prints it.

    def advising(self, advice: str) -> "Note":
        """Return the note with advice to the author at its end. In lower case, it is a clause.

        >>> note = Note("Too few.").advising("Run more.")
        >>> note.text, note.for_print
        ('Too few. Run more.', 'Too few.')
        >>> note = Note("Too few.").advising("run more.")
        >>> note.text, note.for_print
        ('Too few; run more.', 'Too few.')
        """
        start = f"{self.text.removesuffix('.')};" if advice[:1].islower() else self.text
        return self._replace(text=f"{start} {advice}", advice=advice) if advice else self

    @property
    def for_print(self) -> str:
        return re.sub(r";$", ".", self.text.removesuffix(self.advice).rstrip())


def warnings_among(notes: Iterable[Note]) -> list[str]:
    return [note.text for note in notes if note.kind == "warning"]


def plural(number: int, thing: str) -> str:
    """Count a thing in words.

    >>> plural(1200, "trial"), plural(1, "trial")
    ('1,200 trials', '1 trial')
    """
    return f"{number:,} {thing}{'s' * (number != 1)}"


def of_omissions(omissions: Omissions, where: Where) -> list[Note]:
    """Say which trials a selection leaves out, and what is doubtful about those in it."""
    sentences = []
    absent = {"failed": omissions.failed, "missing": omissions.missing}
    if parts := [f"{plural(count, 'trial')} {what}" for what, count in absent.items() if count]:
        sentences.append(" and ".join(parts) + ".")
    filtered = {"unsolved trial": omissions.unsolved, "open instance": omissions.open}
    if parts := [plural(count, what) for what, count in filtered.items() if count]:
        sentences.append(f"The filter took out {' and '.join(parts)}.")
    if count := omissions.without_best:
        sentences.append(
            f"The score leaves out {plural(count, 'instance')} with no known solution."
        )
    notes = list(map(Note, sentences))
    for name, present in omissions.unmatched.items():
        wanted = list(map(show_key, plain_values(where[name])))
        meant = next(filter(None, (nearest(value, present) for value in wanted)), None)
        hint = f"did you mean {meant!r}?" if meant else ""
        notes.append(Note(f"No trial has {in_words(name, where[name])}.").advising(hint))
    if count := omissions.shared_only:
        text = (
            f"Settings stopped after different instances, so this has only the {count:,} instances "
            "on which they can be compared fairly."
        )
        notes.append(Note(text))
    return [*notes, *_of_timings(omissions), *_of_trust(omissions)]


def _of_timings(omissions: Omissions) -> list[Note]:
    return [Note(warning).advising(advice) for warning, advice in omissions.timing.warnings()]


def _of_trust(omissions: Omissions) -> list[Note]:
    if not (count := omissions.on_trust):
        return []
    answers = "1 unsat answer is" if count == 1 else f"{count:,} unsat answers are"
    covered = omissions.proved_by_others
    others = f"; another trial's proof confirms {covered:,}" if covered else ""
    return [Note(f"{answers} taken on trust{others}.", "set-up", "trust")]


def of_wrong_answers(disqualified: list[str]) -> list[Note]:
    if not disqualified:
        return []
    names = some(disqualified)
    return [Note(f"Disqualified by wrong answers, and so behind any that gave none: {names}.")]
