"""The better of two MAX SAT approximations: by network flows, and by a semidefinite program."""

from sat.formula import Formula
from sat.maxsat.instance import instance_of, merged
from sat.maxsat.rounding import Rounding, best_of
from sat.maxsat.semidefinite.sdp import Hyperplanes, Tolerance, by_vectors
from sat.maxsat.yannakakis import by_flows
from sat.outcome import Outcome


def yannakakis_sdp(
    formula: Formula,
    seed: int,
    *,
    rounding: Rounding = "greedy",
    tolerance: Tolerance = 1e-3,
    hyperplanes: Hyperplanes = 500,
) -> Outcome:
    """The better of `yannakakis` and `sdp`, after Asano, Hori, Ono and Hirata.

    Guarantee: 0.7584. Their 0.767 needs a construction that the survey omits; `asano-williamson`
    reaches 0.770.
    """
    instance = merged(instance_of(formula, "yannakakis-sdp"))
    solved = by_vectors(instance, "yannakakis-sdp", rounding, tolerance, hyperplanes, seed)
    if solved is None:
        return Outcome("timeout")
    proposals, vector_bound = solved
    proposal, flow_bound = by_flows(instance, rounding, seed)
    return best_of(instance, [*proposals, proposal], [vector_bound, flow_bound])
