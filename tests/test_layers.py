import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
STAGES = ["job", "sheets", "plan", "execute", "store", "trials", "stopping", "tables", "render"]
ABOVE = ["sweep", "share", "cli"]  # These join the stages, and may run trials.
SHARED = ["common", "estimates"]
PROCESSES = {"driver", "worker", "trial"}


def imports_of(path):
    """Yield each name that a file imports, even lazily, as the parts between its dots."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (tuple(f"{prefix}{alias.name}".split(".")) for alias in node.names)


def imports(folder, pattern="**/*.py"):
    names = {name for path in (ROOT / folder).glob(pattern) for name in imports_of(path)}
    assert names
    return names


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


@pytest.mark.parametrize("top", ["sat", "pipeline"])
def test_no_folders_import_each_other_even_through_others(top):
    def folder_of(name):
        return next(name[:n] for n in range(len(name), 0, -1) if ROOT.joinpath(*name[:n]).is_dir())

    used = defaultdict(set)
    for path in ROOT.glob(f"{top}/**/*.py"):
        if path != ROOT / "sat/__init__.py":  # It stands above all folders, as the next test shows.
            folder = path.parent.relative_to(ROOT).parts
            names = (name for name in imports_of(path) if name[0] == top)
            used[folder] |= set(map(folder_of, names)) - {folder}
    assert len(list(graphlib.TopologicalSorter(used).static_order())) > 10


def test_no_module_of_sat_imports_from_its_public_interface():
    members = {(path.stem,) for path in (ROOT / "sat").iterdir()}
    assert {name[1:2] for name in imports("sat") if name[0] == "sat"} <= members


@pytest.mark.parametrize("top", ["sat", "pipeline"])
def test_each_folder_says_what_it_is_for(top):
    for package in ROOT.glob(f"{top}/**/__init__.py"):
        assert ast.get_docstring(ast.parse(package.read_text())), package


def test_no_public_class_name_has_two_meanings():
    homes = defaultdict(list)
    for path in (*ROOT.glob("sat/**/*.py"), *ROOT.glob("pipeline/**/*.py")):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}


def within_execute(names):
    return {name[2] for name in names if name[:2] == ("pipeline", "execute")}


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
