"""Who charges at each station, and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from echelab.model.nodes import Station
from echelab.model.quantities import TOLERANCE
from echelab.model.tour import Tour


class Plugging(NamedTuple):
    """A vehicle begins to charge."""

    station: Station
    tour: Tour
    place: int
    """In the tour's visits."""
    busy_until: list[float]
    """When each of the others that are charging there will have done, soonest first."""

    @property
    def start(self) -> float:
        return self.tour.visits[self.place].start

    @property
    def lacks_plug(self) -> bool:
        return self.station.plugs is not None and len(self.busy_until) >= self.station.plugs


def pluggings(tours: Iterable[Tour]) -> Iterator[Plugging]:
    """In the order of time. A charge that takes no time needs no plug."""
    charges = [
        (visit, tour, place)
        for tour in tours
        for place, visit in enumerate(tour.visits)
        if isinstance(visit.node, Station) and visit.end > visit.start + TOLERANCE
    ]
    ends: dict[str, list[float]] = defaultdict(list)
    for visit, tour, place in sorted(charges, key=lambda charge: charge[0].start):
        assert isinstance(visit.node, Station)
        busy_until = sorted(end for end in ends[visit.node.id] if end > visit.start + TOLERANCE)
        yield Plugging(visit.node, tour, place, busy_until)
        ends[visit.node.id] = [*busy_until, visit.end]


def most_plugs_in_use(tours: Iterable[Tour]) -> dict[str, int]:
    """By the id of each station at which charging takes time."""
    most: dict[str, int] = {}
    for each in pluggings(tours):
        most[each.station.id] = max(most.get(each.station.id, 0), len(each.busy_until) + 1)
    return most
