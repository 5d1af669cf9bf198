"""Optimal charging in tiny towns: stations by enumeration, amounts and departures by linear programs.

It shares only the arcs with the checker, and nothing with the solvers. Bounds only put the enumeration in order, and
end it: every cost comes from a program. It knows at most two trucks, no trip without a customer, and no truck that
calls at a satellite from which no van leaves.
"""

import heapq
import itertools
import math
from functools import cache, cached_property
from typing import NamedTuple

from echelab import Solution
from echelab.model.distances import Arcs
from support.brute import EPSILON, _limit, _partitions
from support.brute_fleets import may_drive, may_join, site_costs, sourcings, truck_orders, van_orders
from support.charging_programs import ENDLESS, Curve, Hop, Program, Stop

STRIDE = 3  # how far a bound is raised at a time; it changes only the speed


class BestDay(NamedTuple):
    cost: float
    stops: tuple[str, ...] = ()
    charges: tuple[float, ...] = ()
    departures: tuple[float, ...] = ()


def best_day(instance, fleet, home, trips, start=0.0, *, chain=2):
    """One vehicle's least cost for these trips, each a list of nodes, or infinity. Loads and access are not checked.

    `chain` is the most stations in a row, where the battery allows chains.
    """
    route = _Route(_Roads(instance, fleet, chain), home, trips, [start] * len(trips))
    route.search(0, math.inf)
    if not route.ways:
        return BestDay(math.inf)
    program = Program()
    columns = route.add_to(program, route.ways[0][1])
    cost, values = program.solve()
    return BestDay(cost, **route.decisions(route.ways[0][1], columns, values))


def every_way(instance, fleet, home, trips, start=0.0, *, chain=2):
    """The cost of each choice of stations that `best_day` has, with no bounds. It is slow."""
    route = _Route(_Roads(instance, fleet, chain), home, trips, [start] * len(trips))
    for links in itertools.product(*(route.roads.links(a.id, b.id) for a, b in itertools.pairwise(route.calls))):
        route.add_to(program := Program(), [link for link, *_ in links])
        yield program.solve()[0]


def charging_optimum(instance, *, chain=2):
    """Infinity if there is no solution."""
    return best_plan(instance, chain=chain)[0]


def best_plan(instance, *, chain=2):
    """The optimum and a solution that has it, or infinity and None."""
    return _Town(instance, chain).solve()


class _Rest(NamedTuple):
    """The best of each measure over all ways to end a route, if charging were free and took no time."""

    cost: float = math.inf
    busy: float = math.inf
    energy: float = math.inf
    end: float = math.inf
    latest: float = -math.inf  # at which it may set out


class _Roads:
    """The links between stops for one type of vehicle: the direct arc, or the hops through some stations."""

    def __init__(self, instance, fleet, chain):
        self.fleet, self.arcs, self.nodes = fleet, Arcs(instance, fleet), {node.id: node for node in instance.nodes}
        battery = fleet.battery
        self.capacity = ENDLESS if battery is None or battery.capacity is None else battery.capacity
        self.curves = {station.id: Curve.of(battery, station) for station in instance.stations if battery}
        sizes = range(1 + (chain if battery and battery.chain_stations else 1))
        vias = (via for size in sizes for via in itertools.product(self.curves, repeat=size))
        self.vias = [via for via in vias if all(a != b for a, b in itertools.pairwise(via))]
        self.prices = sorted(curve.price for curve in self.curves.values()) or [0.0]
        self.paces = sorted(curve.fastest for curve in self.curves.values()) or [0.0]
        self.links, self.rest = cache(self._links), cache(self._rest)

    def _hop(self, here, there):
        ends, battery, curve = (self.nodes[here], self.nodes[there]), self.fleet.battery, self.curves.get(there)
        if (length := self.arcs.length(*ends)) == math.inf:
            return None
        cost = self.fleet.cost_per_distance * length + (battery.cost_per_stop if curve else 0)
        return Hop(there, cost, self.arcs.duration(*ends), length * battery.consumption if battery else 0.0, curve)

    def _links(self, here, there):
        """(hops, their cost, their time, their energy) of each link that a full battery can drive."""
        links = ([self._hop(*ends) for ends in itertools.pairwise([here, *via, there])] for via in self.vias)
        links = (link for link in links if all(hop and hop.energy <= self.capacity + EPSILON for hop in link))
        return [(link, *map(sum, zip(*(hop[1:4] for hop in link), strict=True))) for link in links]

    def _rest(self, here, stops, since):
        """`since` is the energy that it has used since its last station."""
        if not stops:
            return _Rest(0.0, 0.0, 0.0, 0.0, math.inf)
        stop, later, options = stops[0], stops[1:], []
        for link, cost, time, energy in self.links(here, stop.id):
            if since + link[0].energy <= self.capacity + EPSILON:
                rest = self.rest(stop.id, later, link[-1].energy + since * (len(link) == 1))
                if stop.ready <= rest.latest + EPSILON:
                    busy, end = time + stop.stay + rest.busy, max(rest.end, stop.ready + rest.busy)
                    latest = min(stop.due, rest.latest - stop.stay) - time
                    options.append((cost + rest.cost, busy, energy + rest.energy, end, latest))
        if not options:
            return _Rest()
        *least, latest = zip(*options, strict=True)
        return _Rest(*map(min, least), max(latest))


class _Begun(NamedTuple):
    """Bounds for the beginning of a way, up to leaving a stop.

    A partial charge is booked only when the energy is used, at the best price and pace of the stations so far.
    """

    links: tuple
    cost: float  # without its hours
    busy: float  # without waiting
    clocks: tuple[float, ...]  # it leaves each stop no earlier
    start: float  # it has left home no later
    since: float  # the energy used since the last station
    paid: float  # the charge that `cost` and `busy` have paid for
    spare: float  # the charge that the last clock has paid for, waiting included
    price: float
    pace: float


class _Route:
    """One order of stops. Its ways, which are choices of a link for each arc, are found from the cheapest up."""

    def __init__(self, roads, home, trips, waits):
        self.roads, self.fleet, self.home, self.trips = roads, roads.fleet, home, trips
        self.stops = tuple(node for trip in trips for node in (*trip, home))[:-1]
        self.loads = tuple(sum(getattr(node, "demand", 0) for node in trip) for trip in trips)
        calls, self.loadings = [], []
        for trip, wait in zip(trips, waits, strict=True):
            self.loadings.append(len(calls))
            ready = max(wait, home.ready, *(getattr(node, "release", 0) for node in trip))
            calls.append(Stop(home.id, ready, _due(home), self.fleet.reload_time))
            calls += [Stop(node.id, node.ready + node.service, _due(node), node.service) for node in trip]
        self.calls = (*calls, Stop(home.id, due=_due(home)))
        self.ways, self.heap, self.ties = [], [], itertools.count()  # ways are (cost, links)
        full, worst = roads.capacity, (roads.prices[-1], roads.paces[-1])
        self.root = _Begun((), self.fleet.fixed_cost, 0.0, (calls[0].ready,), math.inf, 0.0, full, full, *worst)
        self._push(self._least(self.root), self.root)

    def bound(self, rank):
        """On the cost of the way with this rank. It is exact once that has been found."""
        return self.ways[rank][0] if rank < len(self.ways) else self.heap[0][0] if self.heap else math.inf

    def search(self, rank, cutoff):
        """Until the way with this rank is found, or is known to cost more than the cutoff."""
        while rank >= len(self.ways) and self.heap and self.heap[0][0] <= cutoff:
            bound, _, begun, solved = heapq.heappop(self.heap)
            if solved:
                self.ways.append((bound, begun.links))
            elif len(begun.links) == len(self.calls) - 1:
                self.add_to(program := Program(), begun.links)
                cost = program.solve()[0]
                assert cost >= bound - 1e-6, "a bound is wrong"
                self._push(cost, begun, solved=True)
            else:
                for least, longer in self._extensions(begun):
                    self._push(max(bound, least), longer)

    @cached_property
    def earliest(self):
        """No way leaves each stop before this."""
        level = [self.root]
        for _ in self.calls[1:]:
            level = [longer for begun in level for _, longer in self._extensions(begun)]
        return [min(times) for times in zip(*(begun.clocks for begun in level), strict=True)]

    def soonest(self, rank):
        """When the way with this rank can leave each stop at the earliest."""
        times = []
        for place in range(len(self.calls) - 1):
            leaves, _ = self.add_to(program := Program(), self.ways[rank][1])
            program.constant, program.costs = 0.0, [float(k == leaves[place]) for k in range(len(program.costs))]
            times.append(program.solve()[0] - EPSILON / 10)
        return times

    def add_to(self, program, links):
        return program.drive(self.fleet, self.roads.capacity, self.calls, links)

    def decisions(self, links, columns, values):
        leaves, amounts = columns
        return {
            "stops": tuple(hop.to for link in links for hop in link)[:-1],
            "charges": tuple(max(0.0, sum(values[k] * sign for k, sign in each.items())) for each in amounts[:-1]),
            "departures": tuple(values[leaves[place]] for place in self.loadings),
        }

    def _push(self, bound, begun, solved=False):
        if bound < math.inf:
            heapq.heappush(self.heap, (bound, -next(self.ties), begun, solved))

    def _extensions(self, begun):
        here, stop = self.calls[len(begun.links) : len(begun.links) + 2]
        for link, *_ in self.roads.links(here.id, stop.id):
            if (longer := self._extend(begun, link, stop)) and (least := self._least(longer)) < math.inf:
                yield least, longer

    def _extend(self, begun, link, stop):
        links, cost, busy, clocks, start, since, paid, spare, price, pace = begun
        full, clock = self.roads.capacity, clocks[-1]
        for hop in link:
            if (since := since + hop.energy) > full + EPSILON:
                return None
            lacking = max(0.0, hop.energy - paid)
            cost, busy = cost + hop.cost + price * lacking, busy + hop.time + pace * lacking
            clock += hop.time + pace * max(0.0, hop.energy - spare)
            paid, spare = max(0.0, paid - hop.energy), max(0.0, spare - hop.energy)
            if hop.curve and self.fleet.battery.partial:
                since, price, pace = 0.0, min(price, hop.curve.price), min(pace, hop.curve.fastest)
            elif hop.curve:
                time = hop.curve.time(full - since, full)
                cost, busy, clock = cost + hop.curve.price * since, busy + time, clock + time
                since, paid, spare = 0.0, full, full
        if clock > stop.due + EPSILON:
            return None
        leave = max(clock + stop.stay, stop.ready)
        spare = min(full - since, spare + (leave - clock - stop.stay) / pace if pace else math.inf)
        start, busy = min(start, stop.due - busy), busy + stop.stay
        return _Begun((*links, link), cost, busy, (*clocks, leave), start, since, paid, spare, price, pace)

    def _least(self, begun):
        """A bound on the cost of any way that begins so."""
        roads, place, clock = self.roads, len(begun.links), begun.clocks[-1]
        rest = roads.rest(self.calls[place].id, self.calls[place + 1 :], begun.since)
        if clock > rest.latest + EPSILON:
            return math.inf
        lacking = max(0.0, rest.energy - begun.paid)
        end = max(rest.end, clock + rest.busy + roads.paces[0] * max(0.0, rest.energy - begun.spare))
        start = min(begun.start, rest.latest - begun.busy)
        duration = max(begun.busy + rest.busy + roads.paces[0] * lacking, end - start)
        if duration > _limit(self.fleet.max_duration) or end > self.calls[-1].due + EPSILON:
            return math.inf
        return begun.cost + rest.cost + roads.prices[0] * lacking + self.fleet.cost_per_time * duration


def _due(node):
    return math.inf if node.due is None else node.due


class _Choice(NamedTuple):
    """Routes, and the rank of a way for each. What they cost apart bounds what they cost together."""

    extra: float  # the satellites' costs, and a bound for trucks that are yet to be chosen
    vans: tuple
    trucks: tuple | None
    sources: tuple  # for each trip, the trucks for which it waits
    ranks: tuple[int, ...]
    settled: bool = False  # whether the trucks keep their ways, so that only the vans try others

    @property
    def ranked(self):
        return list(zip((*self.vans, *(self.trucks or ())), self.ranks, strict=True))

    @property
    def bound(self):
        return self.extra + sum(route.bound(rank) for route, rank in self.ranked)


class _Town:
    """Takes up the choice with the lowest bound, until none can beat the best plan."""

    def __init__(self, instance, chain):
        self.instance, self.heap, self.ties = instance, [], itertools.count()
        self.roads = {id(f): _Roads(instance, f, chain) for f in (*instance.van_types, *instance.truck_types)}
        self.options, self.delayed, self.supplies = cache(self._options), cache(self._delayed), {}
        self.soonest = cache(_Route.soonest)
        tours = self._routes(truck_orders(instance))
        for tour in tours:
            tour.search(0, math.inf)
        for count in (1, 2):
            for trucks in itertools.combinations_with_replacement([tour for tour in tours if tour.ways], count):
                if may_drive(instance, trucks):
                    called = frozenset(stop.id for truck in trucks for stop in truck.stops)
                    self.supplies.setdefault(called, []).append(trucks)

    def solve(self):
        for groups in _partitions(tuple(range(len(self.instance.customers)))):
            teams = [()]
            for group in groups:
                teams = [(*vans, van) for vans in teams for van in self.options(group) if may_join(vans, van)]
            for vans in teams:
                costs = (sum(truck.bound(0) for truck in trucks) for trucks in self._supplies_of(vans))
                extra = site_costs(vans) + min(costs, default=math.inf)
                self._push(0.0, _Choice(extra, vans, None if self.instance.depots else (), (), (0,) * len(vans)))
        best = math.inf, None
        while self.heap and self.heap[0][0] < best[0] - EPSILON:
            bound, _, choice = heapq.heappop(self.heap)
            unknown = [(route, rank) for route, rank in choice.ranked if rank >= len(route.ways)]
            if choice.bound > bound:
                self._push(bound, choice)
            elif unknown:
                route, rank = unknown[0]
                route.search(rank, route.bound(rank) + STRIDE)
                self._push(bound, choice)
            elif choice.trucks is None:
                self._add_trucks(bound, choice.vans)
            elif choice.trucks and not choice.settled:
                times = [self.soonest(*truck) for truck in choice.ranked[len(choice.vans) :]]
                vans = self._waiting(choice.vans, choice.trucks, choice.sources, times)
                self._push(bound, choice._replace(vans=vans, settled=True))
                self._try_next(bound, choice, range(len(vans), len(choice.ranks)))
            else:
                best = min(best, self._together(choice), key=lambda plan: plan[0])
                self._try_next(bound, choice, range(len(choice.vans)))
        return best

    def _try_next(self, bound, choice, places):
        """Raise each of these ranks in turn, in such a way that no choice comes up twice."""
        ranks = choice.ranks
        for k in reversed(places):
            self._push(bound, choice._replace(ranks=(*ranks[:k], ranks[k] + 1, *ranks[k + 1 :])))
            if ranks[k]:
                break

    def _push(self, floor, choice):
        if (bound := max(floor, choice.bound)) < math.inf:
            heapq.heappush(self.heap, (bound, -next(self.ties), choice))

    def _routes(self, orders):
        routes = (_Route(self.roads[id(fleet)], home, trips, [0.0] * len(trips)) for fleet, home, trips in orders)
        return [route for route in routes if route.heap]

    def _options(self, group):
        return self._routes(van_orders(self.instance, group))

    def _delayed(self, van, waits):
        if all(wait <= van.calls[place].ready for wait, place in zip(waits, van.loadings, strict=True)):
            return van
        return _Route(van.roads, van.home, van.trips, waits)

    def _supplies_of(self, vans):
        return self.supplies.get(frozenset(van.home.id for van in vans), []) if self.instance.depots else [()]

    def _add_trucks(self, bound, vans):
        trips, sites = _trips(vans), site_costs(vans)
        for trucks in self._supplies_of(vans):
            for sources in sourcings(self.instance, trips, trucks):
                later = self._waiting(vans, trucks, sources, [truck.earliest for truck in trucks])
                self._push(bound, _Choice(sites, later, trucks, sources, (0,) * (len(vans) + len(trucks))))

    def _waiting(self, vans, trucks, sources, times):
        """The vans' routes, if the trucks leave their stops no earlier than at these times."""
        waits = {van: [] for van in vans}
        for (van, _), own in zip(_trips(vans), sources, strict=True):
            waits[van].append(max(times[k][1 + trucks[k].stops.index(van.home)] for k in own))
        return tuple(self.delayed(van, tuple(waits[van])) for van in vans)

    def _together(self, choice):
        """One program for all vehicles, which also shares the goods among the trucks."""
        program, vans, trucks = Program(), choice.vans, choice.trucks
        ways = [(route, route.ways[rank][1]) for route, rank in choice.ranked]
        columns = [route.add_to(program, links) for route, links in ways]
        carried = [{} for _ in trucks]  # from a column to its satellite
        for (van, trip), own in zip(_trips(vans) if trucks else (), choice.sources, strict=True):
            leaves, shares = columns[vans.index(van)][0][van.loadings[trip]], {k: program.column() for k in own}
            program.row(dict.fromkeys(shares.values(), 1), van.loads[trip], van.loads[trip])
            for k, share in shares.items():
                carried[k][share] = van.home.id
                program.row({leaves: 1, columns[len(vans) + k][0][1 + trucks[k].stops.index(van.home)]: -1}, lower=0)
        for truck, shares in zip(trucks, carried, strict=True):
            program.row(dict.fromkeys(shares, 1), upper=truck.fleet.capacity or math.inf)
        cost, values = program.solve()
        if values is None:
            return math.inf, None
        routes = [
            {"vehicle": route.fleet.id, **route.decisions(links, own, values)}
            for (route, links), own in zip(ways, columns, strict=True)
        ]
        first, second = routes[len(vans) :], routes[: len(vans)]
        for route, van in zip(second, vans, strict=True):
            route["satellite"] = van.home.id
        for route, truck, shares in zip(first, trucks, carried, strict=True):
            loads = [sum(values[k] for k, home in shares.items() if home == stop) for stop in route["stops"]]
            route |= {"depot": truck.home.id, "loads": loads}
        return choice.extra + cost, Solution(first_echelon=first, second_echelon=second)


def _trips(vans):
    return [(van, trip) for van in vans for trip in range(len(van.trips))]
