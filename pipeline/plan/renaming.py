"""A file that is moved or renamed keeps its trials.

A trial's id rests on its file's name and content. So a results folder remembers the name under
which it first met each content, and later plans go on using that.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.plan.identity.inputs import InputFile
from pipeline.plan.model.plan import Plan

FirstNames = Mapping[str, Sequence[str]]  # By digest. Copies of one file have one each.


def first_names(plan: Plan, earlier: FirstNames) -> dict[str, list[str]]:
    """Return the first names of the plan's files by digest, after the `earlier` ones."""
    names = defaultdict(dict[str, None], {d: dict.fromkeys(known) for d, known in earlier.items()})
    for file in (file for cell in plan.cells for file in cell.input_files):
        names[file.digest][file.first_name or file.name] = None
    return {digest: list(known) for digest, known in names.items()}


def no_longer_used(names: FirstNames, plan: Plan) -> dict[str, list[str]]:
    """Return the names that the plan lacks. A manifest keeps them, in case the files come back."""
    used = first_names(plan, {})
    left = {
        d: [name for name in known if name not in used.get(d, ())] for d, known in names.items()
    }
    return {digest: known for digest, known in left.items() if known}


def as_first_met(plan: Plan, before: Plan, earlier: FirstNames) -> Plan:
    """Give each file the name under which the folder first met its content.

    `before` is the folder's last plan, and `earlier` has the names from the plans before that.
    """
    files = {(f.digest, f.name): f for cell in plan.cells for f in cell.input_files}
    if not files or before.cells == plan.cells:
        return plan
    names = first_names(before, earlier)
    last = {(f.digest, f.name): f.first_name for cell in before.cells for f in cell.input_files}
    chosen = {key: key[1] for key in files if key[1] in names.get(key[0], ())}
    taken = {(digest, name) for (digest, _), name in chosen.items()}
    for key in sorted(files.keys() - chosen.keys(), key=lambda key: (key not in last, key)):
        options = [*filter(None, [last.get(key)]), *names.get(key[0], ()), key[1]]
        chosen[key] = next(name for name in options if (key[0], name) not in taken)
        taken.add((key[0], chosen[key]))

    def renamed(file: InputFile) -> InputFile:
        first = chosen[file.digest, file.name]
        first_name = None if first == file.name else first
        return file if first_name == file.first_name else replace(file, first_name=first_name)

    if all(renamed(file) is file for file in files.values()):
        return plan
    return replace(plan, cells=tuple(cell.with_files(renamed) for cell in plan.cells))
