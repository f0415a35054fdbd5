"""The commands, their options and their help."""

import contextlib
import enum
import os
import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Exit, Option

from sat.errors import InputError

app = typer.Typer(
    help="Distributed, resumable experiments on SAT and MAX SAT algorithms.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Better(enum.StrEnum):
    LOWER = "lower"
    HIGHER = "higher"


class Style(enum.StrEnum):
    text = "text"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"


def _no_url(path: Path | None) -> Path | None:
    """Refuse a URL as a path, or s3://bucket would become a local folder called `s3:`."""
    if path is not None and (match := re.match(r"([A-Za-z][\w+.-]+):/", str(path))):
        advice = "write to a local path, and keep a copy of a run there with --copy-to"
        raise InputError(f"satsweep cannot write straight to a {match[1]}:// URL; {advice}")
    return path


Job = Annotated[str, Argument(metavar="JOB", help="A YAML file, or a bundled job's name.")]
Folder = Annotated[str, Argument(metavar="DIR", help="A results folder, or the URL of a copy.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Default: results/<name>.", callback=_no_url)
]
Shard = Annotated[
    str | None, Option(metavar="I/N", help="Only share I, from 1 to N, of the trials.")
]
CopyTo = Annotated[
    str | None, Option(metavar="URL", help="Keep a copy there, such as s3://bucket/study.")
]
Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Trials at once; default: one for each CPU, or under a time limit for each physical "
        "core. 0 runs them in this process.",
    ),
]
Address = Annotated[
    str | None,
    Option(
        metavar="ADDR", help="A Ray cluster: host:port or auto; or local. Default: RAY_ADDRESS."
    ),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override the job: count=1000, limits.seconds=5."),
]
Parameters = Annotated[
    list[str] | None, Option("-p", "--param", metavar="KEY=VALUE", help="A parameter.")
]
Seed = Annotated[int, Option(metavar="S", help="Seed of the random stream.")]
Statistic = Annotated[
    str | None,
    Option(
        metavar="NAME", help="mean, median, sd, min, max, qNN, geomean, solved, parK, share, count."
    ),
]
Names = Annotated[list[str] | None, Option(metavar="A,B", help="Result columns.")]

Only = Annotated[
    list[str] | None,
    Option(metavar="COND", help="Only the missing trials that meet it, as in algorithm=mine."),
]
Where = Annotated[
    list[str] | None,
    Option(metavar="COND", help="Only these trials: status=sat, seconds>0.1, instance~*hard*."),
]
Views = Annotated[
    Path | None, Option(metavar="FILE", help="A YAML file of names, tables and plots to use.")
]
Keys = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any other key, written as in a job file."),
]
Top = Annotated[int | None, Option(metavar="N", min=1, help="Only the first N rows.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        import importlib.metadata

        from pipeline.common.commit import installed_commit

        commit = f" (commit {installed_commit()})" if installed_commit() else ""
        print(f"satsweep {importlib.metadata.version('satsweep')}{commit}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Default: here.")] = Path(),
) -> None:
    """Write two small studies to start from. Overwrites nothing."""
    from pipeline.cli import starting

    starting.init(folder)


def _sandbox_started_ahead(
    workers: int | None, address: str | None, dry_run: bool
) -> contextlib.AbstractContextManager[None]:
    if dry_run or workers == 0 or address or os.environ.get("RAY_ADDRESS"):
        return contextlib.nullcontext()
    from pipeline.execute.worker.spare import started_ahead

    return started_ahead()


@app.command()
def run(
    job: Job,
    out: Out = None,
    workers: Workers = None,
    address: Address = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count stored and missing trials.")] = False,
    estimate: Annotated[
        bool, Option("--estimate", help="Run a small sample, and say what the rest will cost.")
    ] = False,
    shard: Shard = None,
    copy_to: CopyTo = None,
    only: Only = None,
) -> None:
    """Run the trials that DIR still lacks, then print the tables."""
    with _sandbox_started_ahead(workers, address, dry_run):
        from pipeline.cli import sweeping
        from pipeline.sweep.run import Options

        options = Options(workers, address, copy_to, only_a_sample=estimate, only=only or [])
        raise Exit(sweeping.run(job, out, overrides or [], shard, options, dry_run))


@app.command()
def resume(
    folder: Folder,
    workers: Workers = None,
    address: Address = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The local folder, when resuming a URL.", callback=_no_url),
    ] = None,
    shard: Shard = None,
    copy_to: CopyTo = None,
    only: Only = None,
    redo: Annotated[
        list[str] | None,
        Option(metavar="COND", help="Run again the stored trials that meet it, as in host=n17."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only count what would run.")] = False,
) -> None:
    """Continue the job stored in DIR, trying failed trials again."""
    with _sandbox_started_ahead(workers, address, dry_run):
        from pipeline.cli import sweeping
        from pipeline.sweep.run import Options

        options = Options(workers, address, copy_to, only=only or [], redo=redo or [])
        raise Exit(sweeping.resume(folder, out, shard, options, dry_run))


@app.command()
def submit(
    job: Job,
    shards: Annotated[int, Option(metavar="N", min=1, max=10**6, help="The size of the array.")],
    options: Annotated[list[str] | None, Argument(metavar="[-- SBATCH OPTIONS]")] = None,
    out: Out = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only print the script.")] = False,
    at_once: Annotated[
        int | None, Option(metavar="N", min=1, help="The most shards running at a time.")
    ] = None,
    only: Only = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="Trials at once in each shard.")
    ] = None,
) -> None:
    """Run what DIR still lacks as a Slurm array of shards, then merge them."""
    from pipeline.cli import sharing

    status = sharing.submit(
        job,
        shards,
        out,
        overrides or [],
        options=options or [],
        dry_run=dry_run,
        at_once=at_once,
        only=only or [],
        workers=workers,
    )
    raise Exit(status)


@app.command()
def merge(
    out: Annotated[
        Path, Option(metavar="DIR", help="A new folder, or one to add to.", callback=_no_url)
    ],
    folders: Annotated[list[str] | None, Argument(metavar="DIR...", help="Never changed.")] = None,
) -> None:
    """Unite results folders, such as the shards of a job."""
    from pipeline.cli import sharing

    raise Exit(sharing.merge(folders or [], out))


@app.command()
def status(
    folder: Folder, json: Annotated[bool, Option("--json", help="For scripts.")] = False
) -> None:
    """Show progress, and failures by cause. Safe during a run."""
    from pipeline.cli import viewing

    raise Exit(viewing.status(folder, json))


@app.command()
def table(
    folder: Folder,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="One of the job's tables.")] = None,
    rows: Names = None,
    columns: Names = None,
    value: Names = None,
    stat: Statistic = None,
    where: Where = None,
    baseline: Annotated[
        str | None,
        Option(metavar="LABEL[,KEY=VALUE]", help="Add paired ratios to this setting or variant."),
    ] = None,
    pool: Annotated[bool, Option("--pool", help="Pooling cells or settings is intended.")] = False,
    style: Annotated[Style, Option("--format")] = Style.text,
    sort: Annotated[str | None, Option(metavar="COLUMN", help="-COLUMN descends.")] = None,
    top: Top = None,
    order: Annotated[
        str | None, Option(metavar="BY", help="For a ranking: par2, solved or score.")
    ] = None,
    show: Annotated[
        list[str] | None, Option(metavar="A,B", help="Figures, such as solved,par2,median(steps).")
    ] = None,
    total: Annotated[bool, Option("--total", help="Add a last row for all instances.")] = False,
    settings: Keys = None,
    views: Views = None,
) -> None:
    """Print a job's tables, or a new view of its stored results."""
    from pipeline.cli import options, viewing

    view = options.ViewOptions(
        rows=rows,
        columns=columns,
        value=value,
        stat=stat,
        where=where,
        baseline=baseline,
        pool=pool,
        sort=sort,
        top=top,
        order=order,
        show=show,
        total=total,
        settings=settings,
    )
    raise Exit(viewing.table(folder, name, view, style.value, views))


@app.command()
def plot(
    folder: Folder,
    name: Annotated[
        str, Argument(metavar="NAME-OR-KIND", help="One of the job's plots, or a kind of plot.")
    ],
    to: Annotated[
        Path, Option(metavar="FILE", help="A .pdf, .png or .svg file.", callback=_no_url)
    ],
    settings: Keys = None,
    views: Views = None,
) -> None:
    """Draw one plot."""
    from pipeline.cli import exporting

    raise Exit(exporting.plot(folder, name, to, settings or [], views))


@app.command()
def diff(
    old: Annotated[str, Argument(metavar="OLD", help="A results folder.")],
    new: Annotated[
        str | None, Argument(metavar="[NEW]", help="Default: the builds within OLD.")
    ] = None,
    value: Annotated[str, Option(metavar="COLUMN", help="What to compare.")] = "seconds",
    better: Annotated[
        Better | None, Option(help="Which way the value is better. Default: as known, or lower.")
    ] = None,
    show: Annotated[
        list[str] | None, Option(metavar="FIGURE,...", help="As in solved,par10,median(steps).")
    ] = None,
    where: Where = None,
    top: Top = 20,
    style: Annotated[Style, Option("--format")] = Style.text,
) -> None:
    """Compare two folders or builds by instance. Exits 1 if NEW is worse, or contradicts OLD."""
    from pipeline.cli import comparing
    from pipeline.job.conditions import split_values
    from pipeline.tables.difference import Asked

    figures = split_values(",".join(show)) if show else []
    asked = Asked(value, better.value if better else None, figures, top=top or 20)
    raise Exit(comparing.diff(old, new, asked, where or [], style.value))


@app.command("import")
def import_(
    sheet: Annotated[Path, Argument(metavar="SHEET", help="Results, as CSV or ARFF.")],
    out: Out = None,
    seconds: Annotated[float | None, Option(metavar="LIMIT", help="Their time limit.")] = None,
    value: Annotated[
        str, Option(metavar="WHAT", help="What the cells are: seconds or cost.")
    ] = "seconds",
    about: Annotated[
        list[str] | None, Option(metavar="SHEET", help="Facts about the instances.")
    ] = None,
    known: Annotated[
        str | None, Option(metavar="SHEET", help="Known answers and best costs.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=HEADING", help="What a column holds, as in seconds=elapsed."),
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="HEADING", help="A column to leave out.")
    ] = None,
    status: Annotated[
        list[str] | None,
        Option(metavar="WORD=STATUS", help="What a word means, as in DNF=timeout."),
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Replace the import of another sheet.")
    ] = False,
) -> None:
    """Make a results folder from a published sheet, such as a competition's."""
    from pipeline.cli import importing

    options = importing.ImportOptions(
        seconds=seconds,
        value=value,
        about=about or [],
        known=known,
        roles=importing.given_roles(column or [], ignore or []),
        statuses=importing.given_statuses(status or []),
        replace=replace,
    )
    importing.import_(sheet, out, options)


@app.command()
def pack(
    folder: Folder,
    to: Annotated[Path, Option(metavar="FILE.zip", help="The archive to write.", callback=_no_url)],
    without_instances: Annotated[
        bool, Option("--without-instances", help="List their hashes instead.")
    ] = False,
) -> None:
    """Write the job, its code, instances and results as one zip file that repeats the study."""
    from pipeline.cli import sharing

    sharing.pack(folder, to, not without_instances)


@app.command()
def export(
    folder: Folder,
    to: Annotated[Path, Option(metavar="FOLDER", help="Where the files go.", callback=_no_url)],
    trials: Annotated[bool, Option("--trials", help="Also write trials.csv.")] = False,
    views: Views = None,
) -> None:
    """Write what a paper needs: tables as CSV and LaTeX, plots, macros and the set-up."""
    from pipeline.cli import exporting

    raise Exit(exporting.export(folder, to, trials, views))


@app.command()
def report(
    folder: Folder,
    to: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A file, or a folder for it. Default: DIR/report.html.",
            callback=_no_url,
        ),
    ] = None,
    views: Views = None,
) -> None:
    """Write one HTML page to explore, which works offline."""
    from pipeline.cli import exporting

    raise Exit(exporting.report(folder, to, views))


@app.command()
def reproduce(
    out: Annotated[
        Path, Option(metavar="DIR", help="Gets one folder per job.", callback=_no_url)
    ] = Path("results"),
    workers: Workers = None,
    address: Address = None,
    overrides: Overrides = None,
) -> None:
    """Run every paper's jobs, and compare with what it published."""
    from pipeline.cli import sweeping
    from pipeline.sweep.run import Options

    raise Exit(sweeping.reproduce(out, Options(workers, address), overrides or []))


@app.command()
def replay(
    folder: Folder,
    trial: Annotated[str, Argument(metavar="TRIAL", help="An id from status or trials.csv.")],
    save: Annotated[Path | None, Option(metavar="FILE", help="Write its instance here.")] = None,
) -> None:
    """Run one trial again in this process."""
    from pipeline.cli import replaying

    raise Exit(replaying.replay(folder, trial, save))


@app.command()
def log(
    folder: Folder,
    trial: Annotated[str, Argument(metavar="TRIAL", help="An id from status or trials.csv.")],
) -> None:
    """Print what an external solver printed in one trial."""
    from pipeline.cli import viewing

    viewing.log(folder, trial)


@app.command()
def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help="A name, or file.py:function.")],
    parameters: Parameters = None,
    seed: Seed = 0,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Write one instance as DIMACS CNF or WCNF."""
    from pipeline.cli import generating

    generating.generate(family, parameters or [], seed, output)


@app.command()
def solve(
    file: Annotated[str, Argument(metavar="FILE", help="CNF or WCNF; - is standard input.")],
    algorithm: Annotated[
        str | None,
        Option("-a", "--algorithm", metavar="NAME", help="Default: cdcl; exact if weighted."),
    ] = None,
    parameters: Parameters = None,
    seed: Seed = 0,
    seconds: Annotated[float | None, Option(metavar="T", help="CPU time limit.")] = None,
    proof: Annotated[Path | None, Option(metavar="FILE", help="Write a DRAT proof.")] = None,
) -> None:
    """Solve one file, answering as in the competitions."""
    from pipeline.cli import solving

    raise Exit(solving.solve(file, algorithm, parameters or [], seed, seconds, proof))


@app.command("list")
def list_(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List families, algorithms and bundled jobs, or describe one."""
    from pipeline.cli import listing

    print(listing.overview() if name is None else listing.describe(name))


@app.command()
def schema() -> None:
    """Print the JSON Schema of job files, for editors."""
    from pipeline.cli import starting

    print(starting.schema_text(), end="")
