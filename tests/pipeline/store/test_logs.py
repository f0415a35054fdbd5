import pytest

from sat.errors import InputError
from tests.solvers import SAT, run_job, run_script, script
from tests.sweeps import cli

TALKS = r"""
echo x >> calls
echo c conflicts: 7; echo c conflicts: 1,234; echo c rate 2.5e3 >&2; echo c mode '=cmd()'
echo s SATISFIABLE; echo v 1 2 3 0
"""


def test_a_log_has_both_streams_and_no_model(tmp_path):
    trial = run_script(tmp_path, TALKS).trials()["trial"][0]
    lines = cli("log", tmp_path / "out", trial).stdout.splitlines()
    assert len(lines) == 5 and {"c rate 2.5e3", "s SATISFIABLE"} <= set(lines)
    assert "no trial" in cli("log", tmp_path / "out", "t0-0-0", code=2).stderr
    assert "c rate" in cli("replay", tmp_path / "out", trial).stderr


def test_each_trial_has_its_own_log_even_if_it_failed(tmp_path):
    script(tmp_path / "solver.sh", "echo c $1 $(head -1); exit 3")
    family = {"family": "random-ksat", "count": 1, "params": {"variables": [5, 6], "clauses": 9}}
    solver = {"command": ["./solver.sh", "{x}"], "params": {"x": ["a", "b"]}}
    trials = run_job(tmp_path, instances=[family], algorithms=["cdcl", solver]).trials()
    assert cli("log", tmp_path / "out", trials["trial"][5]).stdout == "c b p cnf 6 9\n"
    assert "only external" in cli("log", tmp_path / "out", trials["trial"][0], code=2).stderr


def test_changing_metrics_runs_nothing(tmp_path):
    run_script(tmp_path, TALKS)
    patterns = {"conflicts": r"conflicts: ([\d,]+)", "rate": r"^c rate (\S+)$", "mode": r"=\w+"}
    patterns |= {"cost": r"(7)", "seconds": r"(7)", "absent": r"nowhere (\d)"}
    tables = [{"value": ["conflicts", "absent"]}]
    results = run_script(tmp_path, TALKS, entry={"metrics": patterns}, tables=tables)
    names = ["conflicts", "rate", "mode", "metric.cost", "metric.seconds"]
    assert results.trials()[names].iloc[0].tolist() == [1234, 2500, "=cmd", 7, 7]
    assert (tmp_path / "calls").read_text() == "x\n"
    with pytest.warns(UserWarning, match="No log of theirs gives a number for absent"):
        assert results.table()["theirs conflicts"][0] == 1234


def test_a_metric_from_logs_shares_its_column_with_a_built_in(tmp_path):
    script(tmp_path / "solver.sh", TALKS)
    (tmp_path / "a.cnf").write_text(SAT)
    patterns = {"conflicts": r"conflicts: (\d)$", "wall_seconds": r"rate (\d)"}
    solvers = ["cdcl", {"command": "./solver.sh", "metrics": patterns}]
    trials = run_job(tmp_path, instances=[{"files": "a.cnf"}], algorithms=solvers).trials()
    assert trials["conflicts"].tolist() == [0, 7] and trials["wall_seconds"][1] == 2
    assert trials["trial.wall_seconds"].notna().all()


@pytest.mark.parametrize("pattern", ["c (unclosed", "(one) (two)"])
def test_a_bad_expression_is_refused_before_anything_runs(tmp_path, pattern):
    with pytest.raises(InputError, match=r"job.yaml:\d\d: .*(no regular expression|2 groups)"):
        run_script(tmp_path, TALKS, entry={"metrics": {"x": pattern}})
    assert not (tmp_path / "calls").exists()


@pytest.mark.parametrize("flood", ["yes c chatter", "yes c chatter >&2", "cat /dev/zero"])
@pytest.mark.slow
def test_a_flood_keeps_its_head_and_tail(tmp_path, flood):
    stream = " >&2" if ">&2" in flood else ""
    text = f"echo c first 1; {flood.removesuffix(stream)} | head -c 100000000{stream}; echo\n"
    text += "sleep 0.2; echo c last 2; echo s SATISFIABLE; echo v 1 2 3 0"
    entry = {"metrics": {"first": r"first (\d)", "last": r"last (\d)"}}
    trial = run_script(tmp_path, text, entry=entry).trials().iloc[0]
    assert trial[["status", "first", "last"]].tolist() == ["sat", 1, 2]
    log = cli("log", tmp_path / "out", trial["trial"]).stdout
    assert len(log) <= 2**20 and "bytes left out" in log
    assert sum(part.stat().st_size for part in (tmp_path / "out/parts").iterdir()) < 10**5
