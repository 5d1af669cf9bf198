"""The sums of a day."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from echelab._base.words import counted
from echelab.model.checker import Verdict, tours
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.tour import Tour
from echelab.outputs.energy import charged_on


class Totals(NamedTuple):
    distance: float
    time: float
    """From each first departure to the last return."""
    waiting: float
    """The part of that time before windows open."""
    energy: float | None
    """What is used. `None` without a battery."""
    charged: float


def totals_of(driven: Sequence[Tour]) -> Totals:
    used = [tour.length * tour.fleet.battery.consumption for tour in driven if tour.fleet.battery]
    away = (visit for tour in driven for visit in tour.visits if visit.node is not tour.visits[0].node)
    waiting = sum(
        max(0.0, getattr(each.node, "ready", 0) - each.arrival) for each in away if not isinstance(each.node, Station)
    )
    lengths, times = sum(tour.length for tour in driven), sum(tour.duration for tour in driven)
    return Totals(lengths, times, waiting, sum(used) if used else None, charged_on(driven).energy)


def vehicles_in_words(verdict: Verdict) -> str:
    """Such as `1 truck, 5 vans (3 bike, 2 diesel)`."""
    parts = []
    for vehicle, driven in zip(("truck", "van"), tours(verdict), strict=True):
        types = ", ".join(f"{count} {id_}" for id_, count in Counter(tour.fleet.id for tour in driven).items() if id_)
        parts += [counted(len(driven), vehicle) + (f" ({types})" if types else "")] if driven else []
    return ", ".join(parts) or "none"


def totals_in_words(instance: Instance, verdict: Verdict) -> dict[str, str]:
    notes, (trucks, vans) = instance.notes, tours(verdict)
    total = totals_of([*trucks, *vans])
    split = ", ".join(f"{name} {totals_of(each).distance:.6g}" for name, each in (("trucks", trucks), ("vans", vans)))
    waiting = f", with {notes.span(total.waiting, 3)} of waiting" if total.waiting >= 0.5 else ""
    words = {
        "vehicles": vehicles_in_words(verdict),
        "distance": notes.amount(total.distance, "length", 6) + (f" ({split})" if trucks else ""),
        "hours" if notes.in_minutes else "time": notes.span(total.time, 3 if notes.in_minutes else 6) + waiting,
    }
    if total.energy is not None:
        words["energy"] = (
            f"{notes.amount(total.energy, 'energy', 5)} used, "
            f"{notes.amount(total.charged, 'energy', 5)} charged on the way"
        )
    visited = {visit.node.id for tour in (*trucks, *vans) for visit in tour.visits}
    if any(each.candidate for each in instance.stations):
        words["to build"] = (
            ", ".join(each.id for each in instance.stations if each.candidate and each.id in visited) or "nothing"
        )
    return words | {"costs": ", ".join(f"{kind} {cost:.7g}" for kind, cost in verdict.costs.items() if cost) or "none"}
