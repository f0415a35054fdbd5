"""The built-in families and algorithms, by name. Nothing is imported until it is asked for."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from sat.errors import InputError, unknown_name

Kind = Literal["family", "algorithm", "variant", "features", "policy"]


class CatalogueEntry(NamedTuple):
    """Where a built-in's function is, as `module:function`, and the revision of its results."""

    target: str
    revision: int = 1  # Raise it whenever results change, so that stored trials are run again.
    # A switch among its parameters, and the module of kernels that only that switch needs.
    extra: tuple[str, str] | None = None


FAMILIES = {
    "random-ksat": CatalogueEntry("sat.families.random_ksat:random_ksat"),
    "random-density": CatalogueEntry("sat.families.random_density:random_density"),
    "planted": CatalogueEntry("sat.families.planted:planted"),
    "unsatisfiable": CatalogueEntry("sat.families.unsatisfiable:unsatisfiable"),
    "unsatisfiable-density": CatalogueEntry(
        "sat.families.unsatisfiable_density:unsatisfiable_density"
    ),
    "trap": CatalogueEntry("sat.families.trap:trap"),
    "hamiltonian": CatalogueEntry("sat.families.hamiltonian.family:hamiltonian"),
    "weighted-random": CatalogueEntry("sat.families.weighted_random:weighted_random"),
    "timetable": CatalogueEntry("sat.families.timetable:timetable"),
}

ALGORITHMS = {
    "random-search": CatalogueEntry("sat.search.random_search:random_search"),
    "local-search": CatalogueEntry("sat.search.local_search:local_search"),
    "gsat": CatalogueEntry("sat.search.gsat:gsat"),
    "walksat": CatalogueEntry("sat.search.walksat:walksat"),
    "probsat": CatalogueEntry("sat.search.probsat:probsat"),
    "profile": CatalogueEntry("sat.profile:profile"),
    "backtracking": CatalogueEntry("sat.complete.backtracking:backtracking"),
    "counting": CatalogueEntry("sat.complete.counting:counting"),
    "dual": CatalogueEntry("sat.complete.dual:dual"),
    "cdcl": CatalogueEntry(
        "sat.complete.cdcl.solver:cdcl", extra=("simplify", "sat.complete.cdcl.simplify.schedule")
    ),
    "johnson": CatalogueEntry("sat.maxsat.johnson:johnson"),
    "lp-rounding": CatalogueEntry("sat.maxsat.lp:lp_rounding"),
    "johnson-lp": CatalogueEntry("sat.maxsat.lp:johnson_lp"),
    "yannakakis": CatalogueEntry("sat.maxsat.yannakakis:yannakakis"),
    "sdp": CatalogueEntry("sat.maxsat.semidefinite.sdp:sdp"),
    "yannakakis-sdp": CatalogueEntry("sat.maxsat.semidefinite.yannakakis_sdp:yannakakis_sdp"),
    "asano-williamson": CatalogueEntry("sat.maxsat.semidefinite.asano_williamson:asano_williamson"),
    "karloff-zwick": CatalogueEntry("sat.maxsat.semidefinite.karloff_zwick:karloff_zwick"),
    "tabu": CatalogueEntry("sat.maxsat.tabu:tabu"),
    "clause-weighting": CatalogueEntry("sat.maxsat.weighting.search:clause_weighting"),
    "exact": CatalogueEntry("sat.maxsat.exact:exact"),
}

VARIANTS = {"shuffle": CatalogueEntry("sat.shuffle:shuffle")}

ENTRIES: dict[Kind, dict[str, CatalogueEntry]] = {
    "family": FAMILIES,
    "algorithm": ALGORITHMS,
    "variant": VARIANTS,
}
LEADING: dict[Kind, tuple[str, ...]] = {
    "family": ("seed",),
    "algorithm": ("formula", "seed"),
    "variant": ("formula", "seed"),
    "features": ("formula",),
    "policy": ("state",),
}

DEFAULT_SAT = "cdcl"
PROFILE = "profile"
POLICY = "restart"  # The parameter of DEFAULT_SAT that may name a user's function.
PROVING = ("cdcl",)  # These take `proof`, a file for a DRAT proof.
# In a sweep, `sat.bulk` runs and times these. They report at most those metrics.
IN_BULK = ("random-search", "local-search", "gsat", "walksat", "probsat")
BULK_METRICS = ("steps", "restarts", "descents")
GENERATED_IN_BULK = ("planted", "random-ksat")  # Families of which it can make many at once.
USING_OR_TOOLS = ("lp-rounding", "johnson-lp", "yannakakis", "yannakakis-sdp", "exact")
USING_SCS = ("sdp", "yannakakis-sdp", "asano-williamson", "karloff-zwick")
OPTIMUM = "exact"  # The default for weighted input, and the denominator of every ratio.


def load(kind: Kind, name: str) -> Callable[..., Any]:
    """Import and return a built-in's function. Raises InputError if the name is unknown."""
    if name not in ENTRIES[kind]:
        raise InputError(unknown_name(kind, name, ENTRIES[kind]))
    module, _, function = ENTRIES[kind][name].target.partition(":")
    loaded: Callable[..., Any] = getattr(importlib.import_module(module), function)
    return loaded


def bulk_module(name: str) -> str:
    """Name the module whose kernel runs this search in a sweep.

    >>> bulk_module("local-search")
    'sat.bulk.local_search'
    """
    return f"sat.bulk.{name.replace('-', '_')}"


def modules_of(name: str, values: Mapping[str, Any]) -> list[str]:
    """List the modules that a sweep imports to run this family, algorithm or variant.

    >>> modules_of("cdcl", {"simplify": True})
    ['sat.complete.cdcl.solver', 'sat.complete.cdcl.simplify.schedule']
    """
    if name in IN_BULK:
        return [bulk_module(name)]
    entry = (FAMILIES | ALGORITHMS | VARIANTS)[name]
    extra = [entry.extra[1]] if entry.extra and values.get(entry.extra[0]) else []
    return [entry.target.partition(":")[0], *extra]


def import_extra(name: str, values: Mapping[str, Any]) -> None:
    """Import the module that only a switch such as `simplify` needs, if that switch is on.

    Its kernels can then be compiled before any trial is timed.
    """
    if name in ALGORITHMS and (extra := ALGORITHMS[name].extra) and values.get(extra[0]):
        importlib.import_module(extra[1])


def generates_in_bulk(family: str, count: int) -> bool:
    """Whether that many instances are worth the kernel that makes them all at once."""
    return family in GENERATED_IN_BULK and count >= 16


def names_a_policy(algorithm: str, value: object) -> bool:
    """Whether this value of `restart` names a user's policy, as `file.py:function`.

    >>> names_a_policy("cdcl", "mine.py:eager"), names_a_policy("cdcl", "luby")
    (True, False)
    """
    return algorithm == DEFAULT_SAT and isinstance(value, str) and ":" in value


def optimises(algorithm: str) -> bool:
    """Whether this is a built-in MAX SAT algorithm, whose `unsat` concerns hard clauses alone."""
    return algorithm in ALGORITHMS and ALGORITHMS[algorithm].target.startswith("sat.maxsat.")
