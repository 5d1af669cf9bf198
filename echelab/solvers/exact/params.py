"""The parameters of `branch-and-price`."""

from typing import Literal

from echelab.solvers.exact.common import ExactParams
from echelab.solvers.interface import parameter, switch


class BranchAndPriceParams(ExactParams):
    pricing: Literal["auto", "pulse", "labelling"] = "auto"
    """The exact pricing: the pulse algorithm, or ng-route labelling, which `auto` chooses."""
    remembered: int = parameter(8, (4, 16), ge=1, le=30)
    """The size of each customer's neighbourhood in an ng-route, to begin with."""
    growing: bool = switch()
    """Let neighbourhoods grow where routes make cycles."""
    smoothing: float = parameter(0.6, (0, 0.9), ge=0, lt=1)
    """The weight of the best duals so far in those that are priced."""
    fixing: bool = switch()
    """Remove the ways that, by their reduced costs, no better solution drives."""
    strong_candidates: int = parameter(8, (1, 20), ge=1, le=100)
    """How many ways to branch are tried on the relaxation before one is chosen."""
    capacity_cuts: bool = switch()
    """Add rounded capacity cuts."""
    satellite_cuts: bool = switch()
    """Add cuts on the trucks that reach a set of satellites."""
    subset_row_cuts: bool = switch()
    """Add cuts on three customers, with limited memory."""
    enumeration: bool = switch()
    """Once a node's gap is small, list all the routes that could close it."""
