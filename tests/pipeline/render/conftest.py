import json

import pytest

from tests.papers import LABELS
from tests.sweeps import cli, write


@pytest.fixture(scope="package")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "=a $(b) <é>.cnf").write_text("p cnf 2 1\n1 2 0\n")
    job = {
        "name": "../../escape",
        "instances": [
            {"files": "*.cnf", "label": "-files"},
            {"family": "trap", "count": 9, "params": {"variables": 9, "clauses": 50}},
        ],
        "algorithms": [
            {"name": "walksat", "label": label, "params": {"noise": 0.2 + i / 10}}
            for i, label in enumerate(LABELS)
        ],
        "tables": [
            {"name": "../wide", "title": LABELS[1], "value": "steps", "baseline": LABELS[0]},
            {
                "name": "tall",
                "rows": ["algorithm", "instance"],
                "columns": [],
                "value": "steps",
                "where": {"family": "-files"},
            },
        ],
    }
    cli(
        "run",
        write(folder, job_yaml=json.dumps(job, ensure_ascii=False)),
        "--workers",
        0,
        cwd=folder,
    )
    (results,) = (folder / "results").iterdir()
    cli("export", results, "--to", folder / "export", "--trials")
    return results
