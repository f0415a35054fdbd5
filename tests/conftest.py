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
def answers_in(data):
    def read(folder):
        with (data / folder / "ANSWERS.tsv").open() as file:
            rows = csv.DictReader(file, delimiter="\t")
            return {data / folder / row["file"]: row for row in rows}

    return read


@pytest.fixture(scope="session")
def answers(answers_in):
    return answers_in(".")


@pytest.fixture(scope="session")
def program():
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")


@pytest.fixture(autouse=True)
def _no_cluster_of_the_developers(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
