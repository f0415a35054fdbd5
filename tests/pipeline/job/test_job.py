import pytest

from pipeline.job.bundled import bundled_jobs
from pipeline.job.source import open_job
from pipeline.sweep.beginning import build_plan
from sat.errors import InputError
from tests.sweeps import SMALL, write

JOB = """\
name: job
instances:
  - family: planted
    count: 5
    params:
      variables: 10
      clauses: [50, 100]
      p: 0.5
algorithms:
  - local-search
  - name: random-search
    params: {max_steps: 1000}
limits: {seconds: 5, memory: 4GB}
tables:
  - name: steps
    rows: [clauses]
    value: steps
"""


def plan_of(folder, text, *overrides):
    return build_plan(open_job(write(folder, job_yaml=text), overrides))


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30)
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count:", "cuont:", r":4: unknown key 'cuont'; did you mean 'count'\?"),
        ("algorithms:", "algoritms:", r":9: unknown key .* 'algorithms'\?"),
        ("planted", "plnted", r":3: unknown family .* 'planted'\?"),
        ("local-search", "local_serach", r":10: unknown algorithm .* 'local-search'\?"),
        ("variables:", "varaibles:", r":6: unknown parameter .* 'variables'\?"),
        ("max_steps", "maxsteps", r":12: unknown parameter .* 'max_steps'\?"),
        ("[clauses]", "[clases]", r":16: unknown column .* 'clauses'\?"),
        ("value: steps", "value: step", r":17: unknown column .* 'steps'\?"),
        ("value: steps", "value: ratio", r":17: .* add '- exact'"),
        ("value: steps", "stat: meen", r":17: unknown stat .* 'mean'\?"),
        ("value: steps", "baseline: locl-search", r":17: unknown baseline .* 'local-search'\?"),
        ("name: steps", "name: Summary", ":15: the name 'Summary' is taken"),
        ("p: 0.5", "p: 0.5\n      p: 0.6", ":9: key 'p' is given twice, first on line 8"),
        ("p: 0.5", "p: 1.5", ":8: p must be a number > 0 and <= 1, not 1.5"),
        ("p: 0.5", "p:\n        - 0.5\n        - 2", ":10: p must be"),
        ("p: 0.5", "p: 0,5", ":8: .* use a decimal point"),
        ("seconds: 5", "seconds: 0,5", ":13: .* decimal comma"),
        ("[50, 100]", "[3,5, 4,5]", ":7: .* decimal commas"),
        ("count: 5", "count: 0", ":4: count must be greater than or equal to 1"),
        ("count: 5", "count: 2.5", ":4: count must be an integer"),
        ("4GB", "lots", ":13: expected a size"),
        ("4GB", "4", ":13: .* give a unit"),
        ("      p: 0.5\n", "", ":3: give exactly one of p and k"),
        ("algorithms:", "  - files: no/*.cnf\nalgorithms:", ":9: no file matches 'no/\\*.cnf'"),
        ("[50, 100]", "{from: 1, to: 1e12}", ":7: this range has .* the limit is"),
        ("[50, 100]", "{from: 1, to: 5, step: 0}", ":7: steps of 0"),
        ("count: 5", "count: 1e9", ":2: the job has .* the limit is"),
        ("name: job\n", BOMB, ":\\d+: with its aliases expanded"),
        ("name: job", "name: &a [*a]", ":1: with its aliases expanded"),
        ("name: job", "name: !!python/name:os.getcwd", ":1: YAML tags are not allowed"),
        ("[50, 100]", "[50, 100", ":8: bad YAML"),
        (
            "local-search",
            "command: [no-such-solver]",
            ":10: cannot find the program 'no-such-solver'",
        ),
        ("local-search", "command: [cat, {file}]", ':10: .* "{file}"'),
        ("count: 5", "ratio: 5", ":4: unknown key 'ratio'.* Parameters go under 'params'"),
        ("name: job", "timeout: 5", ":1: .* the time limit is limits.seconds"),
        ("value: steps", "value: time", r":17: unknown column 'time'; did you mean 'seconds'\?"),
        ("algorithms:", "  - trap\nalgorithms:", ":9: put 'family:' or 'files:' before 'trap'"),
        ("local-search", "cat", r":10: cat is a program; write {command: \[cat, "),
        ("local-search", "mine", ":10: .* as in mine.py:solve"),
        ("local-search", "gone.py:solve", ":10: .* there is no file"),
        ("local-search", "mine.py:slove", r":10: .* did you mean 'solve'\?"),
        ("local-search", "mine.py:short", r":10: short\(formula\) must take \(formula, seed\)"),
        ("local-search", "broken.py:solve", ":10: cannot import broken.py: SyntaxError"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    write(
        tmp_path,
        mine_py="def solve(formula, seed): ...\ndef short(formula): ...",
        broken_py="def (",
    )
    with pytest.raises(InputError, match="job.yaml" + message):
        plan_of(tmp_path, JOB.replace(old, new))


def keys(plan):
    return (
        [(cell.key, cell.count) for cell in plan.cells],
        [s.key for s in plan.settings],
        plan.limits,
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1000", "1e3"),
        ("1000", "1_000"),
        ("variables: 10", "variables: [10.0, 10]"),
        ("count: 5", "count: 5.0"),
        ("[50, 100]", "{from: 50, to: 120, step: 50}"),
        ("p: 0.5", "p: 0.5\n      method: reject"),
        ("- local-search", "- local-search\n  - {name: local-search, params: {restart: random}}"),
        ("4GB", "4000 MB"),
        (
            "algorithms:",
            "  - {family: planted, count: 2, params: {p: .5, clauses: 50, variables: 10}}\n"
            "algorithms:",
        ),
    ],
)
def test_other_spellings_are_the_same_trials(tmp_path, old, new):
    assert keys(plan_of(tmp_path, JOB.replace(old, new))) == keys(plan_of(tmp_path, JOB))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "mon été.yaml"
    path.write_bytes(JOB.replace("job", "été 1.10").replace("\n", "\r\n").encode(encoding))
    assert build_plan(open_job(path)).name == "été 1.10"


def test_ranges_do_not_drift(tmp_path):
    plan = plan_of(
        tmp_path,
        JOB,
        "instances.params.p={from: 0.1, to: 0.9, step: 0.2}",
        "instances.0.params.clauses=9",
    )
    assert [cell.values["p"] for cell in plan.cells] == [0.1, 0.3, 0.5, 0.7, 0.9]


def test_overrides(tmp_path):
    plan = plan_of(
        tmp_path,
        SMALL,
        "count=1e3",
        "limits.memory=512 MiB",
        "algorithms.local-search.params.max_steps=7",
    )
    assert {cell.count for cell in plan.cells} == {1000} and plan.limits.memory == 2**29
    assert [setting.call.given for setting in plan.settings] == [{"max_steps": 7}, {}]
    with pytest.raises(InputError, match=r"--set limits.second=5: unknown key .* 'seconds'\?"):
        plan_of(tmp_path, SMALL, "limits.second=5")
    with pytest.raises(InputError, match=r"as in --set instances.params.variables=9"):
        plan_of(tmp_path, SMALL, "variables=9")


@pytest.mark.parametrize("name", bundled_jobs())
def test_bundled_jobs_are_valid(name):
    assert build_plan(open_job(name)).name == name
