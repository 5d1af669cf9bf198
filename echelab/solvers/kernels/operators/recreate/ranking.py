"""Best insertion and regret insertion, which rank the absent customers by their cheapest positions."""

import math

from echelab.solvers.kernels.operators.inserter import SHORTLIST, Shortlist, listed
from echelab.solvers.kernels.operators.recreate.insertion import find_new_route, is_labelled
from echelab.solvers.kernels.operators.recreate.repair import insert_cheapest, queue_absent
from echelab.solvers.kernels.operators.recreate.scanning import list_positions, scan_route
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.evaluator.driving import evaluate_insertion
from echelab.solvers.kernels.routes.pieces import nowhere
from echelab.solvers.kernels.runtime.arrays import IntRows, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.sorting import sort_by


class Ranking(Record):
    """The cheapest few positions of each customer that waits."""

    depth: int = 1  # 1 takes the cheapest customer first; k takes the one with the largest regret over k positions
    waiting: int = 0
    costs: RealRows
    routes: IntRows
    alone: Reals  # in a new route


def new_ranking(problem: Problem) -> Ranking:
    nodes = problem.nodes
    return Ranking(costs=reals(nodes, SHORTLIST), routes=ints(nodes, SHORTLIST), alone=reals(nodes))


@kernel
def insert_ranked(problem: Problem, work: Work, ranking: Ranking, depth: int) -> None:
    start_ranking(problem, work, ranking, depth)
    while ranking.waiting > 0:
        customer = most_urgent(problem, work, ranking)
        if insert_cheapest(problem, work, customer):
            update_ranking(problem, work, ranking, work.plan.route_of[customer])


@kernel
def start_ranking(problem: Problem, work: Work, ranking: Ranking, depth: int) -> None:
    ranking.depth, ranking.waiting = depth, queue_absent(problem, work, False)
    for rank in range(ranking.waiting):
        customer = work.queue[rank]
        ranking.alone[customer] = find_new_route(problem, work, customer, nowhere()).cost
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
    shortlist = work.shortlist
    for rank in range(ranking.waiting):
        customer, stale = work.queue[rank], is_labelled(problem, work)
        shortlist.wanted, shortlist.found, shortlist.bar = ranking.depth, 0, ranking.costs[customer, ranking.depth - 1]
        for position in range(ranking.depth):
            shortlist.costs[position] = ranking.costs[customer, position]
            shortlist.routes[position] = ranking.routes[customer, position]
            shortlist.found += shortlist.costs[position] < math.inf
            stale |= shortlist.routes[position] == changed
        if stale:
            _rank(problem, work, ranking, customer)
        else:
            scan_route(problem, work, customer, changed)
            _note(shortlist, ranking, customer)


@kernel
def _rank(problem: Problem, work: Work, ranking: Ranking, customer: int) -> None:
    shortlist, labelled = work.shortlist, is_labelled(problem, work)
    list_positions(problem, work, customer, SHORTLIST if labelled else ranking.depth, math.inf)
    if labelled:
        for rank in range(shortlist.found):
            position = listed(shortlist, rank)
            shortlist.costs[rank] = evaluate_insertion(problem, work.plan, work.evaluator, customer, position, math.inf)
        sort_by(shortlist.routes, shortlist.costs, shortlist.found)
    _note(shortlist, ranking, customer)


@inlined
def _note(shortlist: Shortlist, ranking: Ranking, customer: int) -> None:
    for rank in range(ranking.depth):
        ranking.costs[customer, rank] = shortlist.costs[rank] if rank < shortlist.found else math.inf
        ranking.routes[customer, rank] = shortlist.routes[rank] if rank < shortlist.found else -1
