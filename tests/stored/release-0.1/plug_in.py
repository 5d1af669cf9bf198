"""A solver of your own: echelab solvers examples/my_solver.py:NearestFirst --test"""

import random

import echelab
from echelab import Feature


class NearestFirst(echelab.Solver):
    """Build routes from one satellite by nearest neighbour with noise, many times over."""

    features = frozenset({Feature.SPLIT_SUPPLY, Feature.SEVERAL_SATELLITES, Feature.HANDLING_COSTS})

    class Params(echelab.Params):
        noise: float = echelab.parameter(0.3, tune=(0, 2), ge=0)
        """By how much a distance may look longer than it is."""

    def solve(self, instance: echelab.Instance, params: Params, search: echelab.Search) -> None:
        rng, arcs = random.Random(search.seed), echelab.Arcs(instance, instance.vans)
        van_room, truck_room = (fleet.capacity or instance.total_demand for fleet in (instance.vans, instance.trucks))
        for _ in search.steps():
            home, waiting, vans = rng.choice(instance.satellites), list(instance.customers), []
            while waiting:
                route, room = [home], van_room
                while fitting := [each for each in waiting if each.demand <= room or len(route) == 1]:
                    lengths = [arcs.length(route[-1], each) * (1 + params.noise * rng.random()) for each in fitting]
                    route.append(nearest := fitting[lengths.index(min(lengths))])
                    waiting.remove(nearest)
                    room -= nearest.demand
                vans.append(echelab.VanRoute(satellite=home.id, stops=[each.id for each in route[1:]]))

            trucks, needed = [], instance.total_demand
            while needed > 0:
                trucks.append(echelab.TruckRoute(stops=[home.id], loads=[min(needed, truck_room)]))
                needed -= truck_room

            verdict = echelab.check(instance, echelab.Solution(first_echelon=trucks, second_echelon=vans))
            search.count("construction", improved=verdict.feasible and verdict.cost < search.cost)
            if verdict.feasible:
                search.report(echelab.Solution(cost=verdict.cost, first_echelon=trucks, second_echelon=vans))
