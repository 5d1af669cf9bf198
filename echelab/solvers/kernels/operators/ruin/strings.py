"""Remove adjacent strings of customers (Christiaens and Vanden Berghe 2020)."""

from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import close_gaps, take_out
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, below, uniform


class Strings(Record):
    mean_removed: float
    longest: float
    split_rate: float  # the share of strings that keep a piece in their middle
    split_growth: float  # the chance that this piece grows by one more customer
    ruined: Ints  # scratch for the routes cut in one call


@kernel
def remove_strings(problem: Problem, plan: Plan, strings: Strings, rng: Rng, seed: int) -> None:
    """Cut one string from each of a few routes that pass near the customer `seed`."""
    longest = min(strings.longest, max(1.0, (problem.customers - plan.absent_count) / max(1, plan.vans)))
    wanted, done = int(1 + uniform(rng) * max(0.0, 4 * strings.mean_removed / (1 + longest) - 1)), 0
    for customer in problem.neighbours[seed]:
        route = plan.route_of[customer]
        fresh = route >= 0
        for rank in range(done):
            fresh &= strings.ruined[rank] != route
        if fresh:
            _cut(plan, strings, rng, customer, int(1 + uniform(rng) * min(plan.size[route], longest)))
            strings.ruined[done] = route
            done += 1
            if done == wanted:
                break
    close_gaps(problem, plan)


@inlined
def _cut(plan: Plan, strings: Strings, rng: Rng, customer: int, count: int) -> None:
    route, place = plan.route_of[customer], plan.place_of[customer]
    size, kept, kept_after = plan.size[route], 0, count
    if 1 < count < size and uniform(rng) < strings.split_rate:
        kept, kept_after = 1, 1 + below(rng, count - 1)
        while count + kept < size and uniform(rng) < strings.split_growth:
            kept += 1
    lowest, highest = max(1, place - count - kept + 1), min(place, size - count - kept + 1)
    first = lowest + below(rng, highest - lowest + 1)
    for step in range(count):
        node = plan.stops[route, first + step + (kept if step >= kept_after else 0)]
        if node != home_of(plan, route):
            take_out(plan, node)
