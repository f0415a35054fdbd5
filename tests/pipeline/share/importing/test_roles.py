"""What `import` refuses to guess, and the flags that settle it."""

import pytest

from tests.importing import imported
from tests.sweeps import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")


@pytest.mark.parametrize(
    ("sheet", "problem"),
    [
        ("file,a\nx,1\ny,2\nz,1.2s\n", "sheet.csv:4: in the column 'a', '1.2s'"),
        ("file,a\nx,-1\n", "sheet.csv:2: in the column 'a'"),
        ("file,result,a\nx,maybe,1\n", "sheet.csv:2: in the column 'result', 'maybe'"),
        ("file,a\nx,1\nx,2\n", "sheet.csv:3: an earlier row has a on x"),
        ("file,solver,status\nx,a,great\n", "in the column 'status'"),
        ("file,solver,status,time\nx,a,sat,3\ny,a,sat,\n", "sheet.csv:3: the trial is solved, but"),
        ("file,solver,status,elapsed\nx,a,sat,3\n", "no column has its time"),
        ("file,solver,result,time\nx,a,maybe,3\n", "give --status maybe=STATUS"),
        ("problem,a\nx,1\n", "give --column instance=HEADING"),
        ("file,solver,outcome,time\nx,a,CRASH,3\n", "give --column status=outcome, or --ignore"),
        ("file,solver,outcome,time\nx,a,unsolved,3\n", "give --column status=outcome"),
        ("file,solver,status,verdict,time\nx,a,ok,ERROR,3\n", "give --column result=verdict"),
        ("file,solver,answer,time\nx,a,UNKNOWN,3\n", "give --column result=answer if"),
        ("file,solver,time,exit_code\nx,a,3,139\n", "give --column status=exit_code"),
        ("file,solver,solved,time\nx,a,0,3\n", "give --column status=solved"),
        ("file,solver,time,time\nx,a,1,3\n", "give --column seconds=time or --column 'seconds="),
        ("file,a,a status\nx,1,SAT\ny,1,CRASH\n", "or --ignore 'a status'"),
        ("file,a,a says,b,b says\nx,1,SAT,2,SAT\n", "the column 'a says' seems to say how"),
        ("file,a\nx,1\ny,2\nz,DNF\n", "give --status DNF=STATUS"),
        ("file,solver,status,result,time\nx,a,sat,unsat,3\n", "and the result disagree"),
        ("file,solver,result,time\nx,a,SAT,\n", "the trial is solved, but"),
        ("file,solver,time\n,a,3\n", "sheet.csv:2: the column 'file' is empty"),
        ("@relation r\n@attribute instance_id string\n", "is ARFF, but has no line @data"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, sheet, problem):
    done = cli(
        "import",
        write(tmp_path, sheet_csv=sheet),
        "--out",
        tmp_path / "out",
        "--seconds",
        9,
        code=2,
    )
    assert problem in done.stderr and not (tmp_path / "out").exists()


def test_flags_settle_what_is_refused(tmp_path):
    sheet = "problem,program,end,elapsed,note\nx,a,good,3,fine\ny,a,DNF,4,crash\n"
    roles = "instance=problem", "solver=program", "status=end", "seconds=elapsed"
    flags = [word for role in roles for word in ("--column", role)]
    flags += "--status", "good=sat", "--status", "dnf=memout", "--ignore", "note"
    trials = imported(tmp_path, sheet, "--seconds", 9, *flags).trials()
    assert trials[["instance", "algorithm", "status", "seconds"]].to_numpy().tolist() == [
        ["x", "a", "sat", 3],
        ["y", "a", "memout", 4],
    ]
    assert "note" not in trials


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--column", "a"], "takes ROLE=HEADING"),
        (["--column", "second=a"], "did you mean 'seconds'"),
        (["--ignore", "nothing"], "unknown column 'nothing'"),
        (["--column", "times=a", "--ignore", "a"], "cannot be both"),
        (["--column", "run=a"], "needs a row for each trial"),
        (["--status", "x=great"], "unknown status 'great'"),
    ],
)
def test_flags_that_make_no_sense(tmp_path, flags, problem):
    command = "import", write(tmp_path, s_csv="file,a,b\nx,1,2\n"), "--seconds", 9
    assert problem in cli(*command, *flags, "--out", tmp_path / "out", code=2).stderr
