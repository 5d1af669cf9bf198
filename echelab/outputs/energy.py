"""What vehicles charge and what stations offer, as every output shows it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from echelab._base.words import counted
from echelab.model.charging import Steps
from echelab.model.features import CHARGING, features_of
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.notes import Notes
from echelab.model.tour import Tour, Visit


class Charged(NamedTuple):
    """Sums over stops at stations."""

    stops: int
    energy: float
    time: float
    cost: float
    """Of the energy alone."""

    @property
    def columns(self) -> dict[str, float]:
        """As files name them."""
        figures = {"charged": self.energy, "charging_time": self.time, "energy_cost": self.cost}
        return {name: round(value, 9) for name, value in figures.items()}

    def in_words(self, notes: Notes, digits: int = 4) -> str:
        """Such as `+12.5 kWh in 34 min for 5`, with the units that are known. A time or a price of 0 is left out."""
        energy, time, cost = (_short(each, digits) for each in (self.energy, self.time, self.cost))
        energy, time = f"{energy} {notes.units.get('energy', '')}", f"{time} {notes.units.get('time', '')}"
        return (
            f"+{energy.strip()}"
            + (f" in {time.strip()}" if self.time > 0 else "")
            + (f" for {cost}" if self.cost > 0 else "")
        )


def has_real_charging(instance: Instance) -> bool:
    """Whether it has partial charges, powers or prices. Only then do outputs have figures on them."""
    return bool(features_of(instance) & CHARGING)


def charged_at(visits: Iterable[Visit]) -> Charged:
    stops = [(visit, visit.node) for visit in visits if isinstance(visit.node, Station)]
    return Charged(
        len(stops),
        sum((visit.charged for visit, _ in stops), 0.0),
        sum((visit.end - visit.start for visit, _ in stops), 0.0),
        sum((visit.charged * station.cost_per_energy for visit, station in stops), 0.0),
    )


def charged_on(driven: Iterable[Tour]) -> Charged:
    return charged_at(visit for tour in driven for visit in tour.visits)


def charged_by_station(driven: Iterable[Tour]) -> dict[str, Charged]:
    """By the id of each station that is used."""
    visits = defaultdict(list)
    for visit in (visit for tour in driven for visit in tour.visits if isinstance(visit.node, Station)):
        visits[visit.node.id].append(visit)
    return {id_: charged_at(each) for id_, each in visits.items()}


def power_in_words(power: float | Steps | None, kilowatts: bool = False) -> str:
    """Such as `2`, or `50 kW to 80% then 20 kW`."""
    if power is None:
        return "unlimited"
    if not isinstance(power, tuple):
        return f"{_short(60 * power)} kW" if kilowatts else _short(power)
    steps = [f"{power_in_words(rate, kilowatts)} to {100 * share:.4g}%" for share, rate in power[:-1]]
    return " then ".join([*steps, power_in_words(power[-1][1], kilowatts)])


def offer_in_words(station: Station, kilowatts: bool = False) -> str:
    price = f"price {_short(station.cost_per_energy)}" if station.cost_per_energy else "free"
    plugs = f", {counted(station.plugs, 'plug')}" if station.plugs else ""
    return f"power {power_in_words(station.power, kilowatts)}, {price}{plugs}"


def _short(value: float, digits: int = 4) -> str:
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
