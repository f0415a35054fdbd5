"""`replay`: running one stored trial again, in this process."""

import contextlib
import faulthandler
import sys
import traceback
from pathlib import Path

import sat
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.runner import TrialRunner
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan, cell_of, within_cell
from pipeline.render.terminal.facts import print_facts
from pipeline.render.terminal.messages import print_log, say
from pipeline.store.manifest import read_manifest
from pipeline.store.remote import local
from pipeline.sweep.replay import Located, locate
from sat.errors import InputError
from sat.outcome import FAILED


def replay(folder: str, trial: str, save: Path | None) -> int:
    plan = read_manifest(local(folder)).plan
    with locate(plan, trial) as located:
        return _replay(plan, trial, located, save)


def _replay(plan: Plan, trial: str, located: Located, save: Path | None) -> int:
    _introduce(plan, trial, located)
    faulthandler.enable()
    runner = TrialRunner(located.work, Stopwatch(), catch=False)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            formula = runner.instance(located.batch, located.instance).formula
    except InputError:
        raise
    except Exception:
        traceback.print_exc()
        return 1
    if save:  # Before the algorithm runs, which may crash.
        sat.write(formula, save, comments=[f"satsweep job {plan.name}, trial {trial}"])
    try:
        with contextlib.redirect_stdout(sys.stderr):
            (row,) = runner.one_by_one(located.batch)
    except (Exception, SystemExit) as error:
        if not isinstance(error, InputError):
            traceback.print_exc()
        print_facts({"status": "error", "cause": error})
        return 1
    finally:
        print_log(runner.notes.extras.get("log", ""), sys.stderr)
    print_facts({"status": row.status, "cause": row.cause, "seconds": row.seconds})
    print_facts(row.metrics or {})
    if row.status in FAILED:
        return 1
    if formula.decode and runner.outcome and runner.outcome.model is not None:
        with contextlib.suppress(ValueError):  # An approximation need not encode anything.
            print_facts({"decoded": formula.decode(runner.outcome.model)})
    return 0


def _introduce(plan: Plan, trial: str, located: Located) -> None:
    if located.edited:
        say("The code has changed since this trial was stored; running it as it is now.")
    columns, file = Columns(plan), located.batch.file_of(located.instance)
    print_facts(
        {
            "trial": trial,
            "cell": columns.describe_cell(cell_of(located.instance)),
            "instance": file.name if file else within_cell(located.instance),
            "algorithm": columns.describe_setting(located.setting),
        }
    )
    sys.stdout.flush()  # The trial may crash this process.
