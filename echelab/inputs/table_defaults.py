"""Two defaults differ in tables, where people do not think of them: a battery's reserve, and energy's price at home."""

from collections.abc import Collection
from typing import TypeVar

from echelab._base.schema import validate
from echelab.inputs.draft import Draft, Fields
from echelab.inputs.needs import ByRange
from echelab.inputs.units import in_numbers
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Home, Station

RESERVE = 0.1
_Home = TypeVar("_Home", bound=Home)


def with_usual_reserves(instance: Instance, draft: Draft) -> Instance:
    """For each battery in kWh of which the draft states none."""

    def kept(fleet: Fleet, fields: Fields) -> Fleet:
        stated = fields.get("battery") or {}
        if fleet.battery is None or "reserve" in stated or isinstance(stated.get("consumption"), ByRange):
            return fleet
        return fleet.model_copy(update={"battery": fleet.battery.model_copy(update={"reserve": RESERVE})})

    if not instance.notes.usual_reserve or instance.notes.units.get("energy") != "kWh":
        return instance
    trucks, vans = map(kept, instance.truck_types, draft.trucks), map(kept, instance.van_types, draft.vans)
    return instance.model_copy(update={"truck_types": tuple(trucks), "van_types": tuple(vans)})


def with_home_prices(instance: Instance, changed: Collection[str], price: object) -> Instance:
    """A home that has no price, and gets none from the changes, takes the lowest of the stations.

    With no station listed, that is the `price` of those to be drawn.
    """
    unpriced = instance.notes.unpriced
    for names, homes in ((("depot", "depots"), instance.depots), (("satellites",), instance.satellites)):
        if any(name in changed or f"{name}.cost_per_energy" in changed for name in names):
            unpriced -= {home.id for home in homes}
    if not instance.notes.unpriced:
        return instance
    stations = instance.stations
    if not stations and price is not None:
        stations = (validate(Station, in_numbers({"cost_per_energy": price})),)
    lowest = min((station.cost_per_energy for station in stations), default=None)

    def priced(homes: tuple[_Home, ...]) -> tuple[_Home, ...]:
        if lowest is None:
            return homes
        return tuple(
            home.model_copy(update={"cost_per_energy": lowest}) if home.id in unpriced else home for home in homes
        )

    notes = instance.notes.model_copy(update={"unpriced": unpriced})
    return instance.model_copy(
        update={"depots": priced(instance.depots), "satellites": priced(instance.satellites), "notes": notes}
    )
