"""Which class runs each kind of call."""

from typing import Any

from pipeline.execute.limits.process_state import ProcessState
from pipeline.execute.limits.stopwatch import Stopwatch
from pipeline.execute.trial.functions import (
    BuiltInFunction,
    BuiltInSearch,
    BuiltInWithPolicy,
    UsersFeatures,
    UsersFunction,
)
from pipeline.execute.trial.runnable import Runnable, Site
from pipeline.execute.work import Work
from pipeline.plan.model.calls import Call, Command, Features, Function, WithPolicy
from sat.catalogue import Kind


def _runnable(call: Call, kind: Kind, site: Site) -> Runnable:
    if isinstance(call, Command):
        # Imported late, because it brings in the writer's kernels.
        from pipeline.execute.trial.programs import ExternalProgram

        return ExternalProgram(call, kind, site)
    if isinstance(call, WithPolicy):
        return BuiltInWithPolicy(call, kind, site)
    if isinstance(call, Function):
        return (UsersFeatures if isinstance(call, Features) else UsersFunction)(call, kind, site)
    return (BuiltInSearch if call.is_bulk else BuiltInFunction)(call, kind, site)


class Loader:
    """Loads each call once, when a trial first needs it."""

    def __init__(self, work: Work, stopwatch: Stopwatch) -> None:
        self.work, self.site = work, Site(work, stopwatch)
        self._loaded: dict[str, Runnable] = {}
        self.last_variant: tuple[str, Any] = "", None  # It outlasts its batch.

    def load(self, kind: Kind, call: Call) -> Runnable:
        if (key := kind + call.key) not in self._loaded:
            stopwatch = self.site.stopwatch
            process_state, resident = ProcessState(), stopwatch.baseline.now()
            try:
                self._loaded[key] = _runnable(call, kind, self.site)
            finally:
                process_state.restore()  # Importing runs users' code too.
                stopwatch.may_have_children = True
                stopwatch.baseline.excuse(resident)
        return self._loaded[key]
