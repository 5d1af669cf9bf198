"""Cities that are drawn round a known plan, with all rules at once and every limit just above what that plan uses."""

import itertools
import math
import random

from echelab import Instance, Solution

CONSUMPTION, RELOAD, MARGIN = 0.25, 10, 1.02


def planted_city(seed, customers=40):
    """The instance, and the plan."""
    rng = random.Random(seed)

    def sites(letter, count, **fields):
        return [
            {"id": f"{letter}{k + 1}", "x": rng.uniform(0, 20), "y": rng.uniform(0, 20)} | fields for k in range(count)
        ]

    depot, hubs = {"id": "D", "x": -8, "y": 10}, sites("S", 3, service=10, opening_cost=30, handling_cost=0.05)
    shops = [each | {"demand": rng.randint(1, 15), "service": rng.randint(2, 8)} for each in sites("C", customers)]
    for shop in rng.sample(shops, customers // 4):
        shop["pickup"] = rng.randint(1, 10)
    stations = [
        each | {"power": rng.choice([0.18, 0.37, 0.83]), "cost_per_energy": rng.choice([0.2, 0.8])}
        for each in sites("R", 6)
    ]
    nodes = [depot, *hubs, *shops, *stations]
    length = {(a["id"], b["id"]): _apart(a, b) * rng.uniform(1.2, 1.4) for a in nodes for b in nodes}

    round_the_town = sorted(shops, key=lambda shop: math.atan2(shop["y"] - 10, shop["x"] - 10))
    cuts = [0, *(customers * k // 4 + rng.randint(-2, 2) for k in (1, 2, 3)), customers]
    homes = rng.sample([*hubs, rng.choice(hubs)], 4)
    paths = [
        _path(rng, home, round_the_town[a:b]) for home, (a, b) in zip(homes, itertools.pairwise(cuts), strict=True)
    ]
    longest = max(paths, key=lambda path: _length(length, path))
    middle = len(longest) // 2
    station = min(stations, key=lambda each: _apart(longest[middle - 1], each) + _apart(each, longest[middle]))
    longest.insert(middle, station)
    stretches = [longest[: middle + 1], longest[middle:], *(path for path in paths if path is not longest)]
    battery = MARGIN * CONSUMPTION * max(_length(length, each) for each in stretches)
    charge = max(0.01, CONSUMPTION * _length(length, longest) - battery + 0.01)

    routes, hours = zip(*(_drive(rng, length, path, charge) for path in paths), strict=True)
    for hub in hubs:
        own = [path for path in paths if path[0] is hub]
        hub |= {"max_vehicles": len(own), "capacity": sum(stop.get("demand", 0) for path in own for stop in path)}
    tours = [[depot, *hubs[:2], depot], [depot, hubs[2], depot]]
    trucks = [
        {"stops": [hub["id"] for hub in tour[1:-1]], "loads": [hub["capacity"] for hub in tour[1:-1]]} for tour in tours
    ]
    used = {(a["id"], b["id"]) for path in (*paths, *tours) for a, b in itertools.pairwise(path)}
    roads = {arc: each for arc, each in length.items() if arc in used or arc[0] == arc[1] or rng.random() < 0.65}
    for hub in hubs:
        hub["capacity"] *= MARGIN
    instance = {
        "depot": depot,
        "satellites": hubs,
        "customers": shops,
        "stations": stations,
        "trucks": {"count": 2, "fixed_cost": 50, "capacity": MARGIN * max(sum(each["loads"]) for each in trucks)},
        "vans": {
            "count": 4,
            "fixed_cost": 40,
            "capacity": max(map(_most_aboard, paths)) + 1,
            "max_trips": 3,
            "reload_time": RELOAD,
            "cost_per_time": 0.3,
            "max_duration": MARGIN * max(hours),
            "battery": {"capacity": battery, "consumption": CONSUMPTION, "partial": True},
        },
        "vans_wait_for": rng.choice(["own_load", "last_truck"]),
        "distance": {"metric": "matrix", "matrix": [[roads.get((a["id"], b["id"])) for b in nodes] for a in nodes]},
    }
    return Instance.model_validate(instance), Solution.model_validate(
        {"first_echelon": trucks, "second_echelon": routes}
    )


def _apart(one, other):
    return math.dist((one["x"], one["y"]), (other["x"], other["y"]))


def _length(length, path):
    return sum(length[a["id"], b["id"]] for a, b in itertools.pairwise(path))


def _path(rng, home, shops):
    """To a near shop each time, and for some vans with a reload."""
    path, left = [home], list(shops)
    while left:
        path.append(min(left, key=lambda shop: _apart(path[-1], shop) * rng.uniform(1, 2)))
        left.remove(path[-1])
    if rng.random() < 0.3:
        path.insert(len(path) // 2 + 1, home)
    return [*path, home]


def _drive(rng, length, path, charge):
    """Give each shop a window of 10 minutes round the visit, and some a release. Returns the route and its hours."""
    time = rng.uniform(120, 160)
    departures = [time]
    for last, stop in itertools.pairwise(path[:-1]):
        time += length[last["id"], stop["id"]]
        if stop is path[0]:
            time += RELOAD
            departures.append(time)
        elif "power" in stop:
            time += charge / stop["power"]
        else:
            stop["ready"] = math.floor(time) - rng.randint(0, 8)
            stop |= {"due": stop["ready"] + 10, "release": rng.choice([0, 0, rng.uniform(0, departures[-1])])}
            time += stop["service"]
    route = {"satellite": path[0]["id"], "stops": [stop["id"] for stop in path[1:-1]], "departures": departures}
    route["charges"] = [charge if "power" in stop else 0 for stop in path[1:-1]]
    return route, time + length[path[-2]["id"], path[-1]["id"]] - departures[0]


def _most_aboard(path):
    trips = [list(trip) for at_home, trip in itertools.groupby(path, lambda stop: stop is path[0]) if not at_home]
    return max(
        sum(stop.get("pickup", 0) for stop in trip[:k]) + sum(stop.get("demand", 0) for stop in trip[k:])
        for trip in trips
        for k in range(len(trip) + 1)
    )
