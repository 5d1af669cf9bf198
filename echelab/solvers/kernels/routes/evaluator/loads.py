"""Stage 2: what loads add to a bound, in a van, at a satellite and on the trucks. It takes constant time."""

import math

from echelab.solvers.kernels.problem.limits import SLACK, excess
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.costs import overload_penalty, penalty, route_cost
from echelab.solvers.kernels.routes.evaluator.state import Evaluator
from echelab.solvers.kernels.routes.folds import MOST_AFTER, MOST_BEFORE, VOLUME
from echelab.solvers.kernels.routes.pieces import SAME_TYPE
from echelab.solvers.kernels.routes.plan import Plan, has_spare_van, home_of, is_spare, van_of
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@inlined
def van_surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, route: int, demand: float) -> float:
    """The penalty for the part of more load that does not fit into the van, where that is the same at every place."""
    van = van_of(problem, plan, route)
    return (
        0.0
        if van.load_rises
        else penalty(evaluator.penalties.van, min(demand, plan.load[route] + demand - van.capacity))
    )


@inlined
def trip_surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, customer: int, route: int, place: int) -> float:
    """The same where the load rises on the way, for a customer as the stop at `place`."""
    before, after = plan.aboard[route, MOST_BEFORE, place - 1], plan.aboard[route, MOST_AFTER, place - 1]
    van, most = van_of(problem, plan, route), max(before + problem.demand[customer], after + problem.pickup[customer])
    more = excess(most, van.capacity) - excess(max(before, after), van.capacity)
    if van.max_volume < math.inf:
        volume = plan.aboard[route, VOLUME, place - 1]
        beyond = excess(volume + problem.volume[customer], van.max_volume) - excess(volume, van.max_volume)
        more += problem.load_per_volume * beyond
    return penalty(evaluator.penalties.van, more)


@inlined
def most_load(problem: Problem, evaluator: Evaluator, demand: float, bar: float) -> float:
    """A route that delivers more would add a penalty that is not below the bar. Infinity where loads cannot tell."""
    affordable = bar / evaluator.penalties.van + 2 * SLACK
    if not affordable < demand:
        return math.inf
    return (problem.most_carried + max(affordable, 2 * SLACK)) * (1 + 1e-12) - demand


@kernel
def cheapest_upgrade(
    problem: Problem, plan: Plan, evaluator: Evaluator, route: int, demand: float
) -> tuple[int, float]:
    """Of the spare types that hold the route's load and more, the cheapest, and what the change adds."""
    chosen, lowest, load, home = SAME_TYPE, math.inf, plan.load[route] + demand - SLACK, home_of(plan, route)
    for van_type in range(len(problem.van_types)):
        van = problem.van_types[van_type]
        if (
            van.capacity >= load
            and route_cost(van, plan.length[route]) < lowest
            and is_spare(problem, plan, home, van_type)
        ):
            chosen, lowest = van_type, route_cost(van, plan.length[route])
    present = route_cost(van_of(problem, plan, route), plan.length[route])
    return chosen, lowest - present - penalty(min(evaluator.penalties.van, 1e100), plan.excess[route])


@inlined
def satellite_surcharge(problem: Problem, plan: Plan, evaluator: Evaluator, satellite: int, demand: float) -> float:
    """The handling cost of more load at a satellite, and the penalty for what does not fit."""
    load = plan.satellite_load[satellite]
    room = problem.capacity[satellite] - load
    if evaluator.keep_supply and satellite < problem.supplied:
        room = min(room, plan.supply.capacity[satellite] - load, _room_on_trucks(plan, evaluator, satellite))
    return problem.handling_cost[satellite] * demand + penalty(
        evaluator.penalties.satellite, min(demand, demand - room)
    )


@inlined
def new_route_surcharge(
    problem: Problem, plan: Plan, evaluator: Evaluator, satellite: int, van_type: int, demand: float
) -> float:
    """The satellite's opening cost counts as paid."""
    surcharge = satellite_surcharge(problem, plan, evaluator, satellite, demand)
    surcharge += overload_penalty(problem.van_types[van_type], evaluator.penalties, demand)
    return surcharge if has_spare_van(problem, plan, satellite, van_type) else surcharge + evaluator.penalties.fleet


@inlined
def load_may_pay(problem: Problem, plan: Plan, one: int, other: int) -> bool:
    """Shifting load between two routes can make up for a longer way only where it has a penalty or a handling cost."""
    overloaded = max(plan.load[one], plan.load[other]) > problem.only_van.capacity + SLACK
    unequal = problem.handling_cost[home_of(plan, one)] != problem.handling_cost[home_of(plan, other)]
    return one != other and (overloaded or unequal)


@inlined
def shifting_surcharge(
    problem: Problem, plan: Plan, evaluator: Evaluator, one: int, other: int, gained: float
) -> float:
    """The change in penalties and handling when the first route gains this load from the other."""
    penalties = evaluator.penalties
    cost = _change_of_penalty(penalties.van, plan.load[one], gained, van_of(problem, plan, one).capacity)
    cost += _change_of_penalty(penalties.van, plan.load[other], -gained, van_of(problem, plan, other).capacity)
    home, their_home = home_of(plan, one), home_of(plan, other)
    if home != their_home:
        for satellite, amount in ((home, gained), (their_home, -gained)):
            load = plan.satellite_load[satellite]
            cost += problem.handling_cost[satellite] * amount
            cost += _change_of_penalty(penalties.satellite, load, amount, problem.capacity[satellite])
        gainer = home if gained > 0 else their_home
        if evaluator.keep_supply and abs(gained) > _room_on_trucks(plan, evaluator, gainer) + SLACK:
            return math.inf
    return cost


@inlined
def _change_of_penalty(rate: float, load: float, amount: float, capacity: float) -> float:
    """An infinite rate forbids more excess. For less, it must be finite, or the two could meet as NaN."""
    more = excess(load + amount, capacity) - excess(load, capacity)
    return penalty(rate, more) - penalty(min(rate, 1e100), -more)


@inlined
def _room_on_trucks(plan: Plan, evaluator: Evaluator, satellite: int) -> float:
    group = plan.supply.group[satellite]
    return plan.supply.group_capacity[group] - evaluator.group_load[group]
