"""A plan as a user's operator sees it. Customers count from 0, every argument is checked, and nothing is changed."""

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.routes.plan import Plan, home_of
from echelab.solvers.kernels.runtime.arrays import Ints, Longs, Reals, ints, longs, reals
from echelab.solvers.kernels.runtime.compiler import inlined, kernel, rare
from echelab.solvers.kernels.runtime.record import Record
from echelab.solvers.kernels.runtime.rng import Rng, uniform
from echelab.solvers.kernels.runtime.sorting import sort_by

HOME = NO_ROUTE = -1
NOBODY = -2  # the neighbour beyond the last, whose removal does nothing
SOUND, NO_CUSTOMER, NO_SUCH_ROUTE, NO_PLACE, NO_RANK, TWICE, REMOVAL_IN_ORDER, NO_KEY, RAISED = range(9)


class View(Record):
    problem: Problem
    plan: Plan
    rng: Rng
    centre: int = 0  # the node near which the solver wants a ruin, or the one whose key it wants
    key: float = 0.0
    ordering: bool = False
    calls: int = 0
    taken_in: Longs  # by node: the last call in which it counted as removed
    count: int = 0
    removed: Ints  # in this call, of those that have a route
    fault: int = SOUND
    culprit: int = 0  # the number that was at fault
    ranked_from: int = -1  # the node whose neighbours, all of them, are in `ranked`
    ranked: Ints
    keys: Reals  # scratch


def new_view(problem: Problem, plan: Plan, rng: Rng) -> View:
    removed, ranked = ints(2, problem.customers)
    return View(
        problem=problem,
        plan=plan,
        rng=rng,
        taken_in=longs(problem.nodes),
        keys=reals(problem.nodes),
        removed=removed,
        ranked=ranked,
    )


@rare
def fail(view: View, fault: int, culprit: int) -> None:
    if view.fault == SOUND:
        view.fault, view.culprit = fault, culprit


@inlined
def has_failed(view: View) -> bool:
    return view.fault != SOUND


@inlined
def customers(view: View) -> int:
    return view.problem.customers


@inlined
def routes(view: View) -> int:
    return view.plan.slots


@inlined
def vans(view: View) -> int:
    return view.plan.vans


@inlined
def centre(view: View) -> int:
    return view.centre - view.problem.first_customer


@inlined
def random(view: View) -> float:
    return uniform(view.rng)


@inlined
def remove(view: View, customer: int) -> None:
    if customer == NOBODY:
        return
    node = _node(view, customer)
    if view.ordering or view.taken_in[node] == view.calls:
        fail(view, REMOVAL_IN_ORDER if view.ordering else TWICE, customer)
    elif view.plan.route_of[node] >= 0:
        view.removed[view.count] = node
        view.count += 1
    view.taken_in[node] = view.calls


@inlined
def neighbour(view: View, customer: int, rank: int) -> int:
    problem, node = view.problem, _node(view, customer)
    if rank < 0:
        fail(view, NO_RANK, rank)
    if not 0 <= rank < problem.customers:
        return NOBODY
    if rank < problem.neighbours.shape[1]:
        return problem.neighbours[node, rank] - problem.first_customer
    if view.ranked_from != node:
        _rank_all(view, node)
    return view.ranked[rank] - problem.first_customer


@inlined
def route(view: View, customer: int) -> int:
    node = _node(view, customer)
    return NO_ROUTE if view.taken_in[node] == view.calls else view.plan.route_of[node]


@inlined
def place(view: View, customer: int) -> int:
    return view.plan.place_of[_node(view, customer)] - 1 if route(view, customer) >= 0 else NO_ROUTE


@inlined
def before(view: View, customer: int) -> int:
    return _next(view, customer, -1)


@inlined
def after(view: View, customer: int) -> int:
    return _next(view, customer, 1)


@inlined
def size(view: View, number: int) -> int:
    return view.plan.size[_route(view, number)]


@inlined
def satellite(view: View, number: int) -> int:
    return home_of(view.plan, _route(view, number))


@inlined
def stop(view: View, number: int, at: int) -> int:
    if not 0 <= at < size(view, number):
        fail(view, NO_PLACE, at)
        return HOME
    return max(HOME, view.plan.stops[_route(view, number), at + 1] - view.problem.first_customer)


@inlined
def x(view: View, customer: int) -> float:
    return view.problem.points[_node(view, customer), 0]


@inlined
def y(view: View, customer: int) -> float:
    return view.problem.points[_node(view, customer), 1]


@inlined
def demand(view: View, customer: int) -> float:
    return view.problem.demand[_node(view, customer)]


@inlined
def window(view: View, customer: int) -> tuple[float, float]:
    windows, node = view.problem.windows, _node(view, customer)
    return windows.ready[node], round(windows.due[node], 5)  # which drops the kernels' slack


@inlined
def length(view: View, start: int, end: int) -> float:
    if start == HOME and end == HOME:
        return 0.0
    one = _home(view, end) if start == HOME else _node(view, start)
    return arc_length(view.problem.arcs, one, _home(view, start) if end == HOME else _node(view, end))


@inlined
def _node(view: View, customer: int) -> int:
    if not 0 <= customer < view.problem.customers:
        fail(view, NO_CUSTOMER, customer)
        return view.problem.first_customer
    return view.problem.first_customer + customer


@inlined
def _route(view: View, number: int) -> int:
    if not 0 <= number < view.plan.slots:
        fail(view, NO_SUCH_ROUTE, number)
        return 0
    return number


@inlined
def _former_route(view: View, node: int) -> int:
    """A ruin still sees where a customer stood. An order does not, since the plan may by then have lost it."""
    return NO_ROUTE if view.ordering and view.taken_in[node] == view.calls else view.plan.route_of[node]


@inlined
def _home(view: View, customer: int) -> int:
    node = _node(view, customer)
    number = _former_route(view, node)
    return home_of(view.plan, number) if number >= 0 else view.problem.homes[node, 0]


@kernel
def _next(view: View, customer: int, step: int) -> int:
    plan, node, first = view.plan, _node(view, customer), view.problem.first_customer
    number, at = _former_route(view, node), plan.place_of[node] + step
    if number < 0:
        return HOME
    while plan.stops[number, at] >= first and route(view, plan.stops[number, at] - first) < 0:
        at += step
    return max(HOME, plan.stops[number, at] - first)


@rare
def _rank_all(view: View, node: int) -> None:
    problem, known = view.problem, view.problem.neighbours.shape[1]
    for other in range(problem.customers):
        view.ranked[other] = problem.first_customer + other
        view.keys[other] = arc_length(problem.arcs, node, problem.first_customer + other)
    for rank in range(known):
        view.keys[problem.neighbours[node, rank] - problem.first_customer] = rank - known
    sort_by(view.ranked, view.keys, problem.customers)
    view.ranked_from = node
