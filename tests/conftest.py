import csv
import shutil
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    if not (DATA / "ANSWERS.tsv").is_file():
        pytest.skip("the public instances are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def answers(data):
    with (data / "ANSWERS.tsv").open() as file:
        return {data / row["file"]: row for row in csv.DictReader(file, delimiter="\t")}


@pytest.fixture(scope="session")
def program():
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")


@pytest.fixture(autouse=True)
def _no_cluster_of_the_developers(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
