"""A quick estimate of what a set of satellites costs. Each customer pays its share of a van's trip from the best."""

import math

import numpy as np

from echelab.solvers.kernels.problem.arcs import arc_durations, shortest_lengths
from echelab.solvers.kernels.problem.limits import SLACK
from echelab.solvers.kernels.problem.problem import NONE, Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.runtime.arrays import Ints, RealRows, Reals, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng
from echelab.solvers.kernels.supply.dispatch import replan
from echelab.solvers.kernels.supply.dispatcher import Dispatcher, new_dispatcher

_FEWEST, _EACH, _MOST = 200, 8, 4000  # customers in the sample: at least, for each satellite, and at most
_ROUNDS, _LONGER, _SHORTER = 40, 1.25, 0.6


class Sample(Record):
    demand: Reals  # by customer. They stand for all, so they add up to the whole demand.
    shares: RealRows  # by customer and satellite: the cost of a unit of load
    # By satellite.
    room: Reals
    price: Reals  # of a unit of load, where there is too little room
    step: Reals  # by which it changed last
    first_step: float  # for each unit of the cost with no prices
    lookups: int = 0  # of shares, so far
    dispatcher: Dispatcher


def new_sample(problem: Problem) -> Sample:
    size, satellites = min(_MOST, max(_FEWEST, _EACH * problem.satellites)), range(problem.satellites)
    customers = np.arange(problem.first_customer, problem.nodes, math.ceil(problem.customers / size), dtype=np.int32)
    demand = problem.demand[customers] * problem.total_demand / (problem.demand[customers].sum() or 1.0)
    shares = np.min([_shares(van, customers, np.array(satellites)) for van in problem.van_types], axis=0)
    return Sample(
        demand=demand,
        shares=np.minimum(shares + problem.handling_cost, problem.absence_cost / np.maximum(demand, SLACK)[:, None]),
        room=np.array([room_at(problem, satellite) for satellite in satellites]),
        price=reals(problem.satellites),
        step=reals(problem.satellites),
        first_step=0.4 / max(problem.total_demand, SLACK),
        dispatcher=new_dispatcher(problem),
    )


def room_at(problem: Problem, satellite: int) -> float:
    """The most that a satellite can ship."""
    room, places = 0.0, int(problem.max_vans[satellite])
    for van in sorted(problem.van_types, key=lambda van: -van.capacity * van.max_trips):
        count = min(places, van.count) if van.welcome[satellite] else 0
        room, places = room + count * van.capacity * van.max_trips, places - count
    return min(room, float(problem.capacity[satellite]))


def _shares(van: VehicleType, customers: Ints, satellites: Ints) -> RealRows:
    each = customers[:, None]
    lengths = shortest_lengths(van.arcs, each, satellites) + shortest_lengths(van.arcs, satellites, each)
    hours = arc_durations(van.arcs, each, satellites) + arc_durations(van.arcs, satellites, each)
    costs = van.cost_per_distance * lengths + van.cost_per_time * hours
    return np.where(van.welcome[each] & van.welcome[satellites], costs / van.capacity, math.inf)


@kernel
def estimate(problem: Problem, sample: Sample, rng: Rng, members: Ints, cutoff: float) -> float:
    """Trucks bring the loads. It may be infinity if it is not below `cutoff`, and takes a while to work out."""
    loads, opening = sample.dispatcher.loads, 0.0
    for satellite in range(problem.satellites):
        loads[satellite] = sample.price[satellite] = 0.0
    for satellite in members:
        opening += problem.opening_cost[satellite]
    cost = opening + _assign_within_room(sample, members, cutoff - opening)
    if problem.first_echelon == NONE or cost == math.inf:
        return cost
    for satellite in members:
        loads[satellite] = min(loads[satellite], sample.room[satellite])
    replan(problem, sample.dispatcher, rng, True)
    return cost + sample.dispatcher.proposal.cost


@inlined
def _assign_within_room(sample: Sample, members: Ints, cutoff: float) -> float:
    """A Lagrangian bound: prices turn customers away. A step grows while its price moves one way, and else shrinks."""
    loads, steps, cost = sample.dispatcher.loads, sample.step, _assign(sample, members)
    for satellite in members:
        steps[satellite] = cost * sample.first_step
    for _ in range(_ROUNDS):
        priced = False
        for satellite in members:
            lack = loads[satellite] - sample.room[satellite]
            if lack > SLACK or sample.price[satellite] > 0:
                steps[satellite] *= _LONGER if (lack > 0) == (steps[satellite] > 0) else -_SHORTER
                sample.price[satellite], priced = max(0.0, sample.price[satellite] + steps[satellite]), True
        if not priced:
            break
        cost = max(cost, _assign(sample, members))
        if cost >= cutoff:
            return math.inf
    return cost


@kernel
def _assign(sample: Sample, members: Ints) -> float:
    loads, cost = sample.dispatcher.loads, 0.0
    sample.lookups += len(members) * len(sample.demand)
    for satellite in members:
        loads[satellite] = 0.0
        cost -= sample.price[satellite] * sample.room[satellite]
    for customer in range(len(sample.demand)):
        share, chosen = _cheapest(sample, customer, members)
        cost += share * sample.demand[customer]
        loads[chosen] += sample.demand[customer]
    return cost


@inlined
def _cheapest(sample: Sample, customer: int, members: Ints) -> tuple[float, int]:
    shares, lowest, chosen = sample.shares[customer], math.inf, 0
    for satellite in members:
        share = shares[satellite] + sample.price[satellite]
        chosen, lowest = satellite if share < lowest else chosen, min(share, lowest)
    return lowest, chosen
