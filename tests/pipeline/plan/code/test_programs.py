"""Which solver ran."""

import os
import sys

import pandas as pd
import pytest

from pipeline.store.parts import open_part, write_part
from sat.errors import InputError
from tests.solvers import SAT, run_job, run_script, script
from tests.sweeps import cli, edit_manifest, write

OLD, NEW = "echo s UNKNOWN", "echo s SATISFIABLE; echo v 1 2 3 0"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}/tools:{os.environ['PATH']}")
    monkeypatch.setenv("TOOLS", str(tmp_path / "tools"))
    folder = write(tmp_path / "study", a_cnf=SAT).parent
    script(folder / "near.sh", '"$(dirname "$0")/../tools/inner" "$1"')
    script(folder / "outer.sh", "# Not ./ignored\nexec ./near.sh $1")
    script(folder / "variable.sh", "${TOOLS}/inner | grep .")
    write(folder, wrap_py="import subprocess\nsubprocess.run(['inner'])")

    def run(command, **entry):
        solver = {"command": command, "label": "mine"} | entry
        return run_job(folder, instances=[{"files": "a.cnf"}], algorithms=[solver]).trials()

    return run


@pytest.mark.parametrize(
    "command",
    [
        ["nice", "inner"],
        ["env", "A=1", "timeout", "9", "../tools/inner"],
        ["sh", "-c", "cat >/dev/null; inner"],
        ["./outer.sh"],
        ["./variable.sh"],
        [sys.executable, "wrap.py"],
        ["$TOOLS/inner"],
        ["nice", "$TOOLS/inner"],
        ["nice", "{solver}"],
    ],
)
def test_a_rebuilt_program_runs_again(tmp_path, study, capsys, command):
    entry = {"params": {"solver": "inner"}} if "{solver}" in command else {}
    seen = []
    for text in (OLD, OLD, NEW, OLD):
        script(tmp_path / "tools/inner", text)
        status, said = study(command, **entry)["status"][0], capsys.readouterr().err
        seen.append((status, "Nothing to run" in said, "inner changed" in said))
    kept = ("unknown", True, False)
    assert seen == [("unknown", False, False), kept, ("sat", False, True), kept]


@pytest.mark.parametrize("is_rebuilt", [False, True])
def test_rows_of_format_1_stand_while_their_programs_do(tmp_path, study, is_rebuilt):
    script(tmp_path / "tools/inner", OLD)
    stored, out = study(["nice", "inner"]), tmp_path / "study/out"
    (part,) = map(open_part, (out / "parts").iterdir())
    table = part.read([0]).drop_columns("trial.build")
    write_part(out, 1, 1, table.schema, [table])
    part.path.unlink()

    def as_format_1(manifest):
        call = manifest["plan"]["settings"][0]["call"]
        manifest["format_version"], call["build"] = 1, None
        del call["programs"][str(tmp_path / "tools/inner")]

    edit_manifest(out, as_format_1)
    if not is_rebuilt:
        pd.testing.assert_frame_equal(study(["nice", "inner"]), stored)
        pd.testing.assert_frame_equal(study(["nice", "inner"]), stored)
    script(tmp_path / "tools/inner", NEW)
    os.utime(tmp_path / "tools/inner", (2**32, 2**32))
    assert study(["nice", "inner"])["status"][0] == "sat"


def test_the_version_is_in_the_provenance_and_the_report(tmp_path):
    run_script(tmp_path, OLD, entry={"version": ["sh", "-c", "echo '<b>4.10' >&2; exit 1"]})
    assert '"version": "<b>4.10"' in (tmp_path / "out/manifest.json").read_text()
    cli("report", tmp_path / "out")
    assert "<pre>&lt;b&gt;4.10</pre>" in (tmp_path / "out/report.html").read_text()
    with pytest.raises(InputError, match=r"job.yaml:\d+: cannot find the program 'nowhere'"):
        run_script(tmp_path, OLD, entry={"version": "nowhere"})


def test_an_unset_variable_in_the_program_is_named(study):
    with pytest.raises(InputError, match="needs the variable NOT_SET_HERE"):
        study(["$NOT_SET_HERE/solver"])
