"""A large city's first routes, by savings. Insertion would leave more to mend than a budget allows."""

import numpy as np

from echelab.solvers.hybrid.estimates import room_at
from echelab.solvers.hybrid.subsets import Subset
from echelab.solvers.kernels.operators.recreate.clarke_wright import merge_routes
from echelab.solvers.kernels.problem.arcs import arc_lengths
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import add_routes
from echelab.solvers.kernels.routes.plan import Plan

_SHAPE = 1.3  # the weight of the arc between two customers in a saving


def add_savings_routes(problem: Problem, plan: Plan, subset: Subset) -> None:
    """For one type of van, with no regard to times or batteries. Those for whom there is no room stay absent."""
    for satellite, customers in _share_out(problem, sorted(subset)).items():
        routes = merge_routes(problem, satellite, {each: [each] for each in customers}, list.__add__, (_SHAPE, 0, 0))
        spare = min(problem.max_vans[satellite], plan.most_vans - plan.vans)
        if problem.only_van.welcome[satellite]:
            add_routes(problem, plan, satellite, sorted(routes, key=len, reverse=True)[:spare])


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
