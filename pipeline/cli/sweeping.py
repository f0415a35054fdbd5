"""`run`, `resume` and `reproduce`."""

import shlex
import sys
from pathlib import Path

from pipeline.cli.viewing import print_findings, print_results
from pipeline.job.bundled import bundled_jobs
from pipeline.job.source import JobSource, bundled_job, load_job, open_job
from pipeline.plan.build import build_plan
from pipeline.reduce.stopping.looks import opened
from pipeline.reduce.stopping.remarks import summary
from pipeline.reduce.survey import survey
from pipeline.report.terminal.messages import printable, say
from pipeline.store.builds import with_unmarked_builds
from pipeline.sweep.run import default_folder, manifest_for, stored_job, sweep

_MAX_CELLS_LISTED = 200


def run(
    job: str,
    out: Path | None,
    workers: int | None,
    address: str | None,
    overrides: list[str],
    dry_run: bool,
) -> int:
    source = open_job(job, overrides)
    if dry_run:
        _dry_run(source, out)
        return 0
    return print_results(sweep(source, out, workers=workers, address=address))[0]


def resume(folder: Path, workers: int | None, address: str | None) -> int:
    return print_results(sweep(stored_job(folder), folder, workers=workers, address=address))[0]


def _dry_run(source: JobSource, out: Path | None) -> None:
    plan = build_plan(source)
    folder = out or default_folder(plan)
    plan = with_unmarked_builds(plan, folder, manifest_for(plan, folder))
    stored = opened(folder, plan)
    state = survey(stored)
    print(f"{'trials':>10} {'stored':>10} {'missing':>10}  cell")
    for position in range(min(len(plan.cells), _MAX_CELLS_LISTED)):
        total, done = state.total_by_cell[position], state.done_by_cell[position]
        name = printable(stored.columns.describe_cell(position))
        print(f"{total:10} {done:10} {total - done:10}  {name}")
    if len(plan.cells) > _MAX_CELLS_LISTED:
        print(f"and {len(plan.cells) - _MAX_CELLS_LISTED} more cells")
    print(
        f"{len(plan.cells)} cells, {len(plan.settings)} algorithm settings, {state.total} trials: "
        f"{state.done} stored, {state.total - state.done} missing, in {printable(str(folder))}"
    )
    if plan.rule:
        print(f"{summary(stored)}; the stopping rule may want up to {plan.total} trials")


def reproduce(out: Path, workers: int | None, address: str | None, overrides: list[str]) -> int:
    """A paper job is a bundled one with published figures or claims."""
    worst, outcomes = 0, {}
    for name in bundled_jobs():
        source = bundled_job(name, overrides)
        job, _ = load_job(source)
        if job.published or job.claims:
            try:
                folder = sweep(source, out / name, workers=workers, address=address)
            except KeyboardInterrupt:
                say(f"To go on with all the papers: {shlex.join(['satsweep', *sys.argv[1:]])}")
                raise
            code, outcomes[f"{name}: {job.title}"] = print_results(folder)
            worst = max(worst, code)
    print("=" * 80)
    for title, found in outcomes.items():
        print(f"\n{title}")
        print_findings(found)
    return worst
