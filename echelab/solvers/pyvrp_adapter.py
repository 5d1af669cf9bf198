"""`pyvrp`: an outside baseline for the CVRP. It needs the optional package PyVRP."""

import importlib.metadata
import math
import warnings
from typing import Any

import numpy as np

from echelab._base.errors import InputError
from echelab.model.checker import check
from echelab.model.features import Feature
from echelab.model.instance import Instance
from echelab.model.solution import Solution, VanRoute
from echelab.solvers.interface import Params, Solver
from echelab.solvers.kernels.problem.geometry import Metric, measure
from echelab.solvers.kernels.problem.limits import limit
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.search import Search

_MOST_COST_PER_LOAD = 1e4


class PyVrp(Solver):
    """PyVRP at its own defaults, for the CVRP (Wouda, Lan and Kool 2024). Needs the extra `pyvrp`."""

    features = frozenset(
        {Feature.NO_FIRST_ECHELON, Feature.OPENING_COSTS, Feature.HANDLING_COSTS, Feature.ASYMMETRIC_DISTANCES}
    )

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

        data, scale = _problem_data(instance)
        satellite = instance.satellites[0]
        constant = satellite.opening_cost + satellite.handling_cost * instance.total_demand

        def report(found: Any) -> None:
            if found.is_feasible():
                cost = (found.distance_cost() + found.fixed_vehicle_cost()) / scale + constant
                search.report_lazily(cost, lambda: _solution(instance, found))

        class Reporter(IteratedLocalSearchCallbacks):  # type: ignore[misc]
            def on_best(self, best: Any) -> None:
                report(best)

        steps = search.steps()
        settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Reporter()))
        with warnings.catch_warnings(action="ignore"):
            result = pyvrp.solve(data, lambda _: next(steps, None) is None, search.seed % 2**32, False, False, settings)
        report(result.best)


def _problem_data(instance: Instance) -> tuple[Any, float]:
    """PyVRP works in integers. Demands round up and the capacity down, so its solutions stay feasible."""
    import pyvrp

    vans, nodes = instance.vans, instance.nodes[: 1 + len(instance.customers)]
    costs = vans.cost_per_distance * Metric(instance, instance.distance_of(vans)).matrix(list(range(len(nodes))))
    demands = np.array([customer.demand for customer in instance.customers])
    capacity = min(limit(vans.capacity), demands.sum())
    scale, unit = _scale(np.append(costs, vans.fixed_cost)), _scale(np.append(demands, capacity))
    # PyVRP's penalty for a unit of load is at most 1e5, which must outweigh the dearest way of avoiding it.
    dearest, lightest = (2 * costs.max() + vans.fixed_cost) * scale, demands[demands > 0].min(initial=capacity) * unit
    unit *= 10.0 ** max(0, math.ceil(math.log10(max(1, dearest / max(1, lightest) / _MOST_COST_PER_LOAD))))
    count = min(limit(vans.count), limit(instance.satellites[0].max_vehicles), len(demands))
    data = pyvrp.ProblemData(
        [pyvrp.Location(node.x or 0, node.y or 0) for node in nodes],
        [pyvrp.Client(place, [math.ceil(demand * unit - 1e-9)]) for place, demand in enumerate(demands, 1)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(int(count), [int(capacity * unit + 1e-9)], fixed_cost=round(vans.fixed_cost * scale))],
        [np.round(costs * scale).astype(np.int64)],
        [np.zeros(costs.shape, np.int64)],
    )
    return data, scale


def _scale(values: np.ndarray) -> float:
    return 1.0 if (values == values.round()).all() else 10.0 ** (5 - math.floor(math.log10(values.max())))


def _solution(instance: Instance, found: Any) -> Solution:
    routes = [[instance.customers[stop.idx].id for stop in route if stop.is_client()] for route in found.routes()]
    vans = tuple(VanRoute(satellite=instance.satellites[0].id, stops=tuple(stops)) for stops in routes)
    solution = Solution(first_echelon=(), second_echelon=vans)
    return solution.model_copy(update={"cost": check(instance, solution).cost})
