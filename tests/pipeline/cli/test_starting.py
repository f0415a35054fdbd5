import json

import jsonschema
import pytest
import yaml

from pipeline.job.bundled import FOLDER
from tests.sweeps import cli
from tests.test_docs import ROOT, blocks


@pytest.mark.slow
def test_both_studies_run_at_once_and_say_what_is_next(tmp_path):
    cli("init", "my study", cwd=tmp_path)
    for job, word in (("own-algorithm", "mine"), ("compare-solvers", "Virtual best")):
        run = cli("run", f"my study/{job}.yaml", "--workers", 0, cwd=tmp_path)
        assert word in run.stdout and f"satsweep report results/{job} " in run.stderr


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "my_solver.py").write_text("mine")
    (tmp_path / "own-algorithm.yaml").symlink_to("nowhere")
    (tmp_path / "sample-instances").mkdir()
    assert cli("init", cwd=tmp_path).stderr.count("is kept") == 3
    assert (tmp_path / "my_solver.py").read_text() == "mine" and not (tmp_path / "nowhere").exists()
    assert not list((tmp_path / "sample-instances").iterdir())
    assert "exists" in cli("init", tmp_path / "my_solver.py", code=2).stderr


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(cli("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_the_schema_accepts_every_job_of_ours(validator):
    files = [*FOLDER.rglob("*.yaml"), *ROOT.glob("tests/release/study/*.yaml")]
    pages = [text for page in ROOT.glob("docs/*.md") for text in blocks(page.name, "yaml")]
    jobs = [yaml.safe_load(text) for text in (*(file.read_text() for file in files), *pages)]
    whole = [job for job in jobs if {"instances", "algorithms"} <= set(map(str, job))]
    assert len(whole) > 25
    assert [error.message for job in whole for error in validator.iter_errors(job)] == []


@pytest.mark.parametrize(
    "mistake",
    [
        {"algorithm": "cdcl"},
        {"limits": {"seconds": "long"}},
        {"limits": {"memory": "4 gallons"}},
        {"runs": 0},
        {"limits": {"seconds": -1}},
        {"tables": [{"kind": "rank"}]},
        {"instances": [{"family": "planted", "cuont": 3}]},
    ],
)
def test_the_schema_refuses_mistakes(validator, mistake):
    job = {"instances": {"family": "planted"}, "algorithms": "cdcl"}
    assert validator.is_valid(job) and not validator.is_valid(job | mistake)
