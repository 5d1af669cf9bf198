"""A large city's first routes, by savings. Insertion would leave more to mend than a budget allows."""

import math

import numpy as np

from echelab.solvers.hybrid.estimates import room_at
from echelab.solvers.hybrid.subsets import Subset
from echelab.solvers.kernels.operators.recreate.clarke_wright import Route, drivable_routes, is_drivable
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.problem import ONLY_TYPE, Problem
from echelab.solvers.kernels.routes.charging.labeller import Labeller, van_labeller
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.plan import Plan

_SHAPE = 1.3  # the weight of the arc between two customers in a saving
_OPEN_DAYS = 40  # that a further trip may join


def suits_savings(problem: Problem) -> bool:
    """With windows that differ, near neighbours seldom join, and savings would need many times the vans."""
    times = (each[problem.first_customer :] for each in (problem.windows.ready, problem.windows.due))
    van = problem.only_van
    simple = len(problem.van_types) == 1 and not van.flexible and van.max_volume == math.inf
    return simple and all((each == each[0]).all() for each in times)


def add_savings_routes(problem: Problem, plan: Plan, subset: Subset) -> None:
    """Batteries count only beside times or reloads. Who has no room stays absent."""
    labeller = van_labeller(problem, ONLY_TYPE, quick=True) if problem.timed or problem.reloads else None
    for satellite, customers in _share_out(problem, sorted(subset)).items():
        routes = _routes_at(problem, labeller, satellite, customers)
        spare = min(problem.max_vans[satellite], plan.most_vans - plan.vans)
        if problem.only_van.welcome[satellite]:
            add_routes(problem, plan, satellite, sorted(routes, key=len, reverse=True)[:spare])


def _routes_at(problem: Problem, labeller: Labeller | None, satellite: int, customers: list[int]) -> list[Route]:
    welcome = (each for each in customers if problem.only_van.welcome[each])
    trips = drivable_routes(problem, labeller, satellite, welcome, (_SHAPE, 0, 0))
    scarce = problem.only_van.fixed_cost > 0 or min(problem.van_count, problem.max_vans[satellite]) < problem.customers
    return _as_days(problem, labeller, satellite, trips) if problem.reloads and scarce else trips


def _as_days(problem: Problem, labeller: Labeller | None, satellite: int, trips: list[Route]) -> list[Route]:
    """The longest first, each goes to the first van that has time for it."""
    days: list[Route] = []
    for trip in sorted(trips, key=len, reverse=True):
        for day in days[-_OPEN_DAYS:]:
            longer = [*day, satellite, *trip]
            if (
                longer.count(satellite) < problem.only_van.max_trips
                and len(longer) <= problem.width
                and is_drivable(problem, labeller, satellite, longer)
            ):
                day[:] = longer
                break
        else:
            days.append(trip)
    return days


def _share_out(problem: Problem, satellites: list[int]) -> dict[int, list[int]]:
    """Each goes to the nearest with room. Those who would lose most at the next one choose first."""
    customers = np.arange(problem.first_customer, problem.nodes)
    room = {each: room_at(problem, each) for each in satellites}
    homes = problem.homes[customers]
    lengths = np.where(np.isin(homes, satellites), arc_lengths(problem.arcs, customers[:, None], homes), 1e300)
    regret = np.diff(np.sort(lengths, axis=1)[:, :2], axis=1).sum(axis=1)
    members: dict[int, list[int]] = {each: [] for each in satellites}
    for customer in customers[np.argsort(-regret, kind="stable")].tolist():
        demand = float(problem.demand[customer])
        home = next((each for each in problem.homes[customer].tolist() if room.get(each, -1) >= demand), None)
        if home is None and (roomy := [each for each in satellites if room[each] >= demand]):
            home = roomy[arc_lengths(problem.arcs, customer, roomy).argmin()]
        if home is not None:
            members[home].append(customer)
            room[home] -= demand
    return members
