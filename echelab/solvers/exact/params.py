"""The parameters of `branch-and-price`."""

from typing import Literal

from echelab.solvers.exact.common import ExactParams
from echelab.solvers.interface import parameter, switch


class BranchAndPriceParams(ExactParams):
    pricing: Literal["auto", "pulse", "labelling"] = "auto"
    """The exact pricing. `auto` is the pulse algorithm for short routes with no stations, else ng-route labelling."""
    remembered: int = parameter(8, (4, 16), ge=1, le=30)
    """The size of each customer's neighbourhood in an ng-route."""
    strong_candidates: int = parameter(5, (1, 20), ge=1, le=100)
    """How many ways to branch are tried on the relaxation before one is chosen."""
    capacity_cuts: bool = switch()
    """Add rounded capacity cuts."""
    enumeration: bool = switch()
    """Settle a node with a small gap by listing all the routes that could close it."""
