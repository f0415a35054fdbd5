"""`status`, `table` and `log`: commands that only read a results folder."""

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
from pipeline.common.rows import extra_column
from pipeline.plan.model.plan import find_trial
from pipeline.render.formats import render, render_together
from pipeline.render.problems import problems
from pipeline.render.tables.findings import account, as_lines
from pipeline.render.terminal.forecast import time_span
from pipeline.render.terminal.messages import print_log, printable, say
from pipeline.share.slurm import failed_shards
from pipeline.stopping import remarks
from pipeline.stopping.interim_analysis import opened
from pipeline.store.lookup import RawRows
from pipeline.store.manifest import Manifest, read_manifest
from pipeline.store.remote import is_url, local
from pipeline.store.windows import Window
from pipeline.sweep.activity import ProgressCounts, trials_per_second
from pipeline.tables.asked import labels_of, table_view, with_views
from pipeline.tables.declared import build_table, findings, tables_to_print
from pipeline.tables.defaults import table_specs
from pipeline.tables.entries.table import Table
from pipeline.trials.job_notes import one_shard
from pipeline.trials.judging import JudgedResults
from pipeline.trials.status import folder_status
from sat.errors import InputError, some

_MAX_LISTED = 30


def open_results(place: str | Path, views: Path | None = None) -> tuple[Manifest, JudgedResults]:
    manifest = read_manifest(folder := local(place))
    stored = opened(folder, manifest.scope)
    if views:
        stored = stored.viewed_as(with_views(stored.plan, stored.stored_names, views))
    return manifest, stored


def terminal_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 80


def as_printed(tables: Sequence[Table], style: str, job: str) -> str:
    has_bold = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    return render_together(tables, style, terminal_width(), job, has_bold)


def print_results(folder: Path) -> tuple[int, list[str]]:
    """Print the problems, tables and account of any paper. Return the exit status and account."""
    manifest, stored = open_results(folder)
    state, tables = folder_status(stored), tables_to_print(stored)
    for problem in problems(state, manifest.environments):
        print(printable(problem))
    shown = [table for table in tables.values() if not table.spec.hidden]
    print("\n" + as_printed(shown, "text", stored.plan.name), end="")
    lines = as_lines(account(findings(stored.plan, tables), tables.values()), terminal_width())
    if lines:
        print("", *lines, sep="\n")
    return int(state.failed > 0), lines


def status(folder: str, as_json: bool) -> int:
    manifest, stored = open_results(folder)
    state = folder_status(stored, (progress := ProgressCounts()).add)
    rate = None if is_url(folder) else trials_per_second(Path(folder))
    left = (state.pending + state.to_redo) / rate if rate else None
    counts = {name: getattr(state, name) for name in ("total", "done", "failed", "pending")}
    if as_json:
        failures = [dataclasses.asdict(failure) for failure in state.failures]
        details = {
            "statuses": state.statuses,
            "failures": failures,
            "file_warnings": state.instance_warnings.read_warnings,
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
    if stored.scope.shard:
        print(one_shard(stored.scope.shard).text)
    if rate is not None:
        if left is None:
            print("A run is alive. It has stored nothing yet.")
        elif left:
            print(f"A run is alive. About {time_span(left)} left, at its pace so far.")
        else:
            print("A run is alive.")
    elif state.pending + state.to_redo and not is_url(folder) and not stored.plan.imported_from:
        print("No run is alive; `satsweep resume` continues it.")
    if state.pending:
        for shard, error in list(failed_shards(Path(folder)).items())[:10]:
            print(printable(f"Shard {shard} stopped: {error}"))
    for name, count in state.statuses.items():
        print(f"{count:>12,} {name}")
    for title, by_name in (("algorithm", progress.algorithms), ("host", progress.hosts)):
        _print_counts(title, by_name)
    if stored.plan.rule:
        print(f"Settings in cells: {remarks.summary(stored)}")
        if still_open := remarks.named(stored, "open", {}):
            print(printable(f"Still open: {some(still_open, '; ')}"))
    for problem in problems(state, manifest.environments):
        print(printable(problem))
    return 0


def _print_counts(title: str, counts: Mapping[str, Mapping[str, int]]) -> None:
    for number, (name, by_state) in enumerate(list(counts.items())[:_MAX_LISTED]):
        if not number:
            print(*(f"{state:>12}" for state in by_state), f"by {title}")
        print(*(f"{count:>12,}" for count in by_state.values()), printable(name))
    if len(counts) > _MAX_LISTED:
        print(f"and {len(counts) - _MAX_LISTED:,} more, which --json lists")


def table(folder: str, name: str | None, view: ViewOptions, style: str, views: Path | None) -> int:
    manifest, stored = open_results(folder, views)
    plan = stored.plan
    changes = view.as_keys(labels_of(plan))
    if name is None and not changes and style != "csv":
        specs = [spec for spec in table_specs(stored) if not spec.hidden]
    elif name is None and not changes and len(plan.tables) > 1:
        names = ", ".join(table.name for table in plan.tables)
        raise InputError(f"one CSV holds one table; name one of {names}")
    else:
        specs = [table_view(stored, name, changes)]
    tables = [build_table(stored, spec) for spec in specs]
    _warn(manifest, stored, tables, sys.stdout if style == "text" else sys.stderr)
    if style == "csv":
        for note in tables[0].notes:  # A CSV has no place for them.
            if note.kind != "reading":
                say(note.text)
    print(
        render(tables[0], style) if style == "csv" else as_printed(tables, style, plan.name),
        end="",
    )
    return 0


def _warn(manifest: Manifest, stored: JudgedResults, tables: Sequence[Table], file: Any) -> None:
    """Print the folder's problems, if there are signs of any. They take another pass to find."""
    troubled = any(built.omissions.failed for built in tables) or stored.snapshot.damaged
    has_read_warnings = extra_column("read_warnings") in stored.names
    if troubled or has_read_warnings or len(manifest.environments) > 1:
        for problem in problems(folder_status(stored), manifest.environments):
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
