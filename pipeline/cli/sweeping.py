"""`run`, `resume` and `reproduce`: the commands that run trials."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

from pipeline.cli.viewing import print_results
from pipeline.execute.driver.target import usual_workers
from pipeline.job.bundled import bundled_jobs
from pipeline.job.source import JobSource, bundled_job, load_job, open_job, parse_shard
from pipeline.plan.identity import digests
from pipeline.render.problems import problems
from pipeline.render.terminal.forecast import forecast_lines
from pipeline.render.terminal.messages import printable, say
from pipeline.stopping.interim_analysis import opened
from pipeline.stopping.remarks import summary
from pipeline.store.manifest import MANIFEST, SHARDS, read_manifest, shard_folder, stored_job
from pipeline.store.remote import Remote, is_url
from pipeline.sweep.beginning import default_folder, only_where, planned, scope_in
from pipeline.sweep.copying import CopyBehind
from pipeline.sweep.missing import Missing
from pipeline.sweep.redo import with_request
from pipeline.sweep.run import Options, sweep
from pipeline.tables.forecast import forecast, sample_of
from pipeline.trials.status import folder_status
from sat.errors import InputError

_MAX_CELLS_LISTED = 200
_COPY_IS_BEHIND = 3


def run(
    job: str, out: Path | None, overrides: list[str], shard: str | None, options: Options, dry: bool
) -> int:
    source = replace(open_job(job, overrides), shard=None if shard is None else parse_shard(shard))
    if options.only_a_sample and (shard or dry or options.only):
        raise InputError(
            "--estimate samples the whole job; leave out --shard, --only and --dry-run"
        )
    if dry:
        _dry_run(source, out, options)
        return 0
    return _sweep(source, out, options)


def _sweep(source: JobSource, out: Path | None, options: Options) -> int:
    try:
        folder, code = sweep(source, out, options), 0
    except CopyBehind as behind:
        folder, code = behind.folder, _COPY_IS_BEHIND
    code_of_results = _estimate(folder, options) if options.only_a_sample else _conclude(folder)
    return code or code_of_results


def resume(place: str, out: Path | None, shard: str | None, options: Options, dry: bool) -> int:
    if is_url(place):
        if dry:
            raise InputError("--dry-run needs a local folder")
        return _resume_copy(place, out, shard, options)
    if out:
        raise InputError(
            "--out is for continuing from a URL; a folder is continued where it is. "
            f"If it is a copy, give it as {Path(place).absolute().as_uri()}"
        )
    if (manifest := read_manifest(folder := Path(place))).plan.imported_from:
        raise InputError(f"{folder} holds imported results, of which there is nothing to run")
    source = stored_job(folder, manifest)
    if shard is not None:
        if source.shard:
            raise InputError(f"{folder} is one shard already; leave out --shard")
        source = replace(source, shard=(share := parse_shard(shard)))
        digests.load(folder / SHARDS)
        folder = shard_folder(folder, share)
    if dry:
        _dry_run(source, folder, options)
        return 0
    return _sweep(source, folder, options)


def _conclude(folder: Path) -> int:
    code, place = print_results(folder)[0], shlex.quote(str(folder))
    steps = {f"report {place}": "a page to explore", f"export {place} --to paper": "tables, plots"}
    if read_manifest(folder).job.shard:
        steps = {"merge SHARD... --out DIR": "once all shards have run"}
    if code:
        steps = {f"resume {place}": "tries the failed trials again"} | steps
    sys.stdout.flush()
    say("")
    say(f"The results are in {folder}. Next:")
    for command, purpose in steps.items():
        say(f"  satsweep {command:<{max(map(len, steps))}}  # {purpose}")
    return code


def _resume_copy(url: str, out: Path | None, shard: str | None, options: Options) -> int:
    if shard or options.copy_to not in (None, url):
        raise InputError("a run from a URL keeps its copy there; leave out --shard and --copy-to")
    if (manifest := Remote(url).manifest()) is None:
        raise InputError(f"{url} is not a results folder: it has no {MANIFEST}")
    out = out or default_folder(manifest.plan, manifest.job.shard)
    source = stored_job(out, manifest)
    if not source.base.is_dir():  # On another machine, the job's files may be right here.
        say(f"{source.base} is not on this machine, so the job's paths start from here.")
        source = replace(source, folder=str(Path.cwd()))
    return _sweep(source, out, replace(options, copy_to=url))


def _estimate(folder: Path, options: Options) -> int:
    scope = read_manifest(folder).scope
    for problem in problems(folder_status(opened(folder, sample_of(scope))), ()):
        print(printable(problem))
    expected = forecast(folder, scope)
    cores = {options.workers or usual_workers(scope.plan.limits), 100, 1000}
    print(*forecast_lines(expected, sorted(cores), bool(scope.plan.rule)), sep="\n")
    return int(expected.failed > 0)


def _dry_run(source: JobSource, out: Path | None, options: Options) -> None:
    plan = planned(source)
    folder = out or default_folder(plan, source.shard)
    scope, missing = scope_in(folder, source, plan), Missing(only=only_where(plan, options.only))
    stored = opened(folder, with_request(scope, folder, options.redo) if options.redo else scope)
    state = folder_status(stored, missing.add)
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
    if options.redo or state.to_redo:
        print(f"{state.to_redo} trials would be redone")
    if options.only:
        print(f"{missing.count} trials meet --only, and would run")
    if plan.rule:
        print(f"{summary(stored)}; the stopping rule may want up to {plan.total} trials")


def reproduce(out: Path, options: Options, overrides: list[str]) -> int:
    """Run each bundled job that has published figures or claims, and print the verdicts."""
    worst, outcomes = 0, {}
    for name in bundled_jobs():
        source = bundled_job(name, overrides)
        job, _ = load_job(source)
        if job.published or job.claims:
            try:
                folder = sweep(source, out / name, options)
            except KeyboardInterrupt:
                say(f"To go on with all the papers: {shlex.join(['satsweep', *sys.argv[1:]])}")
                raise
            code, outcomes[f"{name}: {job.title}"] = print_results(folder)
            worst = max(worst, code)
    print("=" * 80)
    for title, lines in outcomes.items():
        print("", title, *lines, sep="\n")
    return worst
