"""What a decision's report says, as plain data that is stored with its table."""

from typing import Any

from echelab.electrifying.assumptions import assumptions
from echelab.electrifying.choosing import Failure
from echelab.electrifying.decision import ALL_ELECTRIC, AS_DRIVEN, CHEAPEST, TODAY, Decision
from echelab.electrifying.offer import COLUMNS, Case, Counts, Offer
from echelab.electrifying.plans import Plan
from echelab.electrifying.years import Year, at_home, night_of
from echelab.model.notes import DAY

Facts = dict[str, Any]


def facts_of(offer: Offer, decision: Decision) -> Facts:
    named, chooser, cheapest = decision.named, decision.chooser, decision.named[CHEAPEST]
    known = {year.fleet for choice, year in named.items() if choice != AS_DRIVEN}
    later = [(choice, named[choice]) for choice in (CHEAPEST, ALL_ELECTRIC) if choice in named]
    later += [("", step) for step in decision.steps if step.fleet not in known]
    later.sort(key=lambda pair: (-chooser.others[pair[1].fleet], chooser.electric[pair[1].fleet]))
    years = [*((choice, named[choice]) for choice in (AS_DRIVEN, TODAY) if choice in named), *later]
    fleets = [_fleet(offer, *each) for each in years]
    if offer.spec.today and TODAY not in named:
        counts = {id_: offer.spec.today.get(id_, 0) for id_ in offer.types}
        words = " + ".join(f"{count} {id_}" for id_, count in counts.items() if count)
        fleets.insert(AS_DRIVEN in named, {"row": {"choice": TODAY} | counts | dict.fromkeys(COLUMNS), "name": words})
    charging = {year.fleet: year for year in (cheapest, later[-1][1]) if year.homes}
    return {
        "fleets": fleets,
        "dropped": {choice: _failure(offer, why) for choice, why in decision.dropped.items()},
        "neighbours": [_neighbour(offer, cheapest.fleet, *each) for each in decision.neighbours.items()],
        "runner_up": min(
            ([y.cost, offer.in_words(y.fleet)] for y in chooser.years.values() if y.fleet != cheapest.fleet),
            default=None,
        ),
        "broken": decision.broken,
        "days": [_day(offer, case, cheapest.plans[case]) for case in _hardest_of_each_day(offer, cheapest)],
        "conditions": [each.name for each in offer.spec.conditions],
        "nights": [_night(offer, year, home) for year in charging.values() for home in year.homes],
        "on_offer": int(chooser.on_offer.sum()),
        "examined": len(chooser.examined),
        "unsettled": int(chooser.unsettled(chooser.on_offer).sum()),
        "assumptions": assumptions(offer),
    }


def _fleet(offer: Offer, choice: str, year: Year) -> Facts:
    homes = year.homes.values()
    charges = (duty.lowest for plan in year.plans.values() for duty in plan.duties if duty.lowest is not None)
    lowest = min(charges, default=None)
    figures = (
        sum(each.chargers for each in homes),
        max((each.socket.power for each in homes), default=None),
        round(sum((each.bill.peak for each in homes), 0.0), 3),
        round(year.cost, 2),
        year.co2 and round(year.co2, 2),
        lowest and round(lowest, 3),
    )
    return {
        "row": {"choice": choice} | offer.by_type(year.fleet) | dict(zip(COLUMNS, figures, strict=True)),
        "name": offer.in_words(year.fleet),
        "vans": sum(year.fleet),
        "costs": year.costs,
        "types": offer.by_type(year.fleet),
        "days": year.days,
        "skipped": sum(offer.weight(case) * plan.skipped for case, plan in year.plans.items()),
        "needs_stations": any(duty.bought for plan in year.plans.values() for duty in plan.duties),
        "chargers": {home: [each.chargers, each.socket.power] for home, each in year.homes.items()},
    }


def _failure(offer: Offer, failure: Failure | None) -> Facts | None:
    """With no electric van, the condition plays no part."""
    if failure is None:
        return None
    case = offer.name(failure.case) if offer.chargers(failure.fleet) else f"'{offer.days[failure.case.day].name}'"
    return {"case": case, "cause": failure.cause, "at_night": failure.at_night, "fleet": offer.in_words(failure.fleet)}


def _neighbour(offer: Offer, cheapest: Counts, fleet: Counts, found: Year | Failure | None) -> Facts:
    more, fewer = ([max(0, sign * (a - b)) for a, b in zip(fleet, cheapest, strict=True)] for sign in (1, -1))
    electric = [sum(offer.chargers(each).values()) for each in (cheapest, fleet)]
    return {
        "name": offer.in_words(fleet),
        "in": offer.in_words(tuple(more)),
        "out": offer.in_words(tuple(fewer)),
        "is_next_step": electric[1] > electric[0],
        "cost": found.cost if isinstance(found, Year) else None,
        "co2": found.co2 if isinstance(found, Year) else None,
        "failure": _failure(offer, found) if isinstance(found, Failure) else None,
    }


def _hardest_of_each_day(offer: Offer, year: Year) -> list[Case]:
    """The condition that skips most orders, then takes most vans, and then leaves least in a battery."""

    def strain(case: Case) -> tuple[int, int, float]:
        duties = year.plans[case].duties
        return (
            year.plans[case].skipped,
            len(duties),
            -min((each.lowest for each in duties if each.lowest is not None), default=1.0),
        )

    return [max((case for case in offer.cases if case.day == day), key=strain) for day in range(len(offer.days))]


def _day(offer: Offer, case: Case, plan: Plan) -> Facts:
    duties = plan.duties
    return {
        "day": offer.days[case.day].name,
        "condition": case.condition.name,
        "customers": len(offer.days[case.day].customers),
        "vans": len(duties),
        "km": sum(duty.length for duty in duties),
        "hours": sum(duty.back - duty.leaves for duty in duties) / 60,
        "lowest": min((duty.lowest for duty in duties if duty.lowest is not None), default=None),
    }


def _night(offer: Offer, year: Year, home: str) -> Facts:
    """The one on which the home draws most."""
    case = max(year.plans, key=lambda each: sum(duty.lack for duty in at_home(year.plans[each], home)))
    duties, supply = year.plans[case].duties, year.homes[home]
    charges = (
        each
        for duty, van in zip(duties, night_of(year, case), strict=True)
        if duty.route.satellite == home
        for each in van
    )
    return {
        "home": home,
        "fleet": offer.in_words(year.fleet),
        "case": offer.name(case),
        "charges": [[each.start % DAY, each.end - each.start, each.power] for each in charges],
        "peak": supply.bill.peak,
        "grid": offer.spec.charging.grid,
        "tariff": [*map(list, supply.socket.tariff.items())],
    }
