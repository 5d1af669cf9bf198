"""Tiny towns that draw the rules of a real day, and their optimum by trying every route in the checker."""

import itertools
import math
import random

from echelab import Instance, Solution, check
from echelab.model.checker import tours
from echelab.model.instance import homes_of


def day_town(seed, customers=3, partial=None):
    """One satellite, which a truck may supply, and an electric and a diesel type."""
    rng = random.Random(f"day {seed}")

    def maybe(fields, chance=0.5):
        return fields if rng.random() < chance else {}

    def point():
        return {"x": rng.randint(0, 50), "y": rng.randint(0, 40)}

    def van(id_, count, fixed_cost):
        fields = {"id": id_, "count": count, "capacity": rng.randint(9, 22), "fixed_cost": fixed_cost}
        fields |= maybe({"cost_per_time": 0.2}, 0.8) | maybe({"max_volume": rng.randint(5, 9)})
        fields |= maybe({"break_after": rng.randint(45, 110), "break_time": rng.choice([15, 30])}, 0.7)
        fields |= maybe({"ready": rng.randint(10, 80)}, 0.3) | maybe({"due": rng.randint(220, 320)}, 0.3)
        return fields | maybe({"max_trips": 2, "reload_time": 10}, 0.3) | maybe({"max_duration": 200}, 0.2)

    def customer():
        first, second = rng.randint(20, 90), rng.randint(140, 200)
        windows = [[first, first + rng.randint(10, 40)], [second, second + rng.randint(10, 60)]]
        fields = point() | {"demand": rng.randint(3, 9), "volume": rng.randint(1, 5), "service": rng.choice([0, 5, 15])}
        return fields | maybe({"windows": windows}, 0.6) | maybe({"skip_cost": rng.randint(15, 70)}, 0.3)

    battery = {"capacity": rng.randint(55, 110), "power": 2, "chain_stations": False}
    battery |= {"partial": rng.random() < 0.6 if partial is None else partial} | maybe({"reserve": 0.2})
    data = {
        "first_echelon": "none",
        "satellites": [point() | maybe({"cost_per_energy": rng.choice([0.1, 0.3])})],
        "customers": [customer() for _ in range(customers)],
        "stations": [point() | maybe({"power": 1}) | maybe({"cost_per_energy": rng.choice([0.2, 0.5])})],
        "vans": [van("electric", 2, 40) | {"cost_per_distance": 0.3, "battery": battery}, van("diesel", 1, 70)],
    }
    if rng.random() < 0.5:
        data["satellites"][0]["opening_cost"] = 15
        data |= {"first_echelon": "direct", "trucks": {"capacity": 100, "cost_per_distance": 0.4}}
        data["depots"] = [point() | {"id": "D1"} | maybe({"cost_per_energy": 0.25})]
        for each in data["vans"]:
            each |= maybe({"homes": rng.choice([["D1"], ["D1", "S1"]])})
    return Instance.model_validate(data)


def least_cost(town):
    """Of a `day_town`. Where charging is partial, it tries only the likeliest amounts, so the optimum may be lower."""
    ids, hub = [each.id for each in town.customers], town.satellites[0]
    subsets = [each for size in range(len(ids)) for each in itertools.combinations(ids, size + 1)]
    vans = [(van, home) for van in town.van_types for home in homes_of(town, van)]
    routes = [(set(each), van, home, _cheapest(town, van, home, each)) for each in subsets for van, home in vans]
    routes = [route for route in routes if route[3] < math.inf]
    supply = hub.opening_cost + check(town, _solution(town, [], 1)).costs["truck distance"]
    costs = [math.inf]
    for chosen in (each for count in range(4) for each in itertools.combinations(routes, count)):
        served = [id_ for route in chosen for id_ in route[0]]
        prices = [each.skip_cost for each in town.customers if each.id not in served]
        enough = all(sum(route[1] is van for route in chosen) <= van.count for van in town.van_types)
        if enough and len(served) == len(set(served)) and None not in prices:
            shared = supply if any(route[2] is hub for route in chosen) else 0
            costs.append(sum(route[3] for route in chosen) + sum(prices) + shared)
    return min(costs)


def _cheapest(town, van, home, ids):
    best, station = math.inf, town.stations[0].id
    for order in itertools.permutations(ids):
        for reload in range(len(ids) if van.max_trips == 2 else 1):
            stops = [*order[:reload], *[home.id][:reload], *order[reload:]]
            for gaps in itertools.product((False, True) if van.battery else (False,), repeat=len(stops) + 1):
                path = [id_ for gap, stop in zip(gaps, [*stops, None], strict=True) for id_ in [station] * gap + [stop]]
                best = min(best, _best_way(town, {"satellite": home.id, "vehicle": van.id, "stops": path[:-1]}, best))
    return best


def _best_way(town, route, bar):
    """To charge and to take a break on these stops."""
    tour = _tour(town, route)
    hopeless = ("the load", "the volume", "the battery")
    if sum(tour.costs[kind] for kind in ("fixed", "distance")) >= bar or any(
        each in str(tour.violations) for each in hopeless
    ):
        return math.inf
    breaks = range(len(route["stops"])) if "break is due" in str(tour.violations) else [None]
    ways = (route | {"charges": each, "break_at": place} for each in _amounts(tour) for place in breaks)
    driven = (_tour(town, way) for way in ways)
    return min((sum(each.costs.values()) for each in driven if not each.violations), default=math.inf)


def _amounts(tour):
    """At each station: a full battery, or just enough for the next station or for home."""
    battery, visits = tour.fleet.battery, tour.visits[1:]
    calls = [place for place, visit in enumerate(visits) if visit.node.kind == "station"]
    if not (calls and battery.partial):
        yield None
        return
    for fills in itertools.product((False, True), repeat=len(calls)):
        charges, added = [0.0] * (len(visits) - 1), 0.0
        for place, following, fill in zip(calls, [*calls[1:], -1], fills, strict=True):
            needed = visits[place].distance if fill else visits[following].distance - tour.fleet.range
            charges[place] = max(0.0, needed - added)
            added += charges[place]
        yield charges


def _tour(town, route):
    return tours(check(town, _solution(town, [route], 1)))[1][0]


def _solution(town, routes, load):
    trucks = [{"stops": ["S1"], "loads": [load]}] if town.depots else []
    return Solution.model_validate({"first_echelon": trucks, "second_echelon": routes})


def with_day_rules(instance, seed):
    """Any town, with a random mix of the rules added to its own."""
    rng, data = random.Random(f"rules {seed}"), instance.to_dict()
    drawn = {
        rule
        for rule in ("windows", "volume", "skip", "hours", "breaks", "direct", "prices", "plugs")
        if rng.random() < 0.55
    }

    def maybe(rule, fields):
        return fields if rule in drawn and rng.random() < 0.7 else {}

    def listed(key):
        return data.get(key, []) if isinstance(data.get(key, []), list) else [data[key]]

    for each in data["customers"]:
        ready, due = each.get("ready", 0), each.get("due") or 120
        each |= maybe(
            "windows", {"ready": 0, "due": None, "windows": [[ready, max(ready, due)], [due + 60, due + 140]]}
        )
        each |= maybe("volume", {"volume": rng.randint(1, 5)}) | maybe("skip", {"skip_cost": rng.randint(5, 90)})
    for each in (*listed("trucks"), *listed("vans")):
        each |= maybe("hours", {"ready": rng.randint(0, 30), "due": rng.randint(300, 500)})
        each |= maybe("breaks", {"break_after": rng.randint(55, 130), "break_time": 20})
        if each.get("battery"):
            each["battery"] |= maybe("prices", {"reserve": 0.05})
    for each in listed("vans"):
        each |= maybe("volume", {"max_volume": rng.randint(5, 12)})
        homes = each.get("homes") or [home.id for home in instance.satellites]
        each |= maybe(
            "direct", {"homes": [*homes[rng.randint(0, 1) :], instance.depots[0].id]} if instance.depots else {}
        )
    for each in (*listed("depot"), *listed("depots"), *data["satellites"]):
        each |= maybe("prices", {"cost_per_energy": rng.choice([0.1, 0.4])})
    for each in listed("stations"):
        each |= {"plugs": rng.choice([1, 1, 2])} if "plugs" in drawn else {}
    return Instance.model_validate(data)
