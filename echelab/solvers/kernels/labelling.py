"""The cost of a fixed order of stops, with stations placed optimally by labelling (Breunig 2022, section 3.5.2)."""

import math

from echelab.solvers.kernels.compiler import inlined, kernel
from echelab.solvers.kernels.detours import detours_of
from echelab.solvers.kernels.fleet import COST, DURATION, FROM_LAST, LINK, MOST_LABELS, TO_FIRST, Fleet, Labels
from echelab.solvers.kernels.record import Ints


@kernel
def price(fleet: Fleet, stops: Ints, size: int, start: float, cutoff: float) -> float:
    """The least cost of the route `stops[0 .. size + 1]`, or infinity if no way to drive it costs under `cutoff`.

    On success, `fleet.labels` holds the chosen links and, for a timed fleet, the schedule.
    """
    labels = fleet.labels
    length = least = 0.0
    labels.latest[size + 1] = fleet.due[stops[size + 1]]
    for place in range(size, -1, -1):
        here, onward = stops[place], stops[place + 1]
        labels.length_to_go[place + 1], labels.cost_to_go[place + 1] = length, fleet.cost_per_distance * least
        labels.chosen[place + 1], labels.leg[place + 1] = -1, fleet.pace * fleet.distance[here, onward]
        length += fleet.distance[here, onward]
        least += fleet.bound[here, onward]
        if fleet.timed:
            leave = labels.latest[place + 1] - fleet.pace * fleet.bound[here, onward]
            labels.latest[place] = min(fleet.due[here], leave - fleet.service[here])

    if fleet.fixed_cost + fleet.cost_per_distance * least >= cutoff:
        return math.inf
    if length <= fleet.reach and length == least:
        cost = fleet.cost_per_distance * length
    else:
        cost = _label(fleet, stops, size, start, cutoff - fleet.fixed_cost)
    if cost == math.inf or (fleet.timed and not _schedule(fleet, stops, size, start)):
        return math.inf
    return fleet.fixed_cost + cost


@kernel
def _label(fleet: Fleet, stops: Ints, size: int, start: float, cutoff: float) -> float:
    labels, detours, table = fleet.labels, fleet.detours, fleet.detours.table
    labels.cost[0], labels.driven[0], labels.time[0] = 0.0, 0.0, start if fleet.timed else 0.0
    begin, end = 0, 1
    for place in range(1, size + 2):
        node, new = stops[place], end
        arc = fleet.distance[stops[place - 1], node]
        bar, latest = cutoff - labels.cost_to_go[place], labels.latest[place]
        for label in range(begin, end):
            cost, driven = labels.cost[label] + fleet.cost_per_distance * arc, labels.driven[label] + arc
            arrival = labels.time[label] + fleet.pace * arc
            if driven <= fleet.reach and cost < bar and (not fleet.timed or arrival <= latest):
                new = _add(labels, end, new, cost, driven, _departure(fleet, node, arrival), label, -1)

        slot = detours_of(fleet, stops[place - 1], node)
        for row in range(detours.begin[slot], detours.end[slot]):
            for label in range(begin, end):  # by rising cost
                cost, driven = labels.cost[label] + table[row, COST], labels.driven[label]
                if cost >= bar:
                    break
                arrival = labels.time[label] + table[row, DURATION] + fleet.charging_pace * driven
                if driven + table[row, TO_FIRST] <= fleet.reach and (not fleet.timed or arrival <= latest):
                    departure, link = _departure(fleet, node, arrival), int(table[row, LINK])
                    new = _add(labels, end, new, cost, table[row, FROM_LAST], departure, label, link)
                    if not fleet.timed:  # a full battery makes all labels alike, so only the cheapest counts
                        break
        if new == end:
            return math.inf
        begin, end = end, new
        if not fleet.timed:
            cutoff = min(cutoff, _cost_with_no_more_stops(fleet, begin, end, place))
    _trace(fleet, stops, size, begin)
    return labels.cost[begin]


@inlined
def _departure(fleet: Fleet, node: int, arrival: float) -> float:
    return max(arrival, fleet.ready[node]) + fleet.service[node] if fleet.timed else 0.0


@inlined
def _cost_with_no_more_stops(fleet: Fleet, begin: int, end: int, place: int) -> float:
    """Just above the cost of the cheapest label that can drive straight home, so that this label survives."""
    labels, rest = fleet.labels, fleet.labels.length_to_go[place]
    for label in range(begin, end):
        if (labels.driven[label] + rest) * (1 + 1e-12) <= fleet.reach:
            return (labels.cost[label] + fleet.cost_per_distance * rest) * (1 + 1e-12) + 1e-300
    return math.inf


@inlined
def _add(labels: Labels, begin: int, end: int, cost: float, driven: float, time: float, parent: int, link: int) -> int:
    """Merge a label into the Pareto front from `begin` to `end`, sorted by cost. Return the front's new end."""
    place = begin
    while place < end and labels.cost[place] <= cost:
        if labels.driven[place] <= driven and labels.time[place] <= time:
            return end
        place += 1
    # Carry the new label to its place, and push each later one that it does not beat a place further.
    carried = (cost, driven, time, parent, link)
    kept = place
    for old in range(place, end):
        if labels.driven[old] < driven or labels.time[old] < time:
            pushed = (labels.cost[old], labels.driven[old], labels.time[old], labels.parent[old], labels.link[old])
            labels.cost[kept], labels.driven[kept], labels.time[kept], labels.parent[kept], labels.link[kept] = carried
            carried = pushed
            kept += 1
    if kept - begin == MOST_LABELS:
        return kept
    labels.cost[kept], labels.driven[kept], labels.time[kept], labels.parent[kept], labels.link[kept] = carried
    return kept + 1


@inlined
def _trace(fleet: Fleet, stops: Ints, size: int, label: int) -> None:
    labels, links = fleet.labels, fleet.links
    for place in range(size + 1, 0, -1):
        link, label = labels.link[label], labels.parent[label]
        labels.chosen[place] = link
        if link >= 0:
            recharged = fleet.distance[stops[place - 1], links.first[link]] + links.length[link]
            driving = fleet.pace * (recharged + fleet.distance[links.last[link], stops[place]])
            labels.leg[place] = driving + fleet.charging_pace * (labels.driven[label] + recharged)


@inlined
def _schedule(fleet: Fleet, stops: Ints, size: int, start: float) -> bool:
    """Time the chosen legs, and say whether every stop is on time."""
    labels = fleet.labels
    time, spent, deadline = start, 0.0, math.inf
    for place in range(1, size + 2):
        node = stops[place]
        time, spent = time + labels.leg[place], spent + labels.leg[place]
        if time > fleet.due[node]:
            return False
        deadline = min(deadline, fleet.due[node] - spent)
        time, spent = _departure(fleet, node, time), spent + fleet.service[node]
        labels.departure[place] = time
    labels.deadline = max(deadline, start)
    return True
