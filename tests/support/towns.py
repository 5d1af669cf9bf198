"""Small instances and solutions for tests."""

import itertools
import math
import random

import numpy as np

from echelab import Instance, Solution
from echelab.cities.metro import Metro


def town(**fields):
    """The depot at 0, a satellite at 30 and customers at 40 and 50, all on one line."""
    data = {
        "depot": {"x": 0, "y": 0},
        "satellites": [{"x": 30, "y": 0}],
        "customers": [{"x": 40, "y": 0, "demand": 4}, {"x": 50, "y": 0, "demand": 5}],
    }
    return Instance.model_validate({key: value for key, value in (data | fields).items() if value is not None})


def plan(trucks, vans):
    """Trucks as lists of (stop, load), and vans as strings of ids with the satellite first."""
    return Solution(
        first_echelon=[{"stops": [s for s, _ in route], "loads": [load for _, load in route]} for route in trucks],
        second_echelon=[{"satellite": route.split()[0], "stops": route.split()[1:]} for route in vans],
    )


def city(**settings):
    return next(Metro(**settings).generate())


def routes(solution):
    return solution.first_echelon, solution.second_echelon


def random_town(seed, *, supply=None, electric=None, timed=None, located=None, matrix=None, electric_trucks=None):
    """A tiny instance with a random mix of features. An argument that is not None fixes that feature."""
    rng = random.Random(seed)

    def chosen(given, chance):
        return rng.random() < chance if given is None else given

    def maybe(value, default=None):
        return value if rng.random() < 0.4 else default

    def point():
        return {"x": rng.randint(0, 40), "y": rng.randint(0, 40)}

    def fleet(capacity, count, has_battery, reach):
        battery = {
            "capacity": reach,
            "consumption": rng.choice([1, 1, 1.2]),
            "time_per_energy": maybe(0.5, 0),
            "cost_per_stop": maybe(3, 0),
            "chain_stations": rng.random() < 0.5,
        }
        return {
            "count": count,
            "capacity": capacity,
            "fixed_cost": maybe(rng.randint(1, 30), 0),
            "cost_per_distance": maybe(1.5, 1),
            "speed": maybe(2, 1),
            "battery": battery if has_battery else None,
        }

    supply = supply or rng.choice(["split", "split", "unsplit", "direct", "none"])
    electric, timed, located = chosen(electric, 0.5), chosen(timed, 0.4), chosen(located, 0.4)
    electric_trucks = chosen(electric_trucks, 0.25)
    satellites = [
        point() | {"handling_cost": maybe(rng.random(), 0), "max_vehicles": maybe(rng.randint(1, 2))}
        for _ in range(rng.randint(1, 3))
    ]
    customers = [point() | {"demand": rng.randint(1, 8)} for _ in range(rng.randint(2, 5))]
    for satellite in satellites if located else []:
        satellite |= {"opening_cost": rng.randint(0, 40), "capacity": maybe(rng.randint(8, 20))}
    for satellite in satellites if timed else []:
        satellite |= {"ready": maybe(20, 0), "due": maybe(260), "service": maybe(5, 0)}
    for customer in customers if timed else []:
        ready = rng.randint(0, 110)
        customer |= {"ready": ready, "due": ready + rng.randint(25, 90), "service": rng.randint(0, 8)}
    data = {
        "first_echelon": supply,
        "distance": {"rounding": rng.choice(["none", "nearest", "up"])},
        "satellites": satellites,
        "customers": customers,
        "stations": [point() for _ in range(rng.randint(0, 3) if electric or electric_trucks else 0)],
        "vans": fleet(rng.randint(8, 20), maybe(rng.randint(2, 3)), electric, rng.randint(40, 80)),
    }
    if supply != "none":
        data["depot"] = point() | ({"ready": maybe(5, 0), "due": maybe(150)} if timed else {})
        data["trucks"] = fleet(rng.randint(9, 30), rng.randint(2, 3), electric_trucks, rng.randint(45, 90))
    if chosen(matrix, 0.25):
        data["distance"] = {"metric": "matrix", "matrix": _one_way_streets(rng, data)}
    return Instance.model_validate(data)


def larger_town(seed, count=8, **fixed):
    """A `random_town` with more customers, on routes of up to four, where cuts and branches are needed."""
    rng, data = random.Random(f"larger {seed}"), random_town(seed, **fixed | {"matrix": False}).to_dict()
    timed = "due" in data["customers"][0]
    data["customers"] = [
        {"x": rng.randint(0, 40), "y": rng.randint(0, 40), "demand": rng.randint(3, 8)} for _ in range(count)
    ]
    for each in data["customers"] if timed else []:
        ready = rng.randint(0, 120)
        each |= {"ready": ready, "due": ready + rng.randint(60, 150), "service": rng.randint(0, 8)}
    for each in data["satellites"]:
        each |= {key: 3 * each[key] for key in ("capacity", "max_vehicles") if key in each}
    data["vans"] |= {"capacity": rng.randint(12, 15), "count": None}
    if "trucks" in data:
        data["trucks"] |= {"capacity": rng.randint(3 * count, 6 * count), "count": 3}
    if fixed.get("matrix", rng.random() < 0.25):
        data["distance"] = {"metric": "matrix", "matrix": _one_way_streets(rng, data)}
    return Instance.model_validate(data)


def _one_way_streets(rng, data):
    """Asymmetric, and against the triangle inequality except that a satellite is never a shortcut."""
    first = int("depot" in data)
    size = first + sum(len(data.get(group, ())) for group in ("satellites", "customers", "stations"))
    matrix = np.array([[rng.randint(3, 40) * (row != column) for column in range(size)] for row in range(size)])
    for via in range(first, first + len(data["satellites"])):
        matrix = np.minimum(matrix, matrix[:, [via]] + matrix[[via], :])
    return matrix.tolist()


def fleet_town(seed, **fixed):
    """A tiny instance that draws types, depots, shifts, reloads and more. `fixed` switches any of them on or off."""
    rng = random.Random(seed)

    def has(feature, chance=0.4):
        return fixed.get(feature, rng.random() < chance)

    def maybe(value, default=None):
        return value if rng.random() < 0.5 else default

    def point():
        return {"x": rng.randint(0, 40), "y": rng.randint(0, 40)}

    def vehicle(id_, capacity, count, homes, reach):
        battery = {"capacity": reach, "time_per_energy": maybe(0.3, 0), "cost_per_stop": maybe(3, 0)}
        return {
            "id": id_,
            "count": count,
            "capacity": capacity,
            "fixed_cost": maybe(rng.randint(1, 60), 0),
            "cost_per_distance": maybe(0.5, 1),
            "speed": 1 if durations else maybe(2, 1),
            "cost_per_time": maybe(0.5, 0) * hourly,
            "max_duration": maybe(rng.randint(80, 200)) if shifts else None,
            "homes": [rng.choice(homes)] if has("homes", 0.2) else None,
            "battery": maybe(battery) if electric else None,
        }

    supply = fixed.get("supply") or rng.choice(["split", "split", "unsplit", "direct", "none", "none"])
    electric, timed, hourly, shifts = has("electric"), has("timed", 0.6), has("hourly"), has("shifts")
    reloads, pickups, releases, durations = has("reloads"), has("pickups"), has("releases"), has("durations", 0.2)
    satellites = [
        point() | {"id": f"S{k}", "opening_cost": maybe(rng.randint(0, 30), 0)} for k in range(rng.randint(1, 2))
    ]
    for each in satellites:
        each |= {"max_vehicles": maybe(maybe(2)), "service": maybe(5, 0), "ready": maybe(maybe(40), None) or 0}
        each |= {"due": maybe(320)} if timed else {}
    homes = [each["id"] for each in satellites]
    names = ["bike", "van"][: 1 + has("van_types", 0.6)]
    vans = [
        vehicle(name, rng.randint(8, 11) * size, maybe(rng.randint(1, 2)), homes, rng.randint(60, 110))
        for size, name in enumerate(names, 1)
    ]
    for each in vans if reloads else []:
        each |= {"max_trips": rng.choice([1, 2, 2, None]), "reload_time": maybe(10, 0)}
    customers = [
        point() | {"demand": rng.randint(1, 8), "service": rng.randint(0, 8)}
        for _ in range(rng.randint(2, 4 - electric))
    ]
    for each in customers:
        ready = rng.randint(0, 160)
        each |= maybe({"ready": ready, "due": ready + rng.randint(30, 90)}, {"ready": maybe(ready, 0)}) if timed else {}
        each |= {"pickup": maybe(rng.randint(1, 8), 0) * pickups, "release": maybe(rng.randint(0, 80), 0) * releases}
        each |= {"vehicles": [rng.choice(names)]} if has("access", 0.15) else {}
    data = {"first_echelon": supply, "satellites": satellites, "customers": customers, "vans": vans}
    data |= {"stations": [point()] * electric, "distance": {"rounding": maybe("up", "none")}}
    if supply != "none":
        depots = [point() | {"id": f"D{k}", "ready": maybe(10, 0)} for k in range(1 + has("depots"))]
        kinds, ids = ["lorry", "small"][: 1 + has("truck_types")], [each["id"] for each in depots]
        trucks = [vehicle(name, rng.randint(8, 22), 3 - len(kinds), ids, rng.randint(60, 110)) for name in kinds]
        data |= {
            "depots": depots,
            "trucks": trucks,
            "vans_wait_for": "own_load" if has("own_load", 0.5) else "last_truck",
        }
    if durations or has("missing", 0.2):
        data["distance"] = _real_streets(rng, Instance.model_validate(data), durations)
    return Instance.model_validate(data)


def _real_streets(rng, instance, durations):
    """Some of the customers' arcs are slow, and some have no road."""
    points = [(complex(node.x, node.y), node.kind == "customer") for node in instance.nodes]
    lengths = [[None if (p or q) and rng.random() < 0.1 else abs(b - a) for b, q in points] for a, p in points]
    times = [[abs(b - a) * (rng.uniform(0.5, 2) if p or q else 1) for b, q in points] for a, p in points]
    return {"metric": "matrix", "matrix": lengths, "durations": times if durations else None}


def charging_town(seed, **fixed):
    """A `fleet_town` with short ranges, and stations that differ in power and price.

    `fixed` also takes partial, powers, steps, prices, chains, electric_trucks and shortcuts, and a number of stations.
    """
    rng = random.Random(f"charging {seed}")

    def has(feature, chance):
        return fixed.get(feature, rng.random() < chance)

    def power(rate):
        if not has("steps", 0.6):
            return rate
        shares = [*sorted(rng.sample([0.3, 0.5, 0.65, 0.8], rng.randint(1, 2))), 1]
        rates = [rate * factor for factor in (1, 0.5, 0.25)[: len(shares)]]
        return list(zip(shares, rates if rng.random() < 0.8 else rng.sample(rates, len(rates)), strict=True))

    def battery(reach):
        consumption = rng.choice([1, 1, 0.8])
        return {
            "capacity": math.ceil(consumption * max(10, reach) * rng.uniform(1, 1.2)),
            "consumption": consumption,
            "partial": has("partial", 0.75),
            "power": power(rng.choice([1.5, 3, 6])) if powers and rng.random() < 0.4 else None,
            "time_per_energy": rng.choice([0, 0, 0.3] if powers else [0, 0.3, 0.6]),
            "cost_per_stop": rng.choice([0, 0, 1, 3]),
            "chain_stations": has("chains", 0.5),
        }

    plain = {"timed": has("timed", 0.7), "shifts": has("shifts", 0.5), "hourly": has("hourly", 0.6)}
    data = fleet_town(seed, **fixed | plain | {"electric": False, "durations": False, "missing": False}).to_dict()
    powers, prices, durations = has("powers", 0.85), has("prices", 0.6), has("durations", 0.2)
    satellites, customers, vans, trucks = (_listed(data, key) for key in ("satellites", "customers", "vans", "trucks"))
    depots = _listed(data, "depots") or _listed(data, "depot")
    count = fixed.get("stations", rng.choice([2, 2, 2, 3]))
    layouts = [[{"x": rng.randint(0, 40), "y": rng.randint(0, 40)} for _ in range(count)] for _ in range(8)]
    stations = data["stations"] = min(layouts, key=lambda layout: _reach(satellites, customers, layout))
    rates, tariffs = sorted(rng.sample([0.4, 0.7, 1, 2, 5], count)), sorted(rng.sample([0, 0.1, 0.3, 0.6, 1], count))
    tariffs = rng.sample(tariffs, count) if rng.random() < 0.25 else tariffs
    flat = rng.choice([0, 0.2]) if fixed.get("prices") is None else 0
    for station, rate, tariff in zip(stations, rates, tariffs, strict=True):
        station |= {"power": power(rate) if powers else None, "cost_per_energy": tariff if prices else flat}
    for k, van in enumerate(vans):
        if k == 0 or rng.random() < 0.9:
            van["battery"] = battery(_reach(_homes(van, satellites), customers, stations))
    for truck in trucks if has("electric_trucks", 0.4) else []:
        truck["battery"] = battery(_reach(_homes(truck, depots), satellites, stations))
    _tighten(rng, data, depots, vans, plain["timed"], plain["shifts"])
    shortcuts = has("shortcuts", 0.2)
    if has("missing", 0.1) or durations or shortcuts:
        instance = Instance.model_validate(data)
        data["distance"] = _real_streets(rng, instance, durations)
        for matrix in filter(None, map(data["distance"].get, ("matrix", "durations"))) if shortcuts else []:
            _open_shortcuts(rng, instance, matrix)
        for fleet in (*vans, *trucks) if durations else []:
            fleet.pop("speed", None)
    return Instance.model_validate(data)


def _listed(data, key):
    return [data[key]] if isinstance(data.get(key), dict) else data.get(key, [])


def _homes(fleet, places):
    return [each for each in places if each["id"] in (fleet.get("homes") or [each["id"]])]


def _apart(a, b):
    return math.ceil(math.dist((a["x"], a["y"]), (b["x"], b["y"])))


def _tighten(rng, data, depots, vans, timed, shifts):
    """Windows and shifts that leave about enough time to serve each customer alone, and little for a slow round."""
    satellites, customers = data["satellites"], data["customers"]
    opens = max(max([each.get("ready", 0), *(_apart(depot, each) + 10 for depot in depots)]) for each in satellites)

    def alone(van, customer):
        """Roughly the time of one way, with a stop where the range needs one."""
        homes = _homes(van, satellites)
        way, battery = min(_apart(home, customer) for home in homes), van.get("battery")
        if battery is None or 2 * way * battery["consumption"] <= battery["capacity"]:
            return way / van.get("speed", 1)
        station = min(data["stations"], key=lambda each: _apart(each, customer))
        way = min(_apart(home, station) for home in homes) + _apart(station, customer)
        rates = [p[1][1] if isinstance(p, list) else p for p in (station["power"], battery["power"]) if p]
        pace = max([battery["time_per_energy"], *(1 / rate for rate in rates)])
        return way / van.get("speed", 1) + pace * battery["capacity"] * (0.5 if battery["partial"] else 0.8)

    for van in vans:
        van["count"] = van.get("count") if rng.random() < 0.3 else None
        van["fixed_cost"] = van.get("fixed_cost") or rng.choice([0, 20, 40])
        if shifts:
            van["max_duration"] = round(max(alone(van, each) for each in customers) * rng.uniform(2, 2.6)) + 15
    for each in customers if timed else []:
        way = min(alone(van, each) for van in vans if van["id"] in (each.get("vehicles") or [van["id"]]))
        arrival = round(max(opens, each.get("release", 0)) + way)
        each["due"] = arrival + rng.randint(5, 60) if rng.random() < 0.85 else None
        each["ready"] = max(0, (each["due"] or 150) - rng.randint(5, 60))


def _reach(homes, places, stations):
    """The least range with which a vehicle can serve each place alone, with a station or none each way."""
    return max(
        min(max(_apart(home, via), 2 * _apart(via, place)) for home in homes for via in (home, *stations))
        for place in places
    )


def _open_shortcuts(rng, instance, matrix):
    """Shorten arcs between customers and stations. The trucks' roads stay, so no satellite becomes a shortcut."""
    for (row, a), (column, b) in itertools.product(enumerate(instance.nodes), repeat=2):
        if {a.kind, b.kind} == {"customer", "station"} and matrix[row][column] is not None:
            matrix[row][column] *= rng.uniform(0.2, 1)


def charging_city(seed, customers=30, stations=12, **battery):
    """Too large for brute force, and with so many stations that a search labels its routes the quick way."""
    rng = random.Random(seed)

    def point():
        return {"x": rng.uniform(0, 50), "y": rng.uniform(0, 50)}

    def window():
        return {"ready": (ready := rng.uniform(60, 400)), "due": ready + rng.choice([120, 300])}

    van = {"capacity": 10, "fixed_cost": rng.choice([0, 500]), "cost_per_time": rng.choice([0, 0.3])}
    van |= {"max_duration": rng.choice([None, 420]), "max_trips": rng.choice([1, 2])}
    data = {
        "satellites": [point(), point()],
        "customers": [point() | window() | {"demand": 1, "service": 5} for _ in range(customers)],
        "stations": [
            point() | {"power": rng.choice([1, 2, [[0.8, 5], [1, 1]]]), "cost_per_energy": rng.choice([0.1, 0.3])}
            for _ in range(stations)
        ],
        "vans": van | {"battery": {"capacity": 70, "partial": rng.random() < 0.8} | battery},
    }
    supplied = {"depot": point(), "trucks": {"capacity": 20}, "vans_wait_for": rng.choice(["own_load", "last_truck"])}
    return Instance.model_validate(data | rng.choice([supplied, {"first_echelon": "none"}]))


def tight_city(fixed_cost):
    """The windows are drawn round 4 routes of 15 stops, so 4 vans can keep them."""
    rng, customers = random.Random(2), []
    for _ in range(4):
        here, time = 0j, 0.0
        for _ in range(15):
            there = complex(rng.uniform(-30, 30), rng.uniform(-30, 30))
            here, time = there, time + abs(there - here) + 5
            window = {"ready": max(0, time - rng.uniform(5, 60)), "due": time + rng.uniform(0, 60), "service": 5}
            customers.append({"x": here.real, "y": here.imag, "demand": 1} | window)
    fields = {"first_echelon": "none", "depot": None, "satellites": [{"x": 0, "y": 0}], "customers": customers}
    return town(**fields, vans={"fixed_cost": fixed_cost})


def candidate_city(seed, customers, candidates, battery=130, **fields):
    """In a square of 100, with a satellite in the middle, where vans often need a charge."""
    rng = random.Random(f"candidates {seed}")

    def points(count):
        return [{"x": round(rng.uniform(0, 100), 2), "y": round(rng.uniform(0, 100), 2)} for _ in range(count)]

    return town(
        name=f"city-{seed}",
        satellites=[{"x": 50, "y": 50}],
        customers=[each | {"demand": rng.randint(1, 9)} for each in points(customers)],
        stations=[each | {"candidate": True} for each in points(candidates)],
        trucks={},
        vans={"capacity": 40, "battery": {"capacity": battery, "chain_stations": False}},
        **fields,
    )
