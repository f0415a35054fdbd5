import ast
import graphlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
STAGES = ["job", "sheets", "plan", "execute", "store", "trials", "stopping", "tables", "render"]
ABOVE = ["sweep", "share", "cli"]  # These join the stages, and may run trials.
SHARED = ["common", "estimates"]
PROCESSES = {"driver", "worker", "trial"}


def imports(folder, pattern="**/*.py"):
    found = set()
    for path in (ROOT / folder).glob(pattern):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found |= {tuple(f"{prefix}{alias.name}".split(".")) for alias in node.names}
    assert found
    return found


def test_the_mathematics_knows_nothing_of_the_pipeline():
    assert not {name[0] for name in imports("sat")} & {"pipeline", "ray", "pandas", "pyarrow"}


def test_the_pipeline_knows_no_algorithm():
    assert not {name[1] for name in imports("pipeline") if name[0] == "sat" and name[1:]} & {
        "families",
        "search",
        "complete",
        "maxsat",
    }


def test_imports_follow_the_flow_of_data():
    for position, stage in enumerate(STAGES):
        used = {name[1] for name in imports(f"pipeline/{stage}") if name[0] == "pipeline"}
        allowed = {*SHARED, stage, *STAGES[:position]} - ({"execute"} - {stage})
        assert used <= allowed, stage


def test_what_joins_the_stages_is_in_layers_too():
    for position, layer in enumerate(ABOVE):
        used = {name[1] for name in imports(f"pipeline/{layer}") if name[0] == "pipeline"}
        assert used.isdisjoint(ABOVE[position + 1 :]), layer


def test_what_the_stages_share_knows_none_of_them():
    for shared in SHARED:
        assert {name[1] for name in imports(f"pipeline/{shared}") if name[0] == "pipeline"} <= {
            *SHARED
        }


def test_no_folders_import_each_other_even_through_others():
    def folder_of(name):
        return next(name[:n] for n in range(len(name), 0, -1) if ROOT.joinpath(*name[:n]).is_dir())

    used = {}
    for package in ROOT.glob("pipeline/**/__init__.py"):
        folder = package.parent.relative_to(ROOT)
        names = (name for name in imports(folder, "*.py") if name[0] == "pipeline")
        used[folder.parts] = set(map(folder_of, names)) - {folder.parts}
    assert len(list(graphlib.TopologicalSorter(used).static_order())) > 20


def test_each_folder_says_what_it_is_for():
    for package in ROOT.glob("pipeline/**/__init__.py"):
        assert ast.get_docstring(ast.parse(package.read_text())), package


def within_execute(found):
    return {name[2] for name in found if name[:2] == ("pipeline", "execute")}


def test_the_three_processes_are_apart():
    for process in ("worker", "trial", "limits"):
        others = PROCESSES - {process}
        assert not within_execute(imports(f"pipeline/execute/{process}")) & others, process
    assert not within_execute(imports("pipeline/execute", "*.py")) & PROCESSES
    assert {name[1] for name in imports("pipeline/execute/limits") if name[0] == "pipeline"} == {
        "execute",
        "common",
    }
    # The driver names Ray's task or stands in for it, and with --workers 0 is the sandbox itself.
    crossings = {
        (path.name, process)
        for path in (ROOT / "pipeline/execute/driver").glob("[!_]*.py")
        for process in within_execute(imports(path.parent, path.name)) & {"worker", "trial"}
    }
    assert crossings == {
        ("ray_window.py", "worker"),
        ("local_sandboxes.py", "worker"),
        ("inline.py", "trial"),
    }


def test_the_sandbox_loads_no_heavy_library():
    modules = [f"pipeline.execute.trial.{p.stem}" for p in ROOT.glob("pipeline/execute/trial/*.py")]
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "numba" in loaded and not {"ray", "pandas", "pyarrow"} & set(loaded)


def test_the_checker_shares_no_code_with_the_solvers():
    source = (ROOT / "sat/check.py").read_text()
    assert not any(f"sat.{name}" in source for name in ("coded", "search", "complete", "maxsat"))


def test_the_proof_checker_shares_none_either():
    used = {name[1] for name in imports("sat/proofs") if name[0] == "sat"}
    assert used <= {"arrays", "budget", "formula", "kernel", "proofs"}
