"""`pyvrp`: an outside baseline for one echelon. It needs the optional package PyVRP."""

import importlib.metadata
import math
import warnings
from typing import Any

from echelab._base.errors import InputError
from echelab.model.features import ROADS, Feature
from echelab.model.instance import Instance
from echelab.solvers.interface import Params, Solver
from echelab.solvers.kernels.problem.geometry import measure
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.pyvrp_model import Model
from echelab.solvers.search import Search


class PyVrp(Solver):
    """PyVRP at its own defaults, for one echelon (Wouda, Lan and Kool 2024). Needs the extra `pyvrp`."""

    features = ROADS | {Feature.NO_FIRST_ECHELON, Feature.TIME_WINDOWS, Feature.SEVERAL_SATELLITES}
    features |= {Feature.OPENING_COSTS, Feature.HANDLING_COSTS, Feature.VAN_TYPES, Feature.HOMES, Feature.ACCESS_LIMITS}
    features |= {Feature.TIME_COSTS, Feature.SHIFTS, Feature.RELOADS, Feature.PICKUPS, Feature.RELEASE_TIMES}
    features |= {Feature.SEVERAL_WINDOWS, Feature.VOLUMES, Feature.OPTIONAL_CUSTOMERS, Feature.OWN_HOURS}

    def version(self) -> str:
        try:
            return importlib.metadata.version("pyvrp")
        except importlib.metadata.PackageNotFoundError:
            raise InputError("the solver 'pyvrp' needs PyVRP; install it with: pip install pyvrp") from None

    def prepare(self) -> None:
        importlib.import_module("pyvrp")
        load([measure])

    def solve(self, instance: Instance, params: Params, search: Search) -> None:
        import pyvrp
        from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks

        model = Model(instance)
        search.note = model.note

        def report(found: Any) -> None:
            if found.is_feasible() and (cost := model.cost(found)) < math.inf:
                search.report_lazily(cost, lambda: model.solution(found))

        class Reporter(IteratedLocalSearchCallbacks):  # type: ignore[misc]
            def on_best(self, best: Any) -> None:
                report(best)

        steps = search.steps()
        settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Reporter()))
        with warnings.catch_warnings(action="ignore"):
            result = pyvrp.solve(
                model.data, lambda _: next(steps, None) is None, search.seed % 2**32, False, False, settings
            )
        report(result.best)
