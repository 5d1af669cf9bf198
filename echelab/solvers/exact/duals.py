"""What all pricing reads and writes: the duals' prices, and the routes that are cheap at those prices."""

from echelab.solvers.exact.parities import Parities
from echelab.solvers.kernels.runtime.arrays import IntRows, RealRows, Reals, ints, reals
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.record import Record


class Pricer(Record):
    toll: RealRows  # what the duals add to the cost of an arc
    parities: Parities
    bar: float = 0.0  # only routes with a lower reduced cost are wanted
    lowest: float = 0.0  # reduced cost met so far
    steepest: float = 0.0  # the lowest for each unit of load, among the routes that are at most half full
    effort: int = 0  # in comparisons of labels, roughly
    found: int = 0
    # By route found.
    reduced_cost: Reals
    stops: IntRows  # a 0 ends them


def new_pricer(nodes: int, parities: Parities, routes: int, longest: int) -> Pricer:
    return Pricer(toll=reals(nodes, nodes), parities=parities, reduced_cost=reals(routes), stops=ints(routes, longest))


@inlined
def claim(pricer: Pricer, reduced_cost: float) -> int:
    """The row for a route below the bar. When the list is full, the dearest route gives way and the bar falls."""
    row, room = pricer.found, len(pricer.reduced_cost)
    if row == room:
        row = _dearest(pricer)
    pricer.reduced_cost[row] = reduced_cost
    pricer.found, pricer.lowest = min(room, pricer.found + 1), min(pricer.lowest, reduced_cost)
    if pricer.found == room:
        pricer.bar = pricer.reduced_cost[_dearest(pricer)]
    return row


@inlined
def _dearest(pricer: Pricer) -> int:
    dearest = 0
    for row in range(pricer.found):
        if pricer.reduced_cost[row] > pricer.reduced_cost[dearest]:
            dearest = row
    return dearest
