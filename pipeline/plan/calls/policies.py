"""Users' restart policies, which an entry names among the values of `restart`."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.job.document import Document
from pipeline.job.fields import listed
from pipeline.plan.code.importing import import_function
from pipeline.plan.code.modules import find_code
from pipeline.plan.identity.fingerprints import canonical, fingerprint
from pipeline.plan.identity.inputs import Code
from pipeline.plan.model.calls import Call, WithPolicy
from sat import catalogue
from sat.catalogue import POLICY
from sat.dispatch import calls
from sat.parameters import parameters_of, validate


class Policy(NamedTuple):
    target: str
    code: Code
    values: dict[str, Any]
    given: dict[str, Any]

    def within(self, call: Call) -> WithPolicy:
        """Return the built-in's call with this policy, whose parameters join the built-in's own."""
        return WithPolicy(
            name=call.name,
            revision=fingerprint(call.revision, self.code.revision),
            code=self.code,
            values=call.values | {POLICY: self.target} | self.values,
            given=call.given | {POLICY: self.target} | self.given,
            cpus=call.cpus,
        )


class Policies:
    """The users' policies that one entry names. Most entries name none."""

    def __init__(
        self,
        algorithm: str,
        grids: list[dict[str, Any]],
        include: list[str],
        base: Path,
        document: Document,
    ) -> None:
        self._found: dict[str, tuple[Callable[..., Any], Code]] = {}
        self._compiled: set[object] = set()
        for target in (value for grid in grids for value in listed(grid.get(POLICY))):
            if catalogue.names_a_policy(algorithm, target):
                code = find_code(target, base, include, document.modules.get(target))
                function = import_function(target, code, Path(code.root))
                self._found[target] = getattr(function, "py_func", function), code
        self.parameters = {
            name: parameter
            for function, _ in self._found.values()
            for name, parameter in parameters_of(function, catalogue.LEADING["policy"]).items()
        }

    def split(
        self, point: Mapping[str, Any], of_the_built_in: Collection[str]
    ) -> tuple[dict[str, Any], Policy | None]:
        """Divide a point of the grid into the built-in's values, and the policy with its values.

        The parameters of the entry's other policies are left out.
        """
        rest = {k: v for k, v in point.items() if k in of_the_built_in or k not in self.parameters}
        if not self._found or (target := str(point.get(POLICY))) not in self._found:
            return rest, None
        function, code = self._found[target]
        declared = parameters_of(function, catalogue.LEADING["policy"])
        typed = {key: value for key, value in point.items() if key in declared}
        values = validate(function, catalogue.LEADING["policy"], typed)
        if (kinds := (target, *map(type, values.values()))) not in self._compiled:
            calls.compiled_policy(function, values)  # So that it is refused before the sweep.
            self._compiled.add(kinds)
        given = {
            key: canonical(values[key]) for key in typed if values[key] != declared[key].default
        }
        rest = {key: value for key, value in rest.items() if key != POLICY and key not in declared}
        return rest, Policy(target, code, values, given)
