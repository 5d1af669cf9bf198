"""Call the operators in a search's table."""

import math

from echelab.solvers.kernels.operators.tally import use
from echelab.solvers.kernels.operators.work import Work
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.edits import take_out
from echelab.solvers.kernels.routes.view import NO_KEY, RAISED, fail, has_failed
from echelab.solvers.kernels.runtime.addresses import call_at
from echelab.solvers.kernels.runtime.compiler import apart, inlined, kernel
from echelab.solvers.kernels.runtime.rng import below, spin, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by


@inlined
def call(problem: Problem, work: Work, row: int) -> None:
    """Afterwards, the view lists the customers whom an added ruin has chosen. The plan still has them."""
    table, view = work.table, work.table.seen
    view.count = 0
    if not has_failed(view):
        table.row = row
        view.calls += not view.ordering
        raised = call_at(table.addresses[row], problem, work)
        if raised != 0:
            fail(view, RAISED, raised)
        if has_failed(view):
            view.count = 0


@inlined
def draw_ruin(work: Work, own: int) -> int:
    """For a search that has one of its own."""
    table = work.table
    return spin(work.rng, table.ruins, 0, len(table.ruins)) if table.has_added_ruins else own


@kernel
def ruin(problem: Problem, work: Work, row: int) -> None:
    """Unless it is switched off. Call `close_gaps` after the last."""
    view = work.table.seen
    if use(work.tally, row):
        if row >= work.table.own:
            view.centre = problem.first_customer + below(work.rng, problem.customers)
        call(problem, work, row)
        for rank in range(view.count):
            take_out(work.plan, view.removed[rank])


@inlined
def takes_added_order(work: Work) -> bool:
    return work.table.added_order_share > 0 and uniform(work.rng) < work.table.added_order_share


@apart
def sort_by_added_order(problem: Problem, work: Work, count: int) -> None:
    """The first `count` of the queue."""
    view, row = work.table.seen, spin(work.rng, work.table.orders, 0, len(work.table.orders))
    use(work.tally, row)
    view.ordering, view.calls = True, view.calls + 1
    for rank in range(count):
        view.taken_in[work.queue[rank]] = view.calls
    for rank in range(count):
        view.centre = work.queue[rank]
        call(problem, work, row)
        if math.isnan(view.key):
            fail(view, NO_KEY, view.centre - problem.first_customer)
        work.keys[rank] = 0.0 if has_failed(view) else view.key
    view.ordering = False
    sort_by(work.queue, work.keys, count)
