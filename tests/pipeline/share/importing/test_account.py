"""What `import` says that it read, and what it doubts."""

import pytest

from tests.sweeps import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


def test_configurations_are_ranked_apart_and_the_import_says_what_it_read(tmp_path):
    sheet = "file,solver,configuration,time\nx,a,plain,1\nx,a,tuned,9\nx,b,plain,2\ny,b,other,2\n"
    done = cli("import", write(tmp_path, s_csv=sheet), "--out", tmp_path / "out", "--seconds", 9)
    assert done.stderr.splitlines()[:7] == [
        "Read s.csv as CSV, with a row for each trial:",
        "  instance      file",
        "  solver        solver",
        "  configuration configuration",
        "  seconds       time",
        "Solvers: a (plain), a (tuned), b.",
        "Results: 3 decided, 1 timeout.",
    ]


@pytest.mark.parametrize(
    "sheet",
    [
        "file,a\nfast,1\n" + "".join(f"x{n},1200\n" for n in range(5)),
        "file,solver,status,time\nx,a,timeout,1200\n",
    ],
)
def test_too_high_a_limit_is_doubted(tmp_path, sheet):
    command = "import", write(tmp_path, s_csv=sheet), "--out", tmp_path / "out", "--seconds"
    assert "too high" in cli(*command, 5000).stderr
    assert "too high" not in cli(*command, 1200).stderr


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("result,verified,time\nx,a,UNSAT,FAILED,2", "1 of the solved trials have FAILED"),
        ("status,cost,time\nx,a,optimum,5,2\nx,b,sat,4,2", "an optimum above another solver's"),
        ("answer,result,time\nx,a,unsat,sat,2", "sat against the known answer for x"),
        ("expected,result,time\nx,a,unsat,sat,2\nx,b,unsat,unsat,2", "sat against the known"),
        ("result,cost,time\nx,a,SATISFIABLE,4,2", "SATISFIABLE = feasible."),
        ("result,cost,time\nx,a,SAT,4,2\ny,a,SAT,0,2", "SAT = feasible or sat."),
        ("time\nx,a,1\nx,VBS,1", "Solvers: a.\n"),
    ],
)
def test_what_is_doubtful_is_said(tmp_path, sheet, said):
    path = write(tmp_path, s_csv=f"file,solver,{sheet}\n")
    assert said in cli("import", path, "--seconds", 9, "--out", tmp_path / "out").stderr
