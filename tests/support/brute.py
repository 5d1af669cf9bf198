"""Optimal costs of tiny instances by enumeration. It shares only the arc lengths with the checker."""

import itertools
import math
from functools import cache

from echelab.model.distances import Arcs

EPSILON = 1e-7


def drives(instance, fleet, home, stops, start):
    """(cost, departure times) of each way to visit `stops` in order, with any stations in between."""
    arcs, battery = Arcs(instance, fleet), fleet.battery
    longest = 0 if battery is None else len(instance.stations) if battery.chain_stations else 1
    chains = [chain for size in range(longest + 1) for chain in itertools.permutations(instance.stations, size)]
    states = [(fleet.fixed_cost, 0.0, (start,))]  # cost, energy used, departures
    for place, (before, after) in enumerate(itertools.pairwise([home, *stops, home])):
        onward = []
        for (cost, used, times), chain in itertools.product(states, chains):
            time = times[-1]
            for here, there in itertools.pairwise([before, *chain, after]):
                length = arcs.length(here, there)
                cost, time = cost + fleet.cost_per_distance * length, time + length / fleet.speed
                used += length * battery.consumption if battery else 0
                if battery and used > _limit(battery.capacity):
                    break
                if there is not after:
                    cost, time, used = cost + battery.cost_per_stop, time + battery.time_per_energy * used, 0.0
            else:
                if time <= _limit(after.due):
                    leave = max(time, after.ready) + after.service if place < len(stops) else time
                    onward.append((cost, used, (*times, leave)))
        states = _undominated(onward)
    return [(cost, times[1:-1]) for cost, _, times in states]


def optimum(instance):
    """Infinity if there is no solution."""
    satellites, customers = instance.satellites, instance.customers
    supplies = {key: sorted(each, key=lambda supply: supply[0]) for key, each in _supplies(instance).items()}

    @cache
    def route(satellite, start, group):
        if sum(customers[c].demand for c in group) > _limit(instance.vans.capacity):
            return math.inf
        orders = itertools.permutations(customers[c] for c in group)
        ways = (drives(instance, instance.vans, satellites[satellite], order, start) for order in orders)
        return min((cost for way in ways for cost, _ in way), default=math.inf)

    @cache
    def covers(satellite, start, group):
        """The least cost by the number of vans."""
        costs = {} if group else {0: 0.0}
        for others in (each for size in range(len(group)) for each in itertools.combinations(group[1:], size)):
            if (cost := route(satellite, start, (group[0], *others))) < math.inf:
                for vans, rest in covers(satellite, start, tuple(c for c in group[1:] if c not in others)).items():
                    if vans + 1 <= _limit(satellites[satellite].max_vehicles):
                        costs[vans + 1] = min(costs.get(vans + 1, math.inf), cost + rest)
        return costs

    best = math.inf
    for homes in itertools.product(range(len(satellites)), repeat=len(customers)):
        groups = {s: tuple(c for c, home in enumerate(homes) if home == s) for s in set(homes)}
        loads = {s: sum(customers[c].demand for c in group) for s, group in groups.items()}
        if any(load > _limit(satellites[s].capacity) for s, load in loads.items()):
            continue
        site_cost = sum(satellites[s].opening_cost + satellites[s].handling_cost * load for s, load in loads.items())
        least = sum(min(covers(s, satellites[s].ready, g).values(), default=math.inf) for s, g in groups.items())
        for cost, trucks, release in supplies.get(frozenset(loads), []):
            if cost + site_cost + least >= best:
                break
            if _can_deliver(instance, trucks, loads):
                for fleets in itertools.product(*(covers(s, release[s], group).items() for s, group in groups.items())):
                    if sum(vans for vans, _ in fleets) <= _limit(instance.vans.count):
                        best = min(best, cost + site_cost + sum(each for _, each in fleets))
    return best


def _supplies(instance):
    """By the satellites visited: (cost, each truck's satellites, each satellite's release time)."""
    satellites, mode = instance.satellites, instance.first_echelon
    subsets = [
        s for size in range(1, len(satellites) + 1) for s in itertools.combinations(range(len(satellites)), size)
    ]
    ready = [satellite.ready for satellite in satellites]
    if mode == "none":
        return {frozenset(subset): [(0.0, None, ready)] for subset in subsets}
    timed = any(node.due is not None for node in (*satellites, *instance.customers))
    tours = []
    for subset in subsets if mode != "direct" else subsets[: len(satellites)]:
        ways = []
        for order in itertools.permutations(subset):
            stops = [satellites[s] for s in order]
            for cost, times in drives(instance, instance.trucks, instance.depot, stops, instance.depot.ready):
                ways.append((cost, 0, tuple(times[order.index(s)] * timed for s in subset)))
        tours += [(cost, dict(zip(subset, times, strict=True))) for cost, _, times in _undominated(ways)]
    supplies = {}
    for count in range(1, instance.trucks.count + 1):
        for chosen in itertools.combinations_with_replacement(tours, count):
            visits = [s for _, times in chosen for s in times]
            if mode != "unsplit" or len(visits) == len(set(visits)):
                release = [max([start, *(times.get(s, 0) for _, times in chosen)]) for s, start in enumerate(ready)]
                supply = (sum(cost for cost, _ in chosen), [set(times) for _, times in chosen], release)
                supplies.setdefault(frozenset(visits), []).append(supply)
    return supplies


def _can_deliver(instance, trucks, loads):
    """Hall's condition: every set of satellites is visited by enough trucks."""
    subsets = (set(s) for size in range(1, len(loads) + 1) for s in itertools.combinations(loads, size))
    return trucks is None or all(
        sum(loads[s] for s in subset) <= _limit(instance.trucks.capacity) * sum(bool(t & subset) for t in trucks)
        for subset in subsets
    )


def _partitions(items):
    if not items:
        yield []
        return
    for groups in _partitions(items[1:]):
        yield [(items[0],), *groups]
        for place, group in enumerate(groups):
            yield [*groups[:place], (items[0], *group), *groups[place + 1 :]]


def _undominated(states):
    kept = []
    for cost, used, times in sorted(set(states)):
        if not any(u <= used and all(a <= b for a, b in zip(t, times, strict=True)) for _, u, t in kept):
            kept.append((cost, used, times))
    return kept


def _limit(value):
    return math.inf if value is None else value + EPSILON
