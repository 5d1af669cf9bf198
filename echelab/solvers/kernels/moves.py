"""Local-search moves. Each is first judged in constant time by distance and load, and only then built and costed."""

import math

from echelab.solvers.kernels.breaches import Breaches, drive
from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import SLACK
from echelab.solvers.kernels.plan import Plan, excess, fine
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import Ints, Longs, RealRows, Reals, Record
from echelab.solvers.kernels.routes import price_stops, rewrite, set_cost
from echelab.solvers.kernels.work import Work, least_gain

PLAIN, LABELLED, BREACHED = range(3)


class Mover(Record):
    costing: int  # of a route: by distance, with its stations placed by labelling, or with its own stations
    tolerance: float  # by how much of its routes' cost a move may lengthen them, and still be costed
    breaches: Breaches
    carried: RealRows  # by route and place: the load up to and including that stop
    longest_arc: Reals  # by customer: of its two
    leeway: Reals  # by route: the part of its cost that a longer route might save
    clock: int = 0
    changed: Longs  # by route: the clock at its last change
    # The one or two routes that a move would give.
    first: Ints
    second: Ints


@inlined
def exchange(
    problem: Problem,
    work: Work,
    mover: Mover,
    one: int,
    at: int,
    count: int,
    other: int,
    other_at: int,
    other_count: int,
) -> bool:
    """Exchange `count` stops of one route with `other_count`, which may be 0, of the same route or another."""
    plan, bound = work.plan, problem.vans.bound
    if at + count > plan.size[one] + 1 or other_at + other_count > plan.size[other] + 1:
        return False
    if one == other and other_at <= at + count and at <= other_at + other_count:
        return False
    ours, theirs = plan.stops[one], plan.stops[other]
    before, after, their_before, their_after = (
        ours[at - 1],
        ours[at + count],
        theirs[other_at - 1],
        theirs[other_at + other_count],
    )
    change = bound[their_before, ours[at]] + bound[ours[at + count - 1], their_after]
    change -= plan.arc[one, at - 1] + plan.arc[one, at + count - 1] + plan.arc[other, other_at - 1]
    if other_count > 0:
        change += bound[before, theirs[other_at]] + bound[theirs[other_at + other_count - 1], after]
        change -= plan.arc[other, other_at + other_count - 1]
    else:
        change += bound[before, after]
    change = problem.vans.cost_per_distance * change
    if other_count == 0 and count == plan.size[one]:
        change -= problem.vans.fixed_cost
    if not _may_pay(problem, work, mover, one, other, change):
        return False
    shift = 0.0
    if one != other:
        gained = mover.carried[other, other_at + other_count - 1] - mover.carried[other, other_at - 1]
        gained -= mover.carried[one, at + count - 1] - mover.carried[one, at - 1]
        shift = _cost_of_shifting(problem, work, one, other, gained)
    if change + shift >= mover.leeway[one] + (mover.leeway[other] if one != other else 0.0) - least_gain(problem):
        return False
    return _exchange(problem, work, mover, one, at, count, other, other_at, other_count, shift)


@kernel
def _exchange(
    problem: Problem,
    work: Work,
    mover: Mover,
    one: int,
    at: int,
    count: int,
    other: int,
    other_at: int,
    other_count: int,
    shift: float,
) -> bool:
    plan = work.plan
    ours, theirs, end, their_end = plan.stops[one], plan.stops[other], plan.size[one] + 2, plan.size[other] + 2
    if one == other:
        if other_at < at:
            at, count, other_at, other_count = other_at, other_count, at, count
        used = append(mover.first, append(mover.first, 0, ours, 0, at), ours, other_at, other_at + other_count)
        used = append(mover.first, append(mover.first, used, ours, at + count, other_at), ours, at, at + count)
        append(mover.first, used, ours, other_at + other_count, end)
        return replace(problem, work, mover, one, end - 2, -1, 0, 0.0)
    used = append(mover.first, append(mover.first, 0, ours, 0, at), theirs, other_at, other_at + other_count)
    size = append(mover.first, used, ours, at + count, end) - 2
    used = append(mover.second, append(mover.second, 0, theirs, 0, other_at), ours, at, at + count)
    their_size = append(mover.second, used, theirs, other_at + other_count, their_end) - 2
    return replace(problem, work, mover, one, size, other, their_size, shift)


@inlined
def reverse(problem: Problem, work: Work, mover: Mover, route: int, first: int, last: int) -> bool:
    """2-opt: drive the stops from `first` to `last` backwards."""
    plan, bound, stops = work.plan, problem.vans.bound, work.plan.stops[route]
    change = bound[stops[first - 1], stops[last]] + bound[stops[first], stops[last + 1]]
    change -= plan.arc[route, first - 1] + plan.arc[route, last]
    if first >= last or problem.vans.cost_per_distance * change >= mover.leeway[route] - least_gain(problem):
        return False
    used = append_reversed(mover.first, append(mover.first, 0, stops, 0, first), stops, first, last + 1)
    append(mover.first, used, stops, last + 1, plan.size[route] + 2)
    return replace(problem, work, mover, route, plan.size[route], -1, 0, 0.0)


@inlined
def cross(
    problem: Problem, work: Work, mover: Mover, one: int, cut: int, other: int, other_cut: int, heads: bool
) -> bool:
    """2-opt* between two routes of one satellite, cut after these places. Join head to tail, or else head to head."""
    plan, bound = work.plan, problem.vans.bound
    ours, theirs = plan.stops[one], plan.stops[other]
    if heads:
        change = bound[ours[cut], theirs[other_cut]] + bound[ours[cut + 1], theirs[other_cut + 1]]
        size = cut + other_cut
    else:
        change = bound[ours[cut], theirs[other_cut + 1]] + bound[theirs[other_cut], ours[cut + 1]]
        size = cut + plan.size[other] - other_cut
    their_size = plan.size[one] + plan.size[other] - size
    change = problem.vans.cost_per_distance * (change - plan.arc[one, cut] - plan.arc[other, other_cut])
    if size == 0 or their_size == 0:
        change -= problem.vans.fixed_cost
    if not _may_pay(problem, work, mover, one, other, change):
        return False
    head, their_head = mover.carried[one, cut], mover.carried[other, other_cut]
    load = head + (their_head if heads else plan.load[other] - their_head)
    shift = _cost_of_shifting(problem, work, one, other, load - plan.load[one])
    if change + shift >= mover.leeway[one] + mover.leeway[other] - least_gain(problem):
        return False
    end, their_end, used = plan.size[one] + 2, plan.size[other] + 2, append(mover.first, 0, ours, 0, cut + 1)
    if heads:
        append_reversed(mover.first, used, theirs, 0, other_cut + 1)
        append(mover.second, append_reversed(mover.second, 0, ours, cut + 1, end), theirs, other_cut + 1, their_end)
    else:
        append(mover.first, used, theirs, other_cut + 1, their_end)
        append(mover.second, append(mover.second, 0, theirs, 0, other_cut + 1), ours, cut + 1, end)
    return replace(problem, work, mover, one, size, other, their_size, shift)


@kernel
def replace(
    problem: Problem, work: Work, mover: Mover, one: int, size: int, other: int, their_size: int, shift: float
) -> bool:
    """Replace one route by `mover.first`, and `other`, unless it is -1, by `mover.second`, if that is cheaper."""
    plan = work.plan
    if max(size, their_size) > problem.width:
        return False
    bar = plan.cost[one] + (plan.cost[other] if other >= 0 else 0.0) - shift - least_gain(problem)
    cost = _route_cost(problem, work, mover, mover.first, size, bar)
    if cost >= bar:
        return False
    their_cost = _route_cost(problem, work, mover, mover.second, their_size, bar - cost) if other >= 0 else 0.0
    if cost + their_cost >= bar:
        return False
    mover.clock += 1
    _install(problem, work, mover, one, mover.first, size, cost)
    if other >= 0:
        _install(problem, work, mover, other, mover.second, their_size, their_cost)
    return True


@kernel
def survey(problem: Problem, plan: Plan, mover: Mover, route: int) -> None:
    """Work out what the moves need to know of a route."""
    load, vans = 0.0, problem.vans
    for place in range(1, plan.size[route] + 1):
        load += problem.demand[plan.stops[route, place]]
        mover.carried[route, place] = load
        mover.longest_arc[plan.stops[route, place]] = max(plan.arc[route, place - 1], plan.arc[route, place])
    beyond_driving = plan.cost[route] - vans.fixed_cost - vans.cost_per_distance * plan.length[route]
    mover.leeway[route] = min(beyond_driving, mover.tolerance * plan.cost[route])


@inlined
def append(target: Ints, used: int, source: Ints, begin: int, end: int) -> int:
    for place in range(begin, end):
        target[used + place - begin] = source[place]
    return used + end - begin


@inlined
def append_reversed(target: Ints, used: int, source: Ints, begin: int, end: int) -> int:
    for place in range(begin, end):
        target[used + end - 1 - place] = source[place]
    return used + end - begin


@inlined
def load_may_pay(problem: Problem, plan: Plan, one: int, other: int) -> bool:
    """Load can make up for a longer way only where it is fined, or dearer to handle."""
    overloaded = max(plan.load[one], plan.load[other]) > problem.vans.capacity + SLACK
    unequal = problem.handling_cost[plan.stops[one, 0]] != problem.handling_cost[plan.stops[other, 0]]
    return one != other and (overloaded or unequal)


@inlined
def _may_pay(problem: Problem, work: Work, mover: Mover, one: int, other: int, change: float) -> bool:
    return change < mover.leeway[one] + mover.leeway[other] or load_may_pay(problem, work.plan, one, other)


@inlined
def _cost_of_shifting(problem: Problem, work: Work, one: int, other: int, gained: float) -> float:
    """The change in fines and handling when the first route gains this load from the other."""
    plan, penalties = work.plan, work.penalties
    cost = _change_of_fine(penalties.van, plan.load[one], gained, problem.vans.capacity)
    cost += _change_of_fine(penalties.van, plan.load[other], -gained, problem.vans.capacity)
    home, their_home = plan.stops[one, 0], plan.stops[other, 0]
    if home != their_home:
        for satellite, amount in ((home, gained), (their_home, -gained)):
            load = plan.satellite_load[satellite]
            cost += problem.handling_cost[satellite] * amount
            cost += _change_of_fine(penalties.satellite, load, amount, problem.capacity[satellite])
        if work.inserter.keep_supply and not _trucks_have_room(work, home if gained > 0 else their_home, abs(gained)):
            return math.inf
    return cost


@inlined
def _change_of_fine(penalty: float, load: float, amount: float, capacity: float) -> float:
    more = excess(load + amount, capacity) - excess(load, capacity)
    return fine(penalty, more) - fine(min(penalty, 1e100), -more)


@inlined
def _trucks_have_room(work: Work, satellite: int, amount: float) -> bool:
    supply, group = work.plan.supply, work.plan.supply.group[satellite]
    return work.inserter.group_load[group] + amount <= supply.group_capacity[group] + SLACK


@inlined
def _route_cost(problem: Problem, work: Work, mover: Mover, stops: Ints, size: int, cutoff: float) -> float:
    start = work.inserter.starts[stops[0]]
    if size == 0:
        return 0.0
    if mover.costing == LABELLED:
        return price_stops(problem, stops, size, start, cutoff)
    if mover.costing == BREACHED:
        return drive(problem.vans, mover.breaches, stops, size, start)
    length = 0.0
    for place in range(size + 1):
        length += problem.vans.bound[stops[place], stops[place + 1]]
    return problem.vans.fixed_cost + problem.vans.cost_per_distance * length


@inlined
def _install(problem: Problem, work: Work, mover: Mover, route: int, stops: Ints, size: int, cost: float) -> None:
    plan, group = work.plan, work.plan.supply.group[stops[0]]
    work.inserter.group_load[group] -= plan.load[route]
    rewrite(problem, plan, route, stops, size)
    work.inserter.group_load[group] += plan.load[route]
    set_cost(plan, route, cost)
    survey(problem, plan, mover, route)
    mover.changed[route] = mover.clock
