import doctest
import importlib
from pathlib import Path

import pytest

import sat

ROOT = Path(sat.__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("sat/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
# These compile large kernels, so tests/test_docs.py runs them, among the slow tests.
SLOW = {"generate", "solve", "read", "write"}


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_in_docstrings(module):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(importlib.import_module(module)):
        name = example.name.removeprefix(f"{module}.")
        if not (name in SLOW and getattr(sat, name).__module__ == module):
            runner.run(example)
    assert not runner.failures
