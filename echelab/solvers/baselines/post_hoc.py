"""`post-hoc`: route with no battery, then add stations (Breunig 2022, section 3.6.1)."""

import functools
from typing import Literal

from echelab.model.checker import check
from echelab.model.features import PLAIN_ROADS, SITES, SUPPLIES, Feature
from echelab.model.instance import Instance
from echelab.model.solution import Solution
from echelab.solvers.baselines.completion import COMPLETING_KERNELS, complete_and_report
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.solver import Hybrid
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.routes.plan import new_plan
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import take_routes
from echelab.solvers.lns.params import Lns2eParams
from echelab.solvers.lns.solvers import Lns2eSolver
from echelab.solvers.search import Search, best_of, delegate


class PostHocParams(Lns2eParams):
    router: Literal["lns-2e", "hybrid"] = "lns-2e"
    """The solver of the first step. The other parameters are those of `lns-2e`; `hybrid` runs at its defaults."""


class PostHoc(Solver):
    """Route with no battery, then add stations by labelling (Breunig 2022, section 3.6.1)."""

    Params = PostHocParams
    features = SUPPLIES | SITES | {Feature.ELECTRIC_VANS, Feature.RESERVES} | PLAIN_ROADS

    def prepare(self) -> None:
        Lns2eSolver().prepare()
        Hybrid().prepare()
        load(COMPLETING_KERNELS)

    def solve(self, instance: Instance, params: PostHocParams, search: Search) -> None:
        relaxed = instance.model_copy(
            update={"van_types": (instance.van_types[0].model_copy(update={"battery": None}),)}
        )
        if params.router == "hybrid":
            routed = best_of(delegate(search, functools.partial(Hybrid().solve, relaxed, HybridParams())))
        else:
            routed = best_of(delegate(search, functools.partial(Lns2eSolver().solve, relaxed, params)))
        if routed is None:
            return
        problem = encode(instance)
        complete_and_report(instance, problem, take_routes(instance, problem, routed, new_plan(problem)), search)
        if (charged := best_of(search)) is not None:  # the first step's trucks still serve, unless loads have moved
            kept = Solution(first_echelon=routed.first_echelon, second_echelon=charged.second_echelon)
            if (verdict := check(instance, kept)).feasible:
                search.report(kept.model_copy(update={"cost": verdict.cost}))
