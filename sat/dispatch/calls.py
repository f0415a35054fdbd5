"""Call a built-in family or algorithm by name, with validated parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from sat import catalogue
from sat.check import check
from sat.formula import Formula
from sat.outcome import Outcome
from sat.parameters import parameters_of, validate


def generate(family: str, seed: int = 0, **parameters: Any) -> Formula:
    """Return an instance of a built-in family. `satsweep list` shows them and their parameters.

    >>> generate("random-ksat", seed=1, variables=20, ratio=4)
    <Formula: 20 variables, 80 clauses>
    """
    function = catalogue.load("family", family)
    formula: Formula = function(seed, **validate(function, catalogue.LEADING["family"], parameters))
    return formula


def solve(formula: Formula, algorithm: str, seed: int = 0, **parameters: Any) -> Outcome:
    """Run a built-in algorithm and check its answer. `cdcl`'s `restart` may be a function.

    >>> solve(Formula.from_clauses([[1, 2], [-1]]), "cdcl", restart="luby").model.tolist()
    [False, True]
    """
    function = catalogue.load("algorithm", algorithm)
    outcome: Outcome = function(formula, seed, **arguments_for(algorithm, parameters))
    check(formula, outcome)
    return outcome


def arguments_for(algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Validate an algorithm's parameters, and return the keyword arguments for its function.

    If `restart` is a user's function, it is compiled with the parameters that it names.
    """
    function, policy = catalogue.load("algorithm", algorithm), given.get(catalogue.POLICY)
    if algorithm != catalogue.DEFAULT_SAT or not callable(policy):
        return validate(function, catalogue.LEADING["algorithm"], given)
    policy = getattr(policy, "py_func", policy)
    policy_parameters = parameters_of(policy, catalogue.LEADING["policy"])
    values = validate(
        policy, catalogue.LEADING["policy"], {k: given[k] for k in given if k in policy_parameters}
    )
    rest = {key: given[key] for key in given if key not in (*policy_parameters, catalogue.POLICY)}
    return arguments_for(algorithm, rest) | {"own_policy": compiled_policy(policy, values)}


def compiled_policy(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Compile a user's restart policy with these values, or raise InputError."""
    from sat.complete.cdcl.own_policy import compile_policy

    return compile_policy(function, dict(values))
