"""`diff`: comparing two folders, or two builds within one."""

from pipeline.cli.viewing import as_printed, open_results
from pipeline.render.difference import as_csv
from pipeline.render.problems import mixed_timings
from pipeline.render.terminal.messages import say
from pipeline.tables.asked import asked_conditions
from pipeline.tables.difference import Asked, Differences
from pipeline.trials.earlier_builds import previous_builds
from pipeline.trials.notes import Note


def diff(old: str, new: str | None, asked: Asked, conditions: list[str], style: str) -> int:
    manifest, now = open_results(new or old)
    earlier, before = open_results(old) if new else (manifest, previous_builds(now))
    where = asked_conditions(now.plan, now.stored_names, conditions, "--where")
    differences = Differences(before, now, asked._replace(where=where))
    environments = [*earlier.environments, *manifest.environments]
    if not all(one.is_like(other) for one in environments for other in environments):
        differences.notes.insert(0, Note(mixed_timings(environments)))
    if style == "csv":
        for note in differences.notes:  # A CSV has no place for them.
            say(note.text)
        print(as_csv(differences), end="")
    else:
        print(as_printed(differences.tables(), style, now.plan.name), end="")
    return int(differences.fails)
