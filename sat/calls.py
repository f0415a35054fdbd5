"""Call a built-in family or algorithm by name, with validated parameters."""

from typing import Any

from sat import catalogue
from sat.check import check
from sat.formula import Formula
from sat.outcome import Outcome
from sat.parameters import validate


def generate(family: str, seed: int = 0, **parameters: Any) -> Formula:
    """One instance of a built-in family."""
    function = catalogue.load("family", family)
    formula: Formula = function(seed, **validate(function, catalogue.LEADING["family"], parameters))
    return formula


def solve(formula: Formula, algorithm: str, seed: int = 0, **parameters: Any) -> Outcome:
    """Run a built-in algorithm and check its answer."""
    function = catalogue.load("algorithm", algorithm)
    values = validate(function, catalogue.LEADING["algorithm"], parameters)
    outcome: Outcome = function(formula, seed, **values)
    check(formula, outcome)
    return outcome
