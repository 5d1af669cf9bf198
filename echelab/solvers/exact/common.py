"""What the exact solvers share: the start from `hybrid`, the unit of cost, and the way back to a solution."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from echelab.model.checker import check
from echelab.model.features import BATTERIES, PLAIN_ROADS, SITES, SUPPLIES, Feature
from echelab.model.instance import Instance
from echelab.model.solution import Solution, TruckRoute, VanRoute
from echelab.solvers.clock import Budget
from echelab.solvers.exact.graph import drive, list_ways
from echelab.solvers.hybrid.params import HybridParams
from echelab.solvers.hybrid.solver import Hybrid
from echelab.solvers.interface import Params, Solver, parameter
from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.labeller import EVERY_CHAIN_UP_TO
from echelab.solvers.kernels.runtime.compiler import load
from echelab.solvers.search import Search, clock_of, delegate, take_over

_MOST_CUSTOMERS, _MOST_SATELLITES = 250, 100
_START_SECONDS, _START_SWEEPS = 0.03, 2000  # per customer
_START_ITERATIONS = 50  # for each iteration of the budget
_SETUP_SHARE = 0.3
_SCALED_COST, _COARSEST = 1000.0, 16


class TooLarge(Exception):
    """The argument says what is."""


class OutOfBudget(Exception):
    pass


class ExactParams(Params):
    start_share: float = parameter(0.2, (0, 0.5), ge=0, le=1)
    """The largest share of the time in which `hybrid` finds a first solution. With 0, there is none."""


class Trip(NamedTuple):
    """A route in the kernels' nodes, with its stations and without its two ends."""

    home: int
    stops: Sequence[int]
    amounts: dict[int, float]
    """What a truck delivers, by satellite, to a linear program's precision."""


class Proof(Protocol):
    def prove(self) -> None:
        """Report solutions and bounds until the gap is closed. It may raise `OutOfBudget` or `TooLarge`."""


class ExactSolver(Solver):
    features = SUPPLIES | SITES | BATTERIES | {Feature.TIME_WINDOWS, Feature.RESERVES} | PLAIN_ROADS
    exact = True
    replayable = False

    def prepare(self) -> None:
        Hybrid().prepare()
        load([list_ways, drive])

    def solve(self, instance: Instance, params: Any, search: Search) -> None:
        try:
            proof = self.set_up(instance, encode_small(instance), params, search)
        except TooLarge as error:
            search.note = f"this instance is too large to bound ({error}), so the solution is that of 'hybrid'"
            _call_in_hybrid(instance, search)
            return
        if params.start_share > 0:
            customers, budget = len(instance.customers), clock_of(search).budget
            seconds = min(
                _START_SECONDS * customers * max(1, customers / 25), params.start_share * (budget.seconds or 0)
            )
            sweeps = min(_START_ITERATIONS, _START_SWEEPS * customers / (budget.iterations or 1))
            _call_in_hybrid(instance, search, seconds, sweeps)
        search.report_bound(0.0)
        try:
            proof.prove()
        except OutOfBudget:
            pass
        except TooLarge as error:
            search.note = f"this instance is too large to bound more closely ({error})"
            _call_in_hybrid(instance, search)

    @abstractmethod
    def set_up(self, instance: Instance, problem: Problem, params: Any, search: Search) -> Proof:
        """It may raise `TooLarge`."""


def _call_in_hybrid(instance: Instance, search: Search, seconds: float = math.inf, factor: float = 1) -> None:
    """For at most `seconds`, or for `factor` times the budget's iterations, which do not count."""
    clock = clock_of(search)
    if clock.budget.iterations is None:
        budget = Budget(seconds=max(1e-3, min(seconds, clock.seconds_left())))
    else:
        budget = Budget(iterations=math.ceil(factor * clock.budget.iterations))
    take_over(search, delegate(search, functools.partial(Hybrid().solve, instance, HybridParams()), budget))


def encode_small(instance: Instance) -> Problem:
    limits = {"customers": _MOST_CUSTOMERS, "stations": EVERY_CHAIN_UP_TO, "satellites": _MOST_SATELLITES}
    for name, most in limits.items():
        if len(getattr(instance, name)) > most:
            raise TooLarge(f"over {most} {name}")
    return encode(instance)


def setup_clock(search: Search) -> Callable[[], bool]:
    """Tells when setting up has taken so long that the rest of the time is better left to `hybrid`."""
    clock = clock_of(search)
    kept = (1 - _SETUP_SHARE) * clock.seconds_left()
    return lambda: clock.seconds_left() < kept


def cost_unit(cost: float) -> float:
    """Programs count in this unit, so that HiGHS's absolute tolerances mean the same on every instance."""
    return 2.0 ** round(math.log2(cost / _SCALED_COST)) if cost > 0 else 1.0


def is_too_coarse(unit: float, cost: float) -> bool:
    """Whether an integer program in this unit could overlook a gain, now that a far cheaper solution is known."""
    return cost < math.inf and unit > _COARSEST * cost_unit(cost)


def load_unit(problem: Problem) -> float:
    """Programs count loads in full vans."""
    return min(problem.only_van.capacity, problem.total_demand) or 1.0


def room_in(problem: Problem, capacity: float) -> float:
    """The most that this capacity ever holds, in full vans.

    A load may pass a capacity by the kernels' slack. Among round loads that is no help, and misleads HiGHS.
    """
    loads = np.concatenate([problem.demand, problem.capacity, [problem.trucks.capacity, problem.only_van.capacity]])
    slack = 0.0 if np.allclose(loads, loads.round(3), rtol=0, atol=1e-9) else SLACK
    return min(capacity + slack, problem.total_demand) / load_unit(problem)


def fewest(problem: Problem, vehicle: VehicleType) -> int:
    """Vehicles that can carry all demand."""
    return math.ceil(problem.total_demand / (vehicle.capacity + 2 * SLACK) - 1e-9)


def most_trucks(problem: Problem) -> int:
    """Some optimum has at most one truck per satellite that is not full (Dror and Trudeau 1990)."""
    return min(problem.trucks.count, int(problem.total_demand / problem.trucks.capacity) + problem.satellites)


def offer(instance: Instance, problem: Problem, search: Search, trucks: list[Trip], vans: list[Trip]) -> bool:
    """Report these routes, if the checker accepts them."""
    ids, loads = node_ids(instance), [0.0] * problem.satellites
    for van in vans:
        loads[van.home] += math.fsum(problem.demand[list(van.stops)])
    real = [{s: amount for s, amount in truck.amounts.items() if amount > 1e-9 * loads[s] > 0} for truck in trucks]
    brought = [math.fsum(amounts.get(satellite, 0.0) for amounts in real) for satellite in range(problem.satellites)]
    truck_routes = []
    for truck, amounts in zip(trucks, real, strict=True):
        left = [amounts.pop(node) / brought[node] * loads[node] if node in amounts else 0.0 for node in truck.stops]
        if any(left):
            truck_routes.append(TruckRoute(stops=tuple(ids[node] for node in truck.stops), loads=tuple(left)))
    van_routes = [VanRoute(satellite=ids[van.home], stops=tuple(ids[node] for node in van.stops)) for van in vans]
    solution = Solution(first_echelon=tuple(truck_routes), second_echelon=tuple(van_routes))
    if (verdict := check(instance, solution)).feasible:
        search.report(solution.model_copy(update={"cost": verdict.cost}))
    return verdict.feasible
