"""The links worth trying on an arc: the parallel arcs of the thesis's multigraph (Breunig 2022, section 3.3)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_duration, arc_length, shortest, shortest_to
from echelab.solvers.kernels.problem.links import station_at
from echelab.solvers.kernels.problem.vehicles import VehicleType
from echelab.solvers.kernels.routes.charging.labeller import (
    COST,
    DURATION,
    FROM_LAST,
    LINK,
    TO_FIRST,
    WAY,
    Labeller,
)
from echelab.solvers.kernels.routes.charging.ranks import keep_likeliest, sort_by_length
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import apart, inlined

# How much the rest of the way counts in choosing a chain's end: from the nearest station to the farthest on the way.
_FORESIGHT = (0.0, 0.6, 0.9, 1.0, 1.5)


@inlined
def detours_of(labeller: Labeller, start: int, end: int) -> tuple[int, int]:
    """The rows of `labeller.detours.table` that list this arc's detours, as a range. They hold until the next call."""
    detours, arc = labeller.detours, start * labeller.vehicle.arcs.nodes + end
    slot = (start * detours.stride + end) & (len(detours.arc) - 1)
    if detours.arc[slot] != arc:
        _list_detours(labeller, start, end, slot)
        detours.arc[slot] = arc
    return detours.begin[slot], detours.end[slot]


@apart
def _list_detours(labeller: Labeller, start: int, end: int, slot: int) -> None:
    vehicle, detours, links = labeller.vehicle, labeller.detours, labeller.vehicle.links
    if detours.used + links.count + 2 > len(detours.table):
        for each in range(len(detours.arc)):
            detours.arc[each] = -1
        detours.used = 0
    begin = new = detours.used
    local = len(links.near) > 0 and _is_short(vehicle, start, end)
    listed = 0 if local else links.count if detours.every_chain else links.main
    for link in range(listed + 2 * links.near.shape[1]):
        if link >= listed:
            link = links.near[end if (link - listed) % 2 else start, (link - listed) // 2] - vehicle.first_station
        new = _offer(labeller, start, end, link, begin, new)
    if vehicle.chained and not (local or detours.every_chain):
        firsts, lasts = detours.chain_ends[0], detours.chain_ends[1]
        last_count = _choose_ends(labeller, end, start, True, lasts)
        for one in range(_choose_ends(labeller, start, end, False, firsts)):
            for other in range(last_count):
                pair = firsts[one] * links.main + lasts[other]
                for rank in range(links.ends_begin[pair], links.ends_begin[pair + 1]):
                    new = _offer(labeller, start, end, links.by_ends[rank], begin, new)
    if vehicle.chargers.metered:
        differ = len(vehicle.chargers.price) > 1 or detours.queues
        new = keep_likeliest(vehicle, detours.table, begin, new) if labeller.meter.quick and differ else new
        sort_by_length(detours.table, begin, new)
    detours.begin[slot], detours.end[slot], detours.used = begin, new, new


@inlined
def _is_short(vehicle: VehicleType, start: int, end: int) -> bool:
    """Whether the stations near its two ends are all that an arc needs."""
    around = arc_length(vehicle.arcs, start, vehicle.links.near[start, vehicle.links.near.shape[1] - 1])
    return arc_length(vehicle.arcs, start, end) < min(around, vehicle.reach / 2) and around < vehicle.reach


@apart
def _choose_ends(labeller: Labeller, near: int, far: int, backwards: bool, ends: Ints) -> int:
    """List the stations with which a chain may begin, or `backwards` end. Returns how many."""
    vehicle, arcs, count = labeller.vehicle, labeller.vehicle.arcs, 0
    for weight in _FORESIGHT:
        chosen, lowest = -1, math.inf
        for rank in range(vehicle.links.main):
            station = vehicle.first_station + rank
            hop = arc_length(arcs, station, near) if backwards else arc_length(arcs, near, station)
            if hop <= vehicle.reach and hop < lowest and not labeller.detours.barred[station]:
                rest = shortest(arcs, far, station) if backwards else shortest_to(arcs, far, station)
                if hop + weight * rest < lowest:
                    chosen, lowest = rank, hop + weight * rest
        if chosen >= 0 and (count == 0 or ends[count - 1] != chosen):
            ends[count], count = chosen, count + 1
    return count


@inlined
def _offer(labeller: Labeller, start: int, end: int, link: int, begin: int, new: int) -> int:
    """Merge a link into the Pareto front from `begin` to `new`, and return the front's new end."""
    vehicle, table = labeller.vehicle, labeller.detours.table
    arcs, links = vehicle.arcs, vehicle.links
    to_first, from_last = arc_length(arcs, start, links.first[link]), arc_length(arcs, links.last[link], end)
    if to_first > vehicle.reach or from_last > vehicle.reach:
        return new
    if labeller.detours.barred[links.first[link]] or labeller.detours.barred[links.last[link]]:
        return new
    recharged = to_first + links.length[link]
    length = recharged + from_last
    table[new, TO_FIRST], table[new, FROM_LAST], table[new, LINK], table[new, WAY] = to_first, from_last, link, length
    table[new, COST] = vehicle.cost_per_distance * length + vehicle.cost_per_stop * links.stops[link]
    driving = arcs.pace * length
    if arcs.has_durations:
        driving = arc_duration(arcs, start, links.first[link]) + links.duration[link]
        driving += arc_duration(arcs, links.last[link], end)
    table[new, DURATION] = driving + vehicle.charging_pace * recharged if labeller.windows.timed else 0.0
    for row in range(begin, new):
        if _beats(labeller, row, new):
            return new
    return _drop_beaten(labeller, begin, new)


@apart
def _drop_beaten(labeller: Labeller, begin: int, new: int) -> int:
    table, end = labeller.detours.table, begin
    for row in range(begin, new + 1):
        if row == new or not _beats(labeller, new, row):
            for column in range(table.shape[1]):
                table[end, column] = table[row, column]
            end += 1
    return end


@inlined
def _beats(labeller: Labeller, one: int, other: int) -> bool:
    vehicle, table = labeller.vehicle, labeller.detours.table
    return (
        table[one, COST] <= table[other, COST]
        and table[one, TO_FIRST] <= table[other, TO_FIRST]
        and table[one, FROM_LAST] <= table[other, FROM_LAST]
        and table[one, DURATION] <= table[other, DURATION]
        and (not vehicle.chargers.metered or _charges_no_worse(labeller, one, other))
    )


@apart
def _charges_no_worse(labeller: Labeller, one: int, other: int) -> bool:
    """On a curve, a longer hop within a chain forces the battery higher, where it may be slower."""
    vehicle, table = labeller.vehicle, labeller.detours.table
    chargers, links, ours, theirs = vehicle.chargers, vehicle.links, int(table[one, LINK]), int(table[other, LINK])
    if table[one, WAY] > table[other, WAY]:
        return False
    any_hop = links.stops[ours] == 1 or (links.stops[theirs] == 2 and links.length[ours] <= links.length[theirs])
    for rank in range(links.stops[ours]):
        kind = chargers.kind[station_at(links, ours, rank)]
        if not (any_hop or (chargers.partial and chargers.steps[kind] == 1)):
            return False
        if labeller.detours.queues and chargers.plugs[station_at(links, ours, rank)] > 0 and ours != theirs:
            return False
        for their_rank in range(links.stops[theirs]):
            if not chargers.no_worse[kind, chargers.kind[station_at(links, theirs, their_rank)]]:
                return False
    return True
