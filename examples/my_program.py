"""An outside program, as `solver: program` runs one. It needs nothing of echelab, so yours can be in any language.

Usage: python my_program.py INSTANCE.json SOLUTION.json SECONDS SEED
It sweeps the customers of each satellite into vans from many random angles, and keeps the shortest routes. It knows
only loads and straight lines.
"""

import itertools
import json
import math
import random
import sys
import time


def way(one, other):
    return math.hypot(one["x"] - other["x"], one["y"] - other["y"])


def swept(home, customers, capacity, angle):
    routes = [[]]
    for each in sorted(
        customers, key=lambda c: (math.atan2(c["y"] - home["y"], c["x"] - home["x"]) - angle) % math.tau
    ):
        if sum(other["demand"] for other in routes[-1]) + each["demand"] > capacity:
            routes.append([])
        routes[-1].append(each)
    return [nearest_first(home, route) for route in routes if route]


def nearest_first(home, customers):
    route = [home]
    while left := [each for each in customers if each not in route]:
        route.append(min(left, key=lambda each: way(route[-1], each)))
    return route


def length(routes):
    return sum(way(*pair) for route in routes for pair in itertools.pairwise([*route, route[0]]))


def main(given, wanted, seconds, seed):
    with open(given, encoding="utf-8") as file:
        city = json.load(file)
    rng, homes, trucks, vans = random.Random(int(seed)), city["satellites"], [], []
    for number, home in enumerate(homes, 1):
        own = [each for each in city["customers"] if min(homes, key=lambda other: way(other, each)) is home]
        best = None
        while best is None or time.process_time() < 0.9 * float(seconds) * number / len(homes):
            routes = swept(home, own, city["vans"]["capacity"], rng.uniform(0, math.tau))
            best = min(best or routes, routes, key=length)
        vans += [{"satellite": home["id"], "stops": [each["id"] for each in route[1:]]} for route in best]
        load = sum(each["demand"] for each in own) if "depot" in city else 0
        while load > 0:
            trucks.append({"stops": [home["id"]], "loads": [min(load, city["trucks"]["capacity"])]})
            load -= city["trucks"]["capacity"]
    with open(wanted, "w", encoding="utf-8") as file:
        json.dump({"first_echelon": trucks, "second_echelon": vans}, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
