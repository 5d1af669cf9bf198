"""What a fleet costs and emits in a year, given its plan for each day and condition."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from echelab.electrifying.nights import Bill, Socket, bill, deliverable, schedule
from echelab.electrifying.offer import Case, Counts, Offer
from echelab.electrifying.plans import Duty, Plan
from echelab.outputs.drivers import HomeCharge

_PARTS = {
    "time": "drivers' time",
    "distance": "distance",
    "fixed": "days of use",
    "energy": "charging on the way",
    "charging": "charging on the way",
}


class Supply(NamedTuple):
    """The charging at one home."""

    socket: Socket
    chargers: int
    costs: dict[str, float]
    bill: Bill


class Year(NamedTuple):
    fleet: Counts
    plans: dict[Case, Plan]
    homes: dict[str, Supply]
    costs: dict[str, float]
    """By what they pay for."""
    days: list[float]
    """For each day, what the year would cost if all days were like it."""
    co2: float | None
    """None if the spec lacks a factor."""

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def year_of(offer: Offer, fleet: Counts, plans: Mapping[Case, Plan]) -> Year | None:
    """None if on some night no kind of charger fills the vans."""
    spec, homes = offer.spec, {}
    for home, count in offer.chargers(fleet).items():
        if (supply := _cheapest_supply(offer, home, count, plans)) is None:
            return None
        homes[home] = supply
    costs, days = defaultdict[str, float](float), [0.0] * len(offer.days)
    costs["vans"] = sum(n * spec.vans[id_].yearly(spec.interest) for id_, n in offer.by_type(fleet).items() if n)
    for place, (case, plan) in enumerate(plans.items()):
        parts = [(_PARTS[name], cost) for duty in plan.duties for name, cost in duty.costs.items()]
        parts += [("trucks, hubs and skipped customers", round(plan.rest, 6))]
        for name, cost in parts:
            costs[name] += offer.weight(case) * cost
        whole_day = sum(cost for _, cost in parts) + sum(each.bill.nights[place] for each in homes.values())
        days[case.day] += offer.weight(case) * len(days) * whole_day
    for name, cost in (part for supply in homes.values() for part in supply.costs.items()):
        costs[name] += cost
    standing = sum(costs.values()) - sum(days) / len(days)
    return Year(fleet, dict(plans), homes, dict(costs), [standing + day for day in days], _co2(offer, plans))


def night_share(offer: Offer, plan: Plan) -> float:
    """The share of their need that the vans get from the strongest chargers, at the home where that is least."""
    charging = offer.spec.charging
    power = max(each.power for each in charging.chargers)
    return min(deliverable(Socket(charging, tariff, power), at_home(plan, h)) for h, tariff in offer.tariffs.items())


def night_of(year: Year, case: Case) -> list[list[HomeCharge]]:
    """For each van route of the case's plan."""
    plan, charges = year.plans[case], dict[int, list[HomeCharge]]()
    for home, supply in year.homes.items():
        duties = at_home(plan, home)
        charges |= dict(zip(map(id, duties), schedule(supply.socket, duties, supply.bill.peak), strict=True))
    return [charges.get(id(duty), []) for duty in plan.duties]


def at_home(plan: Plan, home: str) -> list[Duty]:
    return [duty for duty in plan.duties if duty.battery and duty.route.satellite == home]


def _cheapest_supply(offer: Offer, home: str, count: int, plans: Mapping[Case, Plan]) -> Supply | None:
    spec, supplies = offer.spec, list[Supply]()
    nights, weights = [at_home(plan, home) for plan in plans.values()], [*map(offer.weight, plans)]
    for charger in spec.charging.chargers:
        socket = Socket(spec.charging, offer.tariffs[home], charger.power)
        if found := bill(socket, nights, weights):
            costs = {
                "charging at home": sum(weight * cost for weight, cost in zip(weights, found.nights, strict=True)),
                "chargers": count * charger.yearly(spec.interest),
                "peak power": found.peak * spec.charging.cost_per_peak_kw,
            }
            supplies.append(Supply(socket, count, costs, found))
    return min(supplies, key=lambda each: (round(sum(each.costs.values()), 6), each.socket.power), default=None)


def _co2(offer: Offer, plans: Mapping[Case, Plan]) -> float | None:
    spec, total = offer.spec, 0.0
    for case, plan in plans.items():
        amounts = [
            (duty.lack / spec.charging.efficiency + duty.bought, spec.charging.co2)
            if duty.battery
            else (duty.length, spec.vans[str(duty.route.vehicle)].co2)
            for duty in plan.duties
        ]
        amounts += [
            (km, spec.trucks[id_].co2 if id_ in spec.trucks else None) for id_, km in plan.truck_lengths.items()
        ]
        for amount, factor in amounts:
            if factor is None:
                return None
            total += offer.weight(case) * amount * factor
    return total
