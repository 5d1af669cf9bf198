"""The greedy repairs that the papers share."""

import math

from echelab.solvers.kernels.operators.calling import sort_by_added_order, takes_added_order
from echelab.solvers.kernels.operators.recreate.insertion import find_position, place_customer
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import leave_absent
from echelab.solvers.kernels.routes.evaluator.driving import dissolve_undrivable
from echelab.solvers.kernels.routes.evaluator.state import set_terms
from echelab.solvers.kernels.runtime.compiler import kernel
from echelab.solvers.kernels.runtime.rng import uniform
from echelab.solvers.kernels.runtime.sorting import sort_by
from echelab.solvers.kernels.supply.resupply import rebuild_supply


@kernel
def queue_absent(problem: Problem, work: Work, heaviest_first: bool) -> int:
    """Move the absent customers to the queue, by falling demand, at random or in an added order. Returns how many."""
    count, work.plan.absent_count = work.plan.absent_count, 0
    for rank in range(count):
        customer = work.queue[rank] = work.plan.absent[rank]
        work.keys[rank] = -problem.demand[customer] if heaviest_first else uniform(work.rng)
    sort_by(work.queue, work.keys, count)
    if count > 0 and not heaviest_first and takes_added_order(work):
        sort_by_added_order(problem, work, count)
    return count


@kernel
def insert_cheapest(problem: Problem, work: Work, customer: int) -> bool:
    """If there is no position, the customer goes back on the absent list."""
    position = find_position(problem, work, customer, math.inf, math.inf)
    if position.cost == math.inf:
        leave_absent(work.plan, customer)
        return False
    place_customer(problem, work, customer, position)
    return True


@kernel
def insert_greedily(problem: Problem, work: Work, heaviest_first: bool) -> int:
    """Insert one customer after another, each where it is cheapest. They stay in the queue; returns how many."""
    count = queue_absent(problem, work, heaviest_first)
    for rank in range(count):
        insert_cheapest(problem, work, work.queue[rank])
    return count


@kernel
def make_drivable(problem: Problem, work: Work) -> None:
    """Place stations in the touched routes. Customers of routes that no stations can save are inserted with care."""
    if problem.needs_driving:
        careful, work.inserter.careful = work.inserter.careful, True
        dissolve_undrivable(problem, work.plan, work.evaluator)
        insert_greedily(problem, work, False)
        work.inserter.careful = careful


@kernel
def complete(problem: Problem, work: Work) -> None:
    """Make a plan of customers' routes whole: its stations, its absent customers and its trucks."""
    set_terms(problem, work.plan, work.evaluator, False)
    work.inserter.careful = True
    dissolve_undrivable(problem, work.plan, work.evaluator)
    insert_greedily(problem, work, True)
    work.inserter.careful = False
    rebuild_supply(problem, work.plan, work.dispatcher, work.rng, work.penalties.satellite, 20)
