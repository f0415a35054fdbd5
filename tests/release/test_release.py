"""Whatever was written against a release keeps working. More may be added; nothing may go."""

import json
import shutil
from pathlib import Path

import pytest

import pipeline
from tests.release import surface
from tests.sweeps import cli

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "af4bcd7.json").read_text())
INTERFACE = PINNED["interface"]


@pytest.mark.parametrize("job", surface.JOBS)
def test_trial_ids_seeded_results_and_columns(job, tmp_path):
    now, pinned = surface.seeded_results(job, tmp_path), PINNED[job]
    assert list(now["trials"]) == list(pinned["trials"])
    for trial, row in pinned["trials"].items():
        precision = 1e-2 if row["algorithm"] in surface.FLOATING else 1e-9
        for key, value in row.items():
            expected = pytest.approx(value, precision) if isinstance(value, float) else value
            assert now["trials"][trial].get(key) == expected, (trial, key)
    for frame, columns in pinned["columns"].items():
        assert [name for name in now["columns"][frame] if name in columns] == columns


def test_every_released_family_and_algorithm_is_pinned():
    rows = [row for job in surface.JOBS for row in PINNED[job]["trials"].values()]
    used = {f"{kind} {row[kind]}" for row in rows for kind in ("family", "algorithm")}
    assert used >= INTERFACE["built-ins"].keys()
    assert not {row["status"] for row in rows} & {"error", "wrong", "timeout"}


def test_commands_and_flags():
    now = surface.commands()
    for command, spellings in INTERFACE["commands"].items():
        assert [spelling for spelling in now[command] if spelling in spellings] == spellings


def test_public_names_and_their_arguments():
    now = surface.signatures()
    for name, arguments in INTERFACE["signatures"].items():
        positional = [argument for argument in arguments if "POSITIONAL" in argument[1]]
        assert now[name][: len(positional)] == positional, name
        assert all(argument in now[name] for argument in arguments), name
        added = [argument for argument in now[name] if argument not in arguments]
        assert all(default != "required" or "VAR" in kind for _, kind, default in added), name


def test_parameters_and_their_defaults():
    now = surface.built_ins()
    for name, defaults in INTERFACE["built-ins"].items():
        assert defaults.items() <= now[name].items(), name
        assert "required" not in {now[name][key] for key in now[name].keys() - defaults}, name


def test_a_released_folder_of_own_code_commands_and_files_needs_no_work(tmp_path):
    out = shutil.copytree(HERE / "format-1", tmp_path / "out")
    assert list(pipeline.load(out).trials()["trial"]) == list(PINNED["own"]["trials"])
    done = cli("run", surface.STUDY / "own.yaml", "--out", out, "--workers", 0)
    assert "Nothing to run" in done.stderr
