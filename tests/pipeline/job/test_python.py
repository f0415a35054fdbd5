"""Jobs as dicts, and functions that are defined in the cells of a real kernel."""

import shutil
import textwrap
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import pipeline
from tests.sweeps import SMALL, assert_same_trials, cli, run_here, stored_rows, wait_until, write

PLANTED = {"family": "planted", "count": 4, "params": {"variables": 8, "clauses": 20, "k": 3}}


def test_a_dict_is_the_same_job_as_its_file(tmp_path):
    params = {"variables": np.int64(8), "clauses": np.array([10, 40]), "p": 0.3}
    job = {
        "seed": 3,
        "instances": {"family": "planted", "count": 20, "params": params, "label": None},
        "algorithms": ("local-search", "random-search"),
    }
    assert_same_trials(pipeline.run(job, tmp_path / "dict", workers=0), run_here(tmp_path, SMALL))
    assert "Nothing to run" in cli("resume", tmp_path / "dict").stderr


@pytest.mark.parametrize("label", ["1e6", "007", "no", "null", "a: b\n#c", "é\x85\x7f", "<<"])
def test_text_in_a_dict_stays_text(tmp_path, label):
    job = {"instances": PLANTED, "algorithms": {"name": "gsat", "label": label}}
    assert set(pipeline.run(job, tmp_path, workers=0).trials()["algorithm"]) == {label}


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ({"name": "gsat", "params": {"nois": 1}}, r"job\['algorithms'\]\[1\]\['params'\].*nois"),
        ({"name": "gsat", "params": {"x": {1}}}, r"\['params'\]\['x'\]: expected numbers"),
        (lambda formula, seed: None, r"job\['algorithms'\]\[1\]: .*has no name"),
    ],
)
def test_a_mistake_in_a_dict_is_located(tmp_path, algorithm, message):
    with pytest.raises(ValueError, match=message):
        pipeline.run({"instances": PLANTED, "algorithms": ["cdcl", algorithm]}, tmp_path)


def test_new_views_and_plots(tmp_path):
    results = run_here(tmp_path, SMALL)
    view = results.table(rows="clauses", columns="algorithm", value="steps", stat="median")
    medians = results.trials().groupby(["clauses", "algorithm"])["steps"].median().unstack()
    assert view[list(medians)].to_numpy().tolist() == medians.to_numpy().tolist()
    curve = results.plot("cactus", value="steps", where={"algorithm": "local-search"}).axes[0]
    steps = results.trials().query("algorithm == 'local-search'")["steps"]
    assert curve.lines[-1].get_ydata().tolist() == sorted(steps)
    assert results.plot()._repr_png_().startswith(b"\x89PNG") and results.plot("bars").axes
    for wrong, hint in (({"name": "cactos"}, "cactus"), ({"valeu": "steps"}, "value")):
        with pytest.raises(ValueError, match=f"did you mean '{hint}'"):
            results.plot(**wrong)
    with pytest.raises(ValueError, match="did you mean 'clauses'"):
        results.table(rows="clause")


@pytest.mark.slow
def test_the_example_notebook(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[3] / "docs/example.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    run, view, plot = (cell.outputs for cell in notebook.cells if cell.get("outputs"))
    progress, tables = (output.data["text/html"] for output in run if "data" in output)
    assert "270/270 trials" in progress and "<table>" in tables and "walksat" in tables
    assert "variables" in view[0].data["text/html"] and "image/png" in plot[0].data
    assert b"/Type3" not in (tmp_path / "cactus.pdf").read_bytes()


class Kernel:
    def __init__(self, folder):
        self.manager, self.client = start_new_kernel(cwd=str(folder))
        self.folder = folder

    def __call__(self, cell):
        """What it printed, and the error that it raised."""
        printed = []

        def note(message):
            printed.append(message["content"].get("text", ""))

        reply = self.client.execute_interactive(
            textwrap.dedent(cell), output_hook=note, timeout=180
        )
        return "".join(printed) + reply["content"].get("evalue", "")

    def sweep(self, algorithms="solve", instances=PLANTED, workers=0):
        job = f"{{'instances': {instances}, 'algorithms': [{algorithms}]}}"
        return self(f"pipeline.run({job}, 'out', workers={workers})")

    def trials(self):
        return pipeline.load(self.folder / "out").trials()


@pytest.fixture(scope="module")
def _kernel(tmp_path_factory):
    kernel = Kernel(tmp_path_factory.mktemp("notebook"))
    yield kernel
    kernel.client.stop_channels()
    kernel.manager.shutdown_kernel()


@pytest.fixture
def kernel(_kernel):
    shutil.rmtree(_kernel.folder / "out", ignore_errors=True)
    assert not _kernel("%reset -f\nimport pipeline, sat")
    return _kernel


def reporting(expression):
    return f"def solve(formula, seed): return sat.Outcome('unknown', None, {{'x': {expression}}})"


def test_only_an_edit_that_matters_runs_trials_again(kernel):
    write(kernel.folder, beside_py="BONUS = 100")
    kernel("import beside\nSCALE, UNUSED = 2, 1\ndef helper(): return SCALE + beside.BONUS")
    kernel(reporting("helper()"))
    assert "Running 8 of 8" in kernel.sweep("solve, 'gsat'")
    for harmless in ("UNUSED = 2", "def other(): pass", "\n\n" + reporting("helper( )") + " # Ok."):
        kernel(harmless)
        assert "Nothing to run" in kernel.sweep("solve, 'gsat'")
    for edit, expected in {
        "SCALE = 3": 103,
        "def helper(): return SCALE * beside.BONUS": 300,
        reporting("-helper()"): -300,
        "_ = open('beside.py', 'w').write('BONUS = 200')": -600,
    }.items():
        kernel(edit)
        assert "Running 4 of 8" in kernel.sweep("solve, 'gsat'")
        assert set(kernel.trials()["x"].dropna()) == {expected}
    assert "Nothing to run" in cli("resume", kernel.folder / "out").stderr
    assert "-600" in cli("replay", kernel.folder / "out", kernel.trials()["trial"][0]).stdout


TRAVELLERS = {
    "import numpy as np; T = np.arange(5) * 1.5": "float(T.sum())",
    "from random import Random, shuffle; R = Random(1)": "shuffle([1]) or R.getstate()[1][5]",
    "import xml.dom.minidom": "len(xml.dom.minidom.parseString('<a/>').childNodes)",
    "import re, pathlib; P, F = re.compile('a+'), pathlib.Path('b/c')": "len(P.pattern + F.name)",
    "S = {'b', 'a', (1, float('inf'))}; D = {1: [None, b'x', 2j]}": "len(S) + len(D[1])",
    "import functools\n@functools.cache\ndef f(n): return n and n + f(n - 1)": "f(9)",
    "import functools; f = functools.partial(max, 7)": "f(3)",
    "import numba\n@numba.njit\ndef f(n): return n * n": "f(7)",
    "K = 5\ndef f(k=K, *, j=K): return k + j\nK = 6": "f() + K",
    "def make(k):\n def f(n): return n and k + f(n - 1)\n return f\na, b = make(2), make(3)": (
        "a(2) * b(1)"
    ),
    "def twice(g):\n def w(): return 2 * g()\n return w\n@twice\ndef f(): return 4": "f()",
    "def f(): return 1\nold = f\ndef f(): return old() + 10": "f()",
    "f = lambda n: n + K\nK = 2": "f(1)",
    "def even(n): return not n or odd(n - 1)\ndef odd(n): return n and even(n - 1)": "even(8) + 0",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n k: int\n def f(self): return self.k\n"
    "c = C(4)": "c.f() + C(1).k",
    "import enum, typing\nclass E(enum.Enum): A = 3\nclass N(typing.NamedTuple): e: E\n"
    "n = N(E.A)": "n.e.value",
    "import collections; D = collections.defaultdict(list, a=[1, 2])": "len(D['a'])",
    "class Options: noise = 1\nOptions.noise = 5": "Options.noise",
    "class Options: pass\nOptions.noise = [5]": "Options.noise[0]",
    "N = 1\nclass Options: noise = N\nN = 7": "Options.noise",
    "class C:\n seen = {'a': []}\nC.seen['a'].append(3)": "sum(C().seen['a'])",
    "class B: k = 1\nclass C(B): pass\nB.k = 2": "C.k",
    "class C:\n def f(self): return 1\ndef g(self): return 2\nC.f = g": "C().f()",
    "N = 1\nclass C:\n def f(self, k=N): return k\nN = 2": "C().f()",
    "import random\nclass C: k = random.randrange(10**9)": "C.k",
    "trail = []\nstack = trail": "int(trail is stack)",
    "row = [0]\nT = {'a': row, 'b': [row]}": "int(T['a'] is T['b'][0])",
    "class C: pass\na = C()\ndef f(b=a): return b": "int(f() is a)",
}


@pytest.mark.parametrize(("cell", "expression"), TRAVELLERS.items(), ids=range(len(TRAVELLERS)))
def test_a_function_gives_in_a_trial_what_it_gives_in_its_cell(kernel, cell, expression):
    assert not kernel(cell) + kernel(reporting(expression))
    assert "Running 4 of 4" in (said := kernel.sweep()), said
    assert set(kernel.trials()["x"]) == {float(kernel(f"print({expression})"))}
    assert "Nothing to run" in kernel.sweep()


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("import threading; X = threading.Lock()", "lock, which cannot be copied"),
        ("X = {'log': open('/dev/null')}", "TextIOWrapper"),
        ("X = (n for n in [1])", "generator"),
        ("X = []; X.append(X)", "contains itself"),
        ("X = list(range(10**6))", "too large"),
        ("exec('def X(): pass')", "source cannot be found"),
        ("import functools\ndef f(): pass\nX = functools.cache(f)", "wrapped by a call"),
    ],
)
def test_what_holds_a_function_back_is_named(kernel, cell, reason):
    kernel(cell), kernel("def helper(): return X"), kernel(reporting("helper()"))
    message = kernel.sweep()
    assert "solve, which uses helper, which uses X, cannot travel" in message and reason in message
    assert not (kernel.folder / "out").exists()


MISLEADING = {
    "import tuning; tuning.NOISE = 5": ("tuning.NOISE", "tuning.NOISE is 5 here, but would be 1"),
    "import tuning; tuning.EXTRA = 5": ("tuning.EXTRA", "tuning.EXTRA is 5 here"),
    "import tuning; tuning.NOISE = 6; from tuning import noise": ("noise()", "tuning.NOISE is 6"),
    "import tuning; tuning.noise = lambda: 3": ("tuning.noise()", "tuning.noise"),
    "import tuning; tuning.Options.cb = 3": ("tuning.Options.cb", "Options.cb is 3"),
    "import colorsys; colorsys.ONE_THIRD = 5": ("colorsys.ONE_THIRD", "colorsys.ONE_THIRD is 5"),
    "def times(k): return lambda g: functools.wraps(g)(lambda: k * g())\n"
    "K = 2\n@times(K)\ndef f(): return 1\nK = 3": ("f()", "f's k is 2 here, but would be 3"),
    "import numpy as np; A = np.zeros(4); B = A[:2]": ("A.fill(1) or B[0]", "B is a view of A"),
    "def pair():\n n = 0\n def up():\n  nonlocal n\n  n += 1\n def get(): return n\n"
    " return up, get\nup, get = pair()": ("up() or get()", "variable n is shared"),
    "import numba\nK = 1\n@numba.njit\ndef f(): return K\nf()\nK = 2": (
        "f()",
        "f was compiled when K was 1",
    ),
    "import dataclasses\nN = 1\n@dataclasses.dataclass\nclass C: k: int = N\nN = 2": (
        "C().k",
        "C.__init__",
    ),
}
TUNING = "import time\nNOISE, AT = 1, time.time()\nclass Options: cb = 2\ndef noise(): return NOISE"


@pytest.mark.parametrize(("cell", "case"), MISLEADING.items(), ids=range(len(MISLEADING)))
def test_a_function_that_would_run_with_other_values_is_refused(kernel, cell, case):
    expression, named = case
    write(kernel.folder, tuning_py=TUNING)
    kernel("import functools, importlib, sys; importlib.invalidate_caches()")
    kernel("_ = sys.modules.pop('tuning', 0)"), kernel(cell), kernel(reporting(expression))
    message = kernel.sweep()
    assert "cannot travel" in message and named in message
    assert not (kernel.folder / "out").exists()


def test_a_module_is_used_as_it_was_imported_and_stays_the_callers(kernel):
    write(kernel.folder, tuning_py=TUNING)
    kernel("import importlib, sys; importlib.invalidate_caches(); _ = sys.modules.pop('tuning', 0)")
    (
        kernel("import tuning; tuning.UNUSED = 3"),
        kernel(reporting("tuning.noise() + (tuning.AT < 0)")),
    )
    assert "Running 4 of 4" in kernel.sweep() and set(kernel.trials()["x"]) == {1}
    assert kernel("print(sys.modules['tuning'] is tuning)") == "True\n"


def test_families_namesakes_and_failures(kernel):
    kernel("""
        def chain(seed, *, n: int): return sat.Formula.from_clauses([[v + 1] for v in range(n)])
        def make(k):
            def solve(formula, seed): return sat.Outcome("unknown", None, {"x": 6 // k})
            return solve
    """)
    family = "{'family': chain, 'count': 1, 'params': {'n': 3}}"
    assert "give each a label" in kernel.sweep("make(2), make(3)", family)
    kernel.sweep(", ".join(f"dict(name=make({k}), label='k{k}')" for k in (2, 3, 0)), family)
    trials = kernel.trials()
    assert trials["x"][:2].tolist() == [3, 2] and set(trials["family"]) == {"chain"}
    assert "ZeroDivisionError" in trials["cause"][2] and "6 // k" in trials["cause"][2]


@pytest.mark.slow
def test_interrupting_the_kernel_loses_nothing(kernel):
    log = kernel.folder / "calls"
    kernel(f"""
        import time
        def solve(formula, seed):
            time.sleep(0.05)
            print(seed, file=open({str(log)!r}, "a"), flush=True)
            return sat.solve(formula, "cdcl")
    """)
    instances = PLANTED | {"count": 120}
    job = f"{{'instances': {instances}, 'algorithms': solve}}"
    kernel.client.execute(f"pipeline.run({job}, 'out', workers=2)", stop_on_error=False)
    wait_until(lambda: log.exists() and len(log.read_text().split()) > 40)
    kernel.manager.interrupt_kernel()
    assert kernel("print('alive')") == "alive\n" and 0 < (kept := len(kernel.trials())) < 120
    assert f"Running {120 - kept} of 120" in kernel.sweep(instances=instances, workers=2)
    assert len(stored_rows(kernel.folder / "out")) == len(kernel.trials()) == 120
