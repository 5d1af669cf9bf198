"""The repair operators that the papers share."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.insertion import (
    SHORTLIST,
    find_new_route,
    find_position,
    labelled_cost,
    list_positions,
    place_customer,
    scan_route,
    set_terms,
)
from echelab.solvers.kernels.problem import Problem
from echelab.solvers.kernels.record import IntRows, RealRows, Reals, Record, ints, reals
from echelab.solvers.kernels.resupply import rebuild_supply
from echelab.solvers.kernels.rng import sort_by, uniform
from echelab.solvers.kernels.routes import dissolve_undrivable, leave_absent
from echelab.solvers.kernels.work import Work


class Ranking(Record):
    """The cheapest few positions of each customer that waits."""

    depth: int = 1  # 1 takes the cheapest customer first; k takes the one with the largest regret over k positions
    waiting: int = 0
    costs: RealRows
    routes: IntRows
    alone: Reals  # in a new route


def new_ranking(problem: Problem) -> Ranking:
    nodes = len(problem.demand)
    return Ranking(costs=reals(nodes, SHORTLIST), routes=ints(nodes, SHORTLIST), alone=reals(nodes))


@kernel
def queue_absent(problem: Problem, work: Work, heaviest_first: bool) -> int:
    """Move the absent customers to the queue, in random order or by falling demand. Returns how many."""
    count, work.plan.absent_count = work.plan.absent_count, 0
    for rank in range(count):
        customer = work.queue[rank] = work.plan.absent[rank]
        work.keys[rank] = -problem.demand[customer] if heaviest_first else uniform(work.rng)
    sort_by(work.queue, work.keys, count)
    return count


@kernel
def insert_cheapest(problem: Problem, work: Work, customer: int) -> bool:
    """If there is no position, the customer goes back on the absent list."""
    if find_position(problem, work.plan, work.inserter, work.rng, customer) == math.inf:
        leave_absent(work.plan, customer)
        return False
    place_customer(problem, work.plan, work.inserter, customer)
    return True


@kernel
def insert_greedily(problem: Problem, work: Work, heaviest_first: bool) -> int:
    """Insert one customer after another, each where it is cheapest. They stay in the queue; returns how many."""
    count = queue_absent(problem, work, heaviest_first)
    for rank in range(count):
        insert_cheapest(problem, work, work.queue[rank])
    return count


@kernel
def insert_ranked(problem: Problem, work: Work, ranking: Ranking, depth: int) -> None:
    """Best insertion for a `depth` of 1, and else regret insertion."""
    start_ranking(problem, work, ranking, depth)
    while ranking.waiting > 0:
        if insert_cheapest(problem, work, most_urgent(problem, work, ranking)):
            update_ranking(problem, work, ranking, work.inserter.route)


@kernel
def make_drivable(problem: Problem, work: Work) -> None:
    """Place stations in the touched routes. Customers of routes that no stations can save are inserted with care."""
    if problem.vans.electric or problem.vans.timed:
        careful, work.inserter.careful = work.inserter.careful, True
        dissolve_undrivable(problem, work.plan, work.inserter.starts)
        insert_greedily(problem, work, False)
        work.inserter.careful = careful


@kernel
def complete(problem: Problem, work: Work) -> None:
    """Make a plan of customers' routes whole: its stations, its absent customers and its trucks."""
    set_terms(problem, work.plan, work.inserter, False)
    work.inserter.careful = True
    dissolve_undrivable(problem, work.plan, work.inserter.starts)
    insert_greedily(problem, work, True)
    work.inserter.careful = False
    rebuild_supply(problem, work.plan, work.dispatcher, work.rng, work.penalties.satellite, 20)


@kernel
def start_ranking(problem: Problem, work: Work, ranking: Ranking, depth: int) -> None:
    ranking.depth, ranking.waiting = depth, queue_absent(problem, work, False)
    for rank in range(ranking.waiting):
        customer = work.queue[rank]
        ranking.alone[customer] = find_new_route(problem, work.plan, work.inserter, customer, math.inf)
        _rank(problem, work, ranking, customer)


@kernel
def most_urgent(problem: Problem, work: Work, ranking: Ranking) -> int:
    """Take the next customer to insert off the queue."""
    chosen, highest = 0, -math.inf
    for rank in range(ranking.waiting):
        customer = work.queue[rank]
        costs, alone = ranking.costs[customer], min(ranking.alone[customer], problem.absence_cost)
        cheapest = min(costs[0], alone)
        urgency = -cheapest if ranking.depth == 1 else 0.0
        for position in range(1, ranking.depth):  # the new route takes its place in the sorted list
            urgency += min(costs[position], max(costs[position - 1], alone), problem.absence_cost) - cheapest
        if urgency > highest:
            chosen, highest = rank, urgency
    customer = work.queue[chosen]
    ranking.waiting -= 1
    work.queue[chosen] = work.queue[ranking.waiting]
    return customer


@kernel
def update_ranking(problem: Problem, work: Work, ranking: Ranking, changed: int) -> None:
    """After an insertion into the route `changed`. Who had no position there need only look at that route."""
    inserter = work.inserter
    for rank in range(ranking.waiting):
        customer, stale = work.queue[rank], inserter.careful and problem.vans.electric
        inserter.wanted, inserter.found, inserter.bar = ranking.depth, 0, ranking.costs[customer, ranking.depth - 1]
        for position in range(ranking.depth):
            inserter.costs[position] = ranking.costs[customer, position]
            inserter.routes[position] = ranking.routes[customer, position]
            inserter.found += inserter.costs[position] < math.inf
            stale |= inserter.routes[position] == changed
        if stale:
            _rank(problem, work, ranking, customer)
        else:
            scan_route(problem, work.plan, inserter, work.rng, customer, changed)
            _note(work, ranking, customer)


@kernel
def _rank(problem: Problem, work: Work, ranking: Ranking, customer: int) -> None:
    inserter, labelled = work.inserter, work.inserter.careful and problem.vans.electric
    list_positions(problem, work.plan, inserter, work.rng, customer, SHORTLIST if labelled else ranking.depth)
    if labelled:
        for position in range(inserter.found):
            inserter.costs[position] = labelled_cost(problem, work.plan, inserter, customer, position, math.inf)
        sort_by(inserter.routes, inserter.costs, inserter.found)
    _note(work, ranking, customer)


@inlined
def _note(work: Work, ranking: Ranking, customer: int) -> None:
    for position in range(ranking.depth):
        listed = position < work.inserter.found
        ranking.costs[customer, position] = work.inserter.costs[position] if listed else math.inf
        ranking.routes[customer, position] = work.inserter.routes[position] if listed else -1
