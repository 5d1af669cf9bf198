"""Optimal costs of tiny towns with real fleets, by enumeration. It shares only the arcs with the checker."""

import itertools
import math
from functools import cache
from typing import NamedTuple

from echelab.model.distances import Arcs
from support.brute import EPSILON, _limit, _partitions

NEVER = 1e6  # later than any window


class Step(NamedTuple):
    leg: float  # driving and charging
    ready: float
    due: float
    stay: float
    trip: int | None  # that begins here


class Day(NamedTuple):
    """One vehicle with every decision made but its departures."""

    cost: float  # without its hours
    fleet: object
    home: object
    steps: tuple[Step, ...]
    loads: tuple[float, ...]
    stops: tuple

    def times(self, start, waits):
        """When it leaves each stop, or None if it is late."""
        times = []
        for step in self.steps:
            start += step.leg
            if start > step.due:
                return None
            start = (
                max(start, step.ready) + step.stay
                if step.trip is None
                else max(start + step.stay, step.ready, waits[step.trip])
            )
            times.append(start)
        return times

    def latest(self, dues=None, end=math.inf):
        """The last departure from each stop."""
        latest = [end]
        for place, step in reversed(list(enumerate(self.steps))):
            leave = min(latest[0], (dues or {}).get(place, math.inf))
            latest.insert(0, min(step.due, leave - step.stay) - step.leg)
        return latest[1:]

    def paid(self, start, waits):
        """Its whole cost and its times."""
        times = self.times(start, waits)
        if times is None or times[-1] - times[0] > _limit(self.fleet.max_duration) + EPSILON:
            return math.inf, None
        return self.cost + self.fleet.cost_per_time * (times[-1] - times[0]), times

    def at_best(self, waits):
        return self.paid(min(NEVER, self.latest()[0] - EPSILON / 2), waits)


def days(instance, fleet, home, trips):
    """Every way to drive these trips, with a station or none on each arc."""
    arcs, battery, stops = Arcs(instance, fleet), fleet.battery, [node for trip in trips for node in (*trip, home)]
    ready = [max([home.ready, *(getattr(node, "release", 0) for node in trip)]) for trip in trips]
    loads = tuple(sum(getattr(node, "demand", 0) for node in trip) for trip in trips)
    ways = [(fleet.fixed_cost, 0.0, (Step(0, ready[0], math.inf, 0, 0),))]
    for place, (before, after) in enumerate(itertools.pairwise([home, *stops])):
        trip, onward = 1 + stops[:place].count(home), []
        for (cost, used, steps), via in itertools.product(
            ways, [(), *((each,) for each in instance.stations if battery)]
        ):
            leg = 0.0
            for here, there in itertools.pairwise([before, *via, after]):
                length = arcs.length(here, there)
                used += length * battery.consumption if battery else 0
                if length == math.inf or (battery and used > _limit(battery.capacity)):
                    break
                cost, leg = cost + fleet.cost_per_distance * length, leg + arcs.duration(here, there)
                if there is not after:
                    cost, leg, used = cost + battery.cost_per_stop, leg + battery.time_per_energy * used, 0.0
            else:
                if after is not home:
                    step = Step(leg, after.ready, _limit(after.due), after.service, None)
                elif trip < len(trips):
                    step = Step(leg, ready[trip], _limit(home.due), fleet.reload_time, trip)
                else:
                    step = Step(leg, 0, _limit(home.due), 0, None)
                onward.append((cost, used, (*steps, step)))
        ways = onward
    found = (Day(cost, fleet, home, steps, loads, tuple(stops[:-1])) for cost, _, steps in ways)
    return [(cost, day) for day in found if (cost := day.at_best([0] * len(trips))[0]) < math.inf]


def optimum(instance):
    """Infinity if there is no solution. There are at most two trucks."""
    supplies, best = sorted(_supplies(instance), key=lambda supply: supply[0]), math.inf
    options = cache(lambda group: sorted(_van_days(instance, group), key=lambda option: option[0]))

    def extend(groups, vans, cost):
        nonlocal best
        if not groups:
            best = min(best, _with_trucks(instance, vans, cost, supplies, best))
            return
        for least, day in options(groups[0]):
            if cost + least >= best:
                break
            if may_join(vans, day):
                extend(groups[1:], [*vans, day], cost + least)

    for groups in _partitions(tuple(range(len(instance.customers)))):
        extend(groups, [], 0.0)
    return best


def _van_days(instance, group):
    return [option for order in van_orders(instance, group) for option in days(instance, *order)]


def van_orders(instance, group):
    """(type, home, trips) of every way in which one van may carry these customers' goods."""
    customers = [instance.customers[each] for each in group]
    for fleet, home in itertools.product(instance.van_types, instance.satellites):
        if home.id not in (fleet.homes or [home.id]) or any(
            fleet.id not in (c.vehicles or [fleet.id]) for c in customers
        ):
            continue
        for order, cuts in itertools.product(
            itertools.permutations(customers), itertools.product((0, 1), repeat=len(group) - 1)
        ):
            ends = [0, *(place for place, cut in enumerate(cuts, 1) if cut), len(order)]
            trips = [order[begin:end] for begin, end in itertools.pairwise(ends)]
            loads = (
                sum(c.pickup for c in t[:k]) + sum(c.demand for c in t[k:]) for t in trips for k in range(len(t) + 1)
            )
            if len(trips) <= _limit(fleet.max_trips) and max(loads) <= _limit(fleet.capacity):
                yield fleet, home, trips


def truck_orders(instance):
    """(type, depot, trips) of every tour of one truck."""
    longest = 1 if instance.first_echelon == "direct" else len(instance.satellites)
    orders = [order for size in range(longest) for order in itertools.permutations(instance.satellites, size + 1)]
    based = [(f, d) for f in instance.truck_types for d in instance.depots if d.id in (f.homes or [d.id])]
    return [(fleet, depot, [order]) for (fleet, depot), order in itertools.product(based, orders)]


def may_drive(instance, trucks):
    """Whether there are so many trucks, and they may call at their satellites together."""
    visits = [stop for day in trucks for stop in day.stops]
    enough = all(sum(other.fleet is day.fleet for other in trucks) <= _limit(day.fleet.count) for day in trucks)
    return enough and (instance.first_echelon != "unsplit" or len(visits) == len(set(visits)))


def may_join(vans, day):
    alike, there = sum(van.fleet is day.fleet for van in vans), sum(van.home is day.home for van in vans)
    return alike + 1 <= _limit(day.fleet.count) and there + 1 <= _limit(day.home.max_vehicles)


def site_costs(vans):
    loads = {home: sum(sum(van.loads) for van in vans if van.home is home) for home in {van.home for van in vans}}
    if any(load > _limit(home.capacity) for home, load in loads.items()):
        return math.inf
    return sum(home.opening_cost + home.handling_cost * load for home, load in loads.items())


def sourcings(instance, trips, trucks):
    """Every choice of the trucks for which each (van, trip) waits, such that they have room for the goods."""
    callers = [tuple(k for k, truck in enumerate(trucks) if van.home in truck.stops) for van, _ in trips]
    if instance.vans_wait_for == "own_load":
        choices = itertools.product(*({each, *((k,) for k in each)} for each in callers))
    else:
        choices = [callers]
    for sources in choices:
        needs = [(set(own), van.loads[trip]) for own, (van, trip) in zip(sources, trips, strict=True)]
        subsets = ({0}, {1}, {0, 1})[: 2 * len(trucks) - 1]
        if all(
            sum(load for own, load in needs if own <= s) <= sum(_limit(trucks[k].fleet.capacity) for k in s)
            for s in subsets
        ):
            yield sources


def _supplies(instance):
    """(their least cost, the trucks' days) of every choice of trucks."""
    if not instance.depots:
        return [(0.0, [])]
    tours = [tour for order in truck_orders(instance) for tour in days(instance, *order)]
    assert sum(fleet.count for fleet in instance.truck_types) <= 2
    choices = (chosen for count in (1, 2) for chosen in itertools.combinations_with_replacement(tours, count))
    found = ((sum(cost for cost, _ in chosen), [day for _, day in chosen]) for chosen in choices)
    return [(cost, trucks) for cost, trucks in found if may_drive(instance, trucks)]


def _with_trucks(instance, vans, least, supplies, best):
    sites, homes = site_costs(vans), {van.home for van in vans}
    if not instance.depots:
        return least + sites
    trips = [(van, trip) for van in vans for trip in range(len(van.loads))]
    for cost, trucks in supplies:
        if least + sites + cost >= best:
            break
        if {stop for truck in trucks for stop in truck.stops} == homes:
            for sources in sourcings(instance, trips, trucks):
                best = min(best, sites + _timed(vans, trucks, trips, sources))
    return best


def _timed(vans, trucks, trips, sources):
    """A truck leaves at once, or so late that it costs the vans nothing, or so late that they just make it."""
    candidates = []
    for k, truck in enumerate(trucks):
        starts = {0.0}
        for free in (True, False):
            dues = {}
            for (van, trip), own in zip(trips, sources, strict=True):
                if k in own:
                    end = van.at_best([0] * len(van.loads))[1][-1] if free and van.latest()[0] < NEVER else math.inf
                    leave = van.latest(end=end)[[step.trip for step in van.steps].index(trip)]
                    place = 1 + truck.stops.index(van.home)
                    dues[place] = min(dues.get(place, math.inf), leave)
            starts.add(min(NEVER / 2, truck.latest(dues)[0] - EPSILON))
        candidates.append([paid for start in starts if (paid := truck.paid(start, [0]))[0] < math.inf])
    best = math.inf
    for driven in itertools.product(*candidates):
        waits = {id(van): [] for van in vans}
        for (van, _), own in zip(trips, sources, strict=True):
            waits[id(van)].append(max(driven[k][1][1 + trucks[k].stops.index(van.home)] for k in own))
        best = min(best, sum(cost for cost, _ in driven) + sum(van.at_best(waits[id(van)])[0] for van in vans))
    return best
