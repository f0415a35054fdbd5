import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
STAGES = ["job", "plan", "execute", "store", "reduce", "report"]


def imports(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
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
        assert used <= set(STAGES[: position + 1]), stage


def test_the_checker_shares_no_code_with_the_solvers():
    source = (ROOT / "sat/check.py").read_text()
    assert not any(f"sat.{name}" in source for name in ("coded", "search", "complete", "maxsat"))
