"""The links worth trying on an arc: the parallel arcs of the thesis's multigraph (Breunig 2022, section 3.3)."""

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.fleet import COST, DURATION, FROM_LAST, LINK, TO_FIRST, Fleet
from echelab.solvers.kernels.record import RealRows


@inlined
def detours_of(fleet: Fleet, start: int, end: int) -> int:
    """The slot of `fleet.detours` that lists this arc's detours. It holds until the next call."""
    arc = start * len(fleet.distance) + end
    slot = arc & (len(fleet.detours.arc) - 1)
    if fleet.detours.arc[slot] != arc:
        _list_detours(fleet, start, end, slot)
        fleet.detours.arc[slot] = arc
    return slot


@kernel
def _list_detours(fleet: Fleet, start: int, end: int, slot: int) -> None:
    detours, links, table = fleet.detours, fleet.links, fleet.detours.table
    if detours.used + links.count > len(table):
        for each in range(len(detours.arc)):
            detours.arc[each] = -1
        detours.used = 0
    begin = new = detours.used
    for link in range(links.count):
        to_first, from_last = fleet.distance[start, links.first[link]], fleet.distance[links.last[link], end]
        if to_first > fleet.reach or from_last > fleet.reach:
            continue
        recharged = to_first + links.length[link]
        table[new, TO_FIRST], table[new, FROM_LAST], table[new, LINK] = to_first, from_last, link
        table[new, COST] = fleet.cost_per_distance * (recharged + from_last) + fleet.cost_per_stop * links.stops[link]
        duration = fleet.pace * (recharged + from_last) + fleet.charging_pace * recharged
        table[new, DURATION] = duration if fleet.timed else 0.0
        new = _keep_unless_beaten(table, begin, new)
    detours.begin[slot], detours.end[slot], detours.used = begin, new, new


@inlined
def _keep_unless_beaten(table: RealRows, begin: int, new: int) -> int:
    """Merge the row `new` into the Pareto front that ends there, and return the front's new end."""
    for row in range(begin, new):
        if _beats(table, row, new):
            return new
    end = begin
    for row in range(begin, new + 1):
        if row == new or not _beats(table, new, row):
            for column in range(table.shape[1]):
                table[end, column] = table[row, column]
            end += 1
    return end


@inlined
def _beats(table: RealRows, one: int, other: int) -> bool:
    return (
        table[one, COST] <= table[other, COST]
        and table[one, TO_FIRST] <= table[other, TO_FIRST]
        and table[one, FROM_LAST] <= table[other, FROM_LAST]
        and table[one, DURATION] <= table[other, DURATION]
    )
