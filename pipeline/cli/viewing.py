"""`status`, `table`, `log`, `export` and `report`: commands that only read a results folder."""

import dataclasses
import json
import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.cli.options import ViewOptions
from pipeline.plan.trial_ids import find_trial
from pipeline.plan.views.asked import labels_of, table_view
from pipeline.plan.views.kinds import shown_tables
from pipeline.reduce.judging import JudgedResults
from pipeline.reduce.stopping import remarks
from pipeline.reduce.stopping.interim_analysis import opened
from pipeline.reduce.survey import survey
from pipeline.reduce.tabulation.declared import all_tables, build_table, findings
from pipeline.reduce.tabulation.table import Table
from pipeline.reduce.verdicts.claims import Finding
from pipeline.report.caveats import warnings_of
from pipeline.report.problems import problems
from pipeline.report.render import render
from pipeline.report.terminal.forecast import time_span
from pipeline.report.terminal.messages import print_log, printable, say
from pipeline.store.atomic import replacing
from pipeline.store.lookup import RawRows
from pipeline.store.manifest import Manifest, read_manifest
from pipeline.store.remote import is_url, local
from pipeline.store.windows import Window
from pipeline.sweep.activity import Progress, trials_per_second
from pipeline.sweep.slurm import failed_shards
from sat.errors import InputError, some

_MAX_LISTED = 30


def open_results(place: str | Path) -> tuple[Manifest, JudgedResults]:
    manifest = read_manifest(folder := local(place))
    return manifest, opened(folder, manifest.scope)


def terminal_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 80


def print_results(folder: Path) -> tuple[int, list[Finding]]:
    """Problems, then tables, then claims. Returns the exit status and the findings."""
    manifest, stored = open_results(folder)
    state, tables = survey(stored), all_tables(stored)
    for problem in problems(state, manifest.environments):
        print(printable(problem))
    for built in tables.values():
        print("\n" + render(built, "text", terminal_width()), end="")
    if found := findings(stored.plan, tables):
        print()
        print_findings(found)
    return int(state.failed > 0), found


def print_findings(found: Sequence[Finding]) -> None:
    for finding in found:
        print(printable(f"{finding.verdict:<13}{finding.subject}: {finding.detail}"))


def status(folder: str, as_json: bool) -> int:
    manifest, stored = open_results(folder)
    state = survey(stored, (progress := Progress()).add)
    rate = None if is_url(folder) else trials_per_second(Path(folder))
    left = (state.pending + state.to_redo) / rate if rate else None
    counts = {name: getattr(state, name) for name in ("total", "done", "failed", "pending")}
    if as_json:
        failures = [dataclasses.asdict(failure) for failure in state.failures]
        details = {
            "statuses": state.statuses,
            "failures": failures,
            "damaged_parts": state.damaged_parts,
            "running": rate is not None,
            "seconds_left": left,
            "to_redo": state.to_redo,
            "algorithms": progress.algorithms,
            "hosts": progress.hosts,
        }
        details |= {"standings": remarks.counted_standings(stored)} if stored.plan.rule else {}
        print(json.dumps({"name": stored.plan.name} | counts | details, indent=2))
        return 0
    summary = ", ".join(f"{count:,} {name}" for name, count in counts.items())
    print(printable(f"{stored.plan.name}: {summary}"))
    if rate is not None:
        pace = (
            f"About {time_span(left)} left, at its pace so far."
            if left
            else "It has stored nothing yet." * (left is None)
        )
        print(f"A run is alive. {pace}".rstrip())
    elif state.pending + state.to_redo and not is_url(folder) and not stored.plan.imported_from:
        print("No run is alive; `satsweep resume` continues it.")
    for shard, error in list(failed_shards(Path(folder)).items() if state.pending else ())[:10]:
        print(printable(f"Shard {shard} stopped: {error}"))
    for name, count in state.statuses.items():
        print(f"{count:>12,} {name}")
    for title, own in (("algorithm", progress.algorithms), ("host", progress.hosts)):
        _print_counts(title, own)
    if stored.plan.rule:
        print(f"Settings in cells: {remarks.summary(stored)}")
        if still_open := remarks.named(stored, "open", {}):
            print(printable(f"Still open: {some(still_open, '; ')}"))
    for problem in problems(state, manifest.environments):
        print(printable(problem))
    return 0


def _print_counts(title: str, counts: Mapping[str, Mapping[str, int]]) -> None:
    for number, (name, own) in enumerate(list(counts.items())[:_MAX_LISTED]):
        if not number:
            print(*(f"{state:>12}" for state in own), f"by {title}")
        print(*(f"{count:>12,}" for count in own.values()), printable(name))
    if len(counts) > _MAX_LISTED:
        print(f"and {len(counts) - _MAX_LISTED:,} more, which --json lists")


def table(folder: str, name: str | None, view: ViewOptions, style: str) -> int:
    manifest, stored = open_results(folder)
    plan = stored.plan
    changes = view.as_keys(labels_of(plan))
    if name is None and not changes:
        if style == "csv" and len(plan.tables) > 1:
            raise InputError(
                f"one CSV holds one table; name one of {', '.join(t.name for t in plan.tables)}"
            )
        specs = list(plan.tables) if style == "csv" else shown_tables(plan)
    else:
        specs = [table_view(plan, stored.stored_names, name, changes)]
    tables = [build_table(stored, spec) for spec in specs]
    _warn(manifest, stored, tables, sys.stdout if style == "text" else sys.stderr)
    for message in warnings_of(tables[0]) if style == "csv" else ():
        say(message)
    print("\n".join(render(built, style, terminal_width(), plan.name) for built in tables), end="")
    return 0


def _warn(manifest: Manifest, stored: JudgedResults, tables: Sequence[Table], file: Any) -> None:
    """A survey is another pass over the store, so it is made only if there is something to tell."""
    troubled = any(built.omissions.failed for built in tables) or stored.snapshot.damaged
    if troubled or len(manifest.environments) > 1:
        for problem in problems(survey(stored), manifest.environments):
            print(printable(problem), file=file)


def log(folder: str, trial: str) -> None:
    _, stored = open_results(folder)
    plan = stored.plan
    cell, number = find_trial(plan, trial)
    position, slot = divmod(number, plan.trials_per_instance)
    setting = plan.settings[slot // plan.runs]
    if not setting.call.is_external:
        raise InputError(f"only external solvers have logs; `replay` runs {setting.label} again")
    rows = RawRows(stored.snapshot, Window(stored.scope, [cell], [1], position))
    if not rows.is_stored[slot]:
        raise InputError(f"trial {trial} has not run yet")
    ((_, text),) = rows.logs(np.flatnonzero(rows.is_stored) == slot)
    if text is None:
        raise InputError(f"no log was stored with trial {trial}; `replay` runs it again")
    print_log(text, sys.stdout)


def export(folder: str, to: Path, with_trials: bool) -> int:
    from pipeline.report.export import export as write_files  # Matplotlib is slow to import.

    manifest, stored = open_results(folder)
    for problem in problems(state := survey(stored), manifest.environments):
        say(problem)
    tables = all_tables(stored)
    for name, built in tables.items():  # A CSV has no place for them.
        for warning in warnings_of(built):
            say(f"{name}: {warning}")
    for path in write_files(manifest, stored, state, tables, to, with_trials):
        print(printable(str(path)))
    return 0


def report(folder: str, to: Path | None) -> int:
    from pipeline.report.page.build_page import as_page

    manifest, stored = open_results(folder)
    tables, path = all_tables(stored), to or Path("" if is_url(folder) else folder, "report.html")
    path = path / "report.html" if path.is_dir() else path
    # The commands that the page offers are for a shell in its own folder.
    place = (
        folder if is_url(folder) else os.path.relpath(Path(folder).resolve(), path.resolve().parent)
    )
    page = as_page(manifest, stored, tables, place)
    with replacing(path) as file:
        file.write(page.encode())
    print(printable(str(path)))
    return 0
