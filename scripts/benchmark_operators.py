"""Two of our ruins, written again as a user would, against ours. For docs/operators.md, in about a minute.

Usage: python scripts/benchmark_operators.py
"""

import math
import statistics

import echelab
from echelab.cities.metro import Metro
from echelab.inputs.changes import change

PAIRS, SECONDS = 7, 0.7


@echelab.ruin(share=0.11)
def related(plan, share):
    first = int(plan.random() * plan.customers)
    for rank in range(1 + int(plan.random() * math.ceil(share * plan.customers))):
        plan.remove(plan.neighbour(first, rank))


@echelab.ruin(mean=9.0, most=8)
def strings(plan, mean, most):
    """Without the strings that keep their middle."""
    longest = min(most, plan.customers / max(1, plan.vans))
    wanted, cut = int(1 + plan.random() * (4 * mean / (1 + longest) - 1)), 0
    for rank in range(plan.customers):
        customer = plan.neighbour(plan.centre, rank)
        route = plan.route(customer)
        if route < 0 or cut >> route % 63 & 1:
            continue
        size, place = plan.size(route), plan.place(customer)
        count = int(1 + plan.random() * min(size, longest))
        lowest, highest = max(0, place - count + 1), min(place, size - count)
        first = lowest + int(plan.random() * (highest - lowest + 1))
        for at in range(first, first + count):
            plan.remove(plan.stop(route, at))
        wanted, cut = wanted - 1, cut | 1 << route % 63
        if wanted == 0:
            break


ALONE = {"route_removal": False, "close_satellite": False}
CASES = [
    ("hybrid", strings, {"split_strings": False}, {"strings.weight": 1e9}),
    ("lns-e2e", related, ALONE, {"related_removal": False}),
]

if __name__ == "__main__":
    city = change(next(Metro(customers=200).generate()), {"vans.battery": None, "vans.capacity": 250})
    for solver, operator, shared, instead in CASES:
        ratios = []
        for seed in range(PAIRS):
            ours = echelab.solve(city, solver, seconds=SECONDS, seed=seed, params=shared)
            theirs = echelab.solve(
                city, solver, seconds=SECONDS, seed=seed, params=shared | instead, operators=[operator]
            )
            ratios.append(theirs.iterations / ours.iterations)
        print(f"{operator.name}: {statistics.median(ratios):.0%} of our {ours.iterations / SECONDS:,.0f} a second")
