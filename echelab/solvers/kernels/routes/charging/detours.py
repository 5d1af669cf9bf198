"""The links worth trying on an arc: the parallel arcs of the thesis's multigraph (Breunig 2022, section 3.3)."""

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length
from echelab.solvers.kernels.routes.charging.labeller import COST, DURATION, FROM_LAST, LINK, TO_FIRST, Labeller
from echelab.solvers.kernels.runtime.arrays import RealRows
from echelab.solvers.kernels.runtime.compiler import inlined, kernel


@inlined
def detours_of(labeller: Labeller, start: int, end: int) -> tuple[int, int]:
    """The rows of `labeller.detours.table` that list this arc's detours, as a range. They hold until the next call."""
    detours, arc = labeller.detours, start * labeller.vehicle.arcs.nodes + end
    slot = arc & (len(detours.arc) - 1)
    if detours.arc[slot] != arc:
        _list_detours(labeller, start, end, slot)
        detours.arc[slot] = arc
    return detours.begin[slot], detours.end[slot]


@kernel
def _list_detours(labeller: Labeller, start: int, end: int, slot: int) -> None:
    vehicle, detours, table = labeller.vehicle, labeller.detours, labeller.detours.table
    arcs, links = vehicle.arcs, vehicle.links
    if detours.used + links.count > len(table):
        for each in range(len(detours.arc)):
            detours.arc[each] = -1
        detours.used = 0
    begin = new = detours.used
    for link in range(links.count):
        to_first, from_last = arc_length(arcs, start, links.first[link]), arc_length(arcs, links.last[link], end)
        if to_first > vehicle.reach or from_last > vehicle.reach:
            continue
        recharged = to_first + links.length[link]
        length = recharged + from_last
        table[new, TO_FIRST], table[new, FROM_LAST], table[new, LINK] = to_first, from_last, link
        table[new, COST] = vehicle.cost_per_distance * length + vehicle.cost_per_stop * links.stops[link]
        driving = arcs.pace * length
        if arcs.has_durations:
            driving = arc_duration(arcs, start, links.first[link]) + links.duration[link]
            driving += arc_duration(arcs, links.last[link], end)
        table[new, DURATION] = driving + vehicle.charging_pace * recharged if labeller.windows.timed else 0.0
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
