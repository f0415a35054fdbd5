"""The placeholders in a solver's command."""

import pytest

from sat.errors import InputError, InputWarning
from tests.solvers import SAT, run_job, run_script, script


def test_a_list_of_flags_meets_no_shell(tmp_path):
    script(tmp_path / "echo.sh", 'printf "c got"; printf "[%s]" "$@"; echo; echo s UNKNOWN')
    flags = ["", "--sat", "--a=0 'b c' $(x); *", ["one two", 3]]
    solver = {"command": ["./echo.sh", "{*flags}", "end"], "params": {"flags": flags}}
    instances = {"family": "random-ksat", "count": 1, "params": {"variables": 3, "ratio": 1}}
    trials = run_job(
        tmp_path, instances=instances, algorithms=solver | {"metrics": {"got": "got(.*)"}}
    ).trials()
    assert trials["got"].tolist() == [
        "[end]",
        "[--sat][end]",
        "[--a=0][b c][$(x);][*][end]",
        "[one two][3][end]",
    ]
    for change, problem in (
        ({"command": ["./echo.sh", "-x{*flags}"]}, "whole argument"),
        ({"params": {"flags": "'a"}}, "cannot split"),
    ):
        with pytest.raises(InputError, match=problem):
            run_job(tmp_path, instances=instances, algorithms=solver | change)


def test_braces_that_fit_no_placeholder_are_passed_on_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match=r"\{sede\} is no placeholder.*\{seed\}") as caught:
        results = run_script(tmp_path, "[ $2 = {sede} ] && exit 40", SAT, ["{sede}", "${HOME}"])
    assert len(caught) == 1 and results.trials()["status"][0] == "unknown"
