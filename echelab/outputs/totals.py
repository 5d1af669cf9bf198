"""The sums of a day."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from echelab._base.words import counted
from echelab.model.checker import Verdict, tours
from echelab.model.instance import Instance
from echelab.model.plugs import most_plugs_in_use
from echelab.model.tour import Tour
from echelab.outputs.energy import charged_on

_MOST_NAMED = 30


class Totals(NamedTuple):
    distance: float
    time: float
    """From each first departure to the last return."""
    waiting: float
    """The part of that time before windows open, or plugs come free."""
    energy: float | None
    """What is used. `None` without a battery."""
    charged: float


def totals_of(driven: Sequence[Tour]) -> Totals:
    used = [tour.length * tour.fleet.battery.consumption for tour in driven if tour.fleet.battery]
    waiting = sum(visit.start - visit.arrival for tour in driven for visit in tour.visits)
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
        words |= _batteries_in_words(instance, [*trucks, *vans])
    if verdict.skipped:
        words["skipped"] = _listed(verdict.skipped)
    visited = {visit.node.id for tour in (*trucks, *vans) for visit in tour.visits}
    if any(each.candidate for each in instance.stations):
        words["to build"] = (
            ", ".join(each.id for each in instance.stations if each.candidate and each.id in visited) or "nothing"
        )
    return words | {"costs": ", ".join(f"{kind} {cost:.7g}" for kind, cost in verdict.costs.items() if cost) or "none"}


def _batteries_in_words(instance: Instance, driven: Sequence[Tour]) -> dict[str, str]:
    homes = {tour.visits[0].node.id for tour in driven if tour.fleet.battery}
    prices = [
        f"{home.id} {home.cost_per_energy:.4g}"
        for home in (*instance.depots, *instance.satellites)
        if home.id in homes and home.cost_per_energy
    ]
    shares = {tour.name.replace(" route", ""): share for tour in driven if (share := lowest_share(tour)) is not None}
    lowest = _listed([f"{name} {shares[name]:.0%}" for name in sorted(shares, key=shares.__getitem__)])
    reserves = sorted({battery.reserve for tour in driven if (battery := tour.fleet.battery) and battery.reserve})
    kept = f" (reserve {' or '.join(f'{100 * each:.3g}%' for each in reserves)})" if reserves else ""
    plugs = {station.id: f" of {station.plugs}" for station in instance.stations if station.plugs}
    in_use = sorted(most_plugs_in_use(driven).items(), key=lambda pair: -pair[1])
    words = {
        "lowest charge": lowest and lowest + kept,
        "most plugs": _listed([f"{id_} {count}{plugs.get(id_, '')}" for id_, count in in_use]),
        "home price": _listed(prices),
    }
    return {name: text for name, text in words.items() if text}


def lowest_share(tour: Tour) -> float | None:
    """The lowest charge, as a share of the battery."""
    capacity = tour.fleet.battery and tour.fleet.battery.capacity
    return max(0.0, (tour.lowest_charge or 0.0) / capacity) if capacity else None


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
