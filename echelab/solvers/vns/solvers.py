"""The solvers `savings` and `vns`."""

from typing import ClassVar

import numpy as np

from echelab.model.features import PLAIN_ROADS, SITES, Feature
from echelab.model.instance import Instance
from echelab.solvers.incumbents import report_best, report_end
from echelab.solvers.interface import Solver
from echelab.solvers.kernels.encoding import ENCODING_KERNELS, encode
from echelab.solvers.kernels.operators.recreate.clarke_wright import Route, merge_routes
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.journal import commit, copy_plan
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.kernels.translate import TRANSLATING_KERNELS, take_routes
from echelab.solvers.search import Search
from echelab.solvers.vns.params import SavingsParams, VnsParams
from echelab.solvers.vns.search import evaluate, iterate
from echelab.solvers.vns.shaking import repair
from echelab.solvers.vns.state import GREEDY, Vns, new_vns
from echelab.solvers.vns.stations import add_stations, drop_needless_stations

_CONSTRUCTING_KERNELS = (
    add_stations,
    drop_needless_stations,
    repair,
    evaluate,
    *ENCODING_KERNELS,
    *TRANSLATING_KERNELS,
)


class SavingsSolver(Solver):
    """The modified Clarke and Wright construction, for the 2E-EVRP-TW (Akbay et al. 2022, section 4.2)."""

    Params: ClassVar[type[SavingsParams]] = SavingsParams
    features = (
        SITES | {Feature.UNSPLIT_SUPPLY, Feature.ELECTRIC_VANS, Feature.TIME_WINDOWS, Feature.RESERVES} | PLAIN_ROADS
    )

    def prepare(self) -> None:
        load(_CONSTRUCTING_KERNELS)

    def solve(self, instance: Instance, params: SavingsParams, search: Search) -> None:
        problem = encode(instance, stations_as_stops=True)
        vns = new_vns(problem, VnsParams(**params.model_dump()), search.seed)
        construct(problem, vns)
        vns.cost = evaluate(problem, vns)
        report_best(search, instance, problem, vns, stations_as_stops=True)
        report_end(search, instance, problem, vns)
        search.operators.clear()  # a construction uses none


class VnsSolver(SavingsSolver):
    """Variable neighbourhood search, for the 2E-EVRP-TW (Akbay et al. 2022, section 4.3)."""

    Params = VnsParams

    def prepare(self) -> None:
        load([iterate, commit, copy_plan, *_CONSTRUCTING_KERNELS])

    def solve(self, instance: Instance, params: VnsParams, search: Search) -> None:  # type: ignore[override]
        problem = encode(instance, stations_as_stops=True)
        vns = new_vns(problem, params, search.seed)
        if search.start is None:
            construct(problem, vns)
        else:  # the descent puts its stations back
            take_routes(instance, problem, search.start, vns.plan, beyond_fleet=True)
        vns.cost = evaluate(problem, vns)
        report_best(search, instance, problem, vns, stations_as_stops=True)
        commit(vns.plan, vns.saved)
        copy_plan(vns.saved, vns.plan)  # so that the first descent looks at every route
        for iterations, _ in search.slices():
            iterate(problem, vns, iterations)
            report_best(search, instance, problem, vns, stations_as_stops=True)
        report_end(search, instance, problem, vns)


def construct(problem: Problem, vns: Vns) -> None:
    """Algorithm 1: savings for each satellite's nearest customers, then greedy insertion of those left out."""
    nearest = _nearest_satellites(problem)
    for satellite in range(problem.satellites):
        members = [customer for customer, home in nearest.items() if home == satellite]
        add_routes(problem, vns.plan, satellite, _savings_routes(problem, vns, satellite, members))
    repair(problem, vns, GREEDY)


def _nearest_satellites(problem: Problem) -> dict[int, int]:
    """Each customer's nearest satellite that still has room. A customer with none is left out."""
    rooms, nearest = problem.capacity.copy(), {}
    for customer in range(problem.first_customer, problem.nodes):
        lengths = arc_lengths(problem.arcs, slice(problem.satellites), customer)
        distances = np.where(rooms >= problem.demand[customer], lengths, np.inf)
        if np.isfinite(distances.min()):
            nearest[customer] = int(distances.argmin())
            rooms[nearest[customer]] -= problem.demand[customer]
    return nearest


def _savings_routes(problem: Problem, vns: Vns, satellite: int, customers: list[int]) -> list[Route]:
    breaches, draft = vns.descent.breaches, vns.draft

    def join(head: Route, tail: Route) -> Route | None:
        """One station may be added."""
        draft.size = len(head) + len(tail)
        draft.stops[: draft.size + 2] = [satellite, *head, *tail, satellite]
        add_stations(problem, vns, draft, min(draft.size + 1, problem.width))
        if breaches.battery > 0 or breaches.lateness > 0:
            return None
        drop_needless_stations(problem, vns, draft)
        return draft.stops[1 : draft.size + 1].tolist()

    alone = {customer: route for customer in customers if (route := join([customer], []))}
    return merge_routes(problem, satellite, alone, join, (vns.route_shape, vns.asymmetry, vns.demand_priority))
