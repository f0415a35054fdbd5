"""Whatever was written against a release keeps working. More may be added; nothing may go."""

import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pipeline
from tests.release import exports, surface
from tests.sweeps import cli

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}
EXPORTS = json.loads((HERE / "format-3/exports.json").read_text())
QUICK = ("files", "race", "weighted")  # Drawing the plots of all the kinds takes long.
# How an interval or a test is worked out may improve. What was measured stays.
INFERRED = ("ci_low", "ci_high", "ratio_low", "ratio_high", "p")
# Figures that a release had wrong, of a solver that ran on three of six instances, in 0.54 ms each.
CORRECTED = {
    # It priced the other three at 0 s.
    ",6,,,0.00026813966666664835,": ",6,,,0.00053973,",
    # The virtual best was behind it.
    "virtual best,6,,,0,0,8.103333333333333,": "virtual best,6,,,0,0,0.00053973,",
}


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.mark.parametrize("job", surface.JOBS)
def test_trial_ids_seeded_results_and_columns(job, tmp_path):
    now = surface.seeded_results(job, tmp_path)
    pins = [release[job] for release in RELEASES.values() if job in release]
    assert pins
    for pinned in pins:
        assert_as_pinned(now, pinned)


def assert_as_pinned(now, pinned):
    assert list(now["trials"]) == list(pinned["trials"])
    for trial, row in pinned["trials"].items():
        precision = 1e-2 if row["algorithm"] in surface.FLOATING else 1e-9
        for key, value in row.items():
            expected = pytest.approx(value, precision) if isinstance(value, float) else value
            assert now["trials"][trial].get(key) == expected, (trial, key)
    for frame, columns in pinned["columns"].items():
        assert [name for name in now["columns"][frame] if name in columns] == columns


def test_every_released_family_and_algorithm_is_pinned(release):
    rows = [
        row for job in surface.JOBS if job in release for row in release[job]["trials"].values()
    ]
    used = {
        f"{kind} {row.get(kind)}" for row in rows for kind in ("family", "algorithm", "variant")
    }
    assert used >= release["interface"]["built-ins"].keys()
    assert not {row["status"] for row in rows} & {"error", "wrong", "timeout"}


def test_commands_and_flags(release):
    now = surface.commands()
    for command, spellings in release["interface"]["commands"].items():
        assert [spelling for spelling in now[command] if spelling in spellings] == spellings


def test_public_names_and_their_arguments(release):
    now = surface.signatures()
    for name, arguments in release["interface"]["signatures"].items():
        positional = [argument for argument in arguments if "POSITIONAL" in argument[1]]
        assert now[name][: len(positional)] == positional, name
        assert all(argument in now[name] for argument in arguments), name
        added = [argument for argument in now[name] if argument not in arguments]
        assert all(default != "required" or "VAR" in kind for _, kind, default in added), name


def test_parameters_and_their_defaults(release):
    now = surface.built_ins()
    for name, defaults in release["interface"]["built-ins"].items():
        assert defaults.items() <= now[name].items(), name
        assert "required" not in {now[name][key] for key in now[name].keys() - defaults}, name


def test_a_released_folder_of_own_code_commands_and_files_needs_no_work(tmp_path):
    out = shutil.copytree(HERE / "format-1", tmp_path / "out")
    assert list(pipeline.load(out).trials()["trial"]) == list(RELEASES["af4bcd7"]["own"]["trials"])
    done = cli("run", surface.STUDY / "own.yaml", "--out", out, "--workers", 0)
    assert "Nothing to run" in done.stderr


def test_a_released_folder_of_logs_proofs_a_race_and_a_scripts_functions(tmp_path):
    out = shutil.copytree(HERE / "format-2", tmp_path / "out")
    results = pipeline.load(out)
    assert_as_pinned(surface.what_is_stored("script", results), RELEASES["63c7354"]["script"])
    outcomes = results.table("race").set_index("algorithm")["outcome"].to_dict()
    assert outcomes == {"cdcl": "winner", "prover.sh": "dropped", "dawdle": "dropped"}
    logged = results.trials().query("algorithm == 'prover.sh'")
    assert logged["verified"].all()
    assert "c conflicts" in cli("log", out, logged["trial"].iloc[0]).stdout
    command = [sys.executable, "script.py", out]
    done = subprocess.run(command, cwd=surface.STUDY, capture_output=True, text=True)
    assert "Nothing to run" in done.stderr


def assert_has_the_columns(now, pinned):
    assert [name for name in now if name in pinned] == pinned


def assert_has_the_figures(now, pinned):
    for wrong, right in CORRECTED.items():
        pinned = pinned.replace(wrong, right)
    ours, theirs = (list(csv.DictReader(io.StringIO(text))) for text in (now, pinned))
    assert len(ours) == len(theirs)
    for row, old in zip(ours, theirs):
        assert_has_the_columns(list(row), list(old))
        for heading, text in old.items():
            if heading.rpartition(" ")[2] not in INFERRED or heading == "p":
                assert row[heading] == text or float(row[heading]) == pytest.approx(float(text))


@pytest.mark.parametrize(
    "kind", [k if k in QUICK else pytest.param(k, marks=pytest.mark.slow) for k in EXPORTS]
)
def test_files_headings_frames_and_macros_of_each_kind_of_job(kind, tmp_path):
    folder, pinned = shutil.copytree(HERE / "format-3" / kind, tmp_path / kind), EXPORTS[kind]
    now = exports.exported(folder, tmp_path / "paper", lambda *a: cli(*a, code=(0, 2)).stdout)
    assert now["trials"] == pinned["trials"]
    assert set(pinned["files"]) <= set(now["files"])
    assert sorted(set(pinned["macros"]) - set(now["macros"])) == []
    assert_has_the_columns(now["printed"].split(","), pinned["printed"].split(","))
    for name, columns in pinned["frames"].items():
        assert_has_the_columns(now["frames"][name], columns)
    for name, text in pinned["tables"].items():
        assert_has_the_figures(now["tables"][name], text)
