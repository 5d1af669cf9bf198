"""`post-hoc`: route with no battery, then add stations (Breunig 2022, section 3.6.1)."""

from typing import Literal

from echelab.model.checker import check
from echelab.model.features import Feature
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.baselines.completion import COMPLETING_KERNELS, complete_and_report
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.solver import Hybrid
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.compiler import load
from echelab.solvers.kernels.problem import encode
from echelab.solvers.kernels.translate import plan_from
from echelab.solvers.lns.params import Lns2eParams
from echelab.solvers.lns.solvers import Lns2eSolver
from echelab.solvers.search import Search


class PostHocParams(Lns2eParams):
    router: Literal["lns-2e", "hybrid"] = "lns-2e"
    """The solver of the first step. The other parameters are those of `lns-2e`; `hybrid` runs at its defaults."""


class PostHoc(Solver):
    """Route with no battery, then add stations by labelling (Breunig 2022, section 3.6.1)."""

    Params = PostHocParams
    features = Lns2eSolver.features | {Feature.ELECTRIC_VANS}

    def prepare(self) -> None:
        Lns2eSolver().prepare()
        Hybrid().prepare()
        load(COMPLETING_KERNELS)

    def solve(self, instance: Instance, params: PostHocParams, search: Search) -> None:
        relaxed = instance.model_copy(update={"vans": instance.vans.model_copy(update={"battery": None})})
        if params.router == "hybrid":
            routed = search._aside(lambda: Hybrid().solve(relaxed, HybridParams(), search))
        else:
            routed = search._aside(lambda: Lns2eSolver().solve(relaxed, params, search))
        if routed is None:
            return
        problem = encode(instance)
        complete_and_report(instance, problem, plan_from(instance, problem, routed), search)
        if (charged := search._solution()) is not None:  # the first step's trucks still serve, unless loads have moved
            kept = Solution(first_echelon=routed.first_echelon, second_echelon=charged.second_echelon)
            if (verdict := check(instance, kept)).feasible:
                search.report(kept.model_copy(update={"cost": verdict.cost}))
