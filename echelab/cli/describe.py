"""Instances and solutions in words."""

import math
import textwrap
from collections import Counter

from echelab._base.errors import number
from echelab.instances.catalogue import published
from echelab.instances.energy import charged_at, charged_on, has_real_charging, offer_in_words, power_in_words
from echelab.model.checker import Verdict, check, tours
from echelab.model.features import Feature, features_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.solution import Solution
from echelab.model.tour import Visit

_MAP_COLUMNS, _MAP_ROWS = 76, 22
_MOST_OFFERS = 6


def print_instance(instance: Instance) -> None:
    known, rule = published(instance.fingerprint()), instance.distance
    kilowatts = instance.is_geographic
    facts = {
        "name": instance.name,
        "nodes": f"{len(instance.depots)} depots, "
        * (len(instance.depots) > 1)
        + f"{len(instance.satellites)} satellites, {len(instance.customers)} customers, "
        f"{len(instance.stations)} stations",
        "demand": number(instance.total_demand),
        "trucks": "\n".join(_fleet(each, kilowatts) for each in instance.truck_types) if instance.depots else "none",
        "vans": "\n".join(_fleet(each, kilowatts) for each in instance.van_types),
        **(
            {"stations": _offers(instance)}
            if any(each.power or each.cost_per_energy for each in instance.stations)
            else {}
        ),
        "distance": f"{rule.metric}, scale {number(rule.scale)}, rounding {rule.rounding}"
        + f" to {number(10**-rule.decimals)}" * (rule.decimals > 0),
        "features": ", ".join(sorted(features_of(instance))),
        "best known": number(known.best_known) + ", proved optimal" * known.optimal if known else "none published",
    }
    for label, text in facts.items():
        for place, line in enumerate(text.split("\n")):
            print(textwrap.fill(f"{'' if place else label:12}{line}", 79, subsequent_indent=" " * 12))
    print(_text_map(instance) if instance.has_coordinates else "There are no coordinates, and so no map.")


def _offers(instance: Instance) -> str:
    offers = Counter(offer_in_words(each, instance.is_geographic) for each in instance.stations).most_common()
    lines = [f"{count} with {offer}" for offer, count in offers[:_MOST_OFFERS]]
    rest = sum(count for _, count in offers[_MOST_OFFERS:])
    return "\n".join(lines + [f"{rest} with other powers or prices"] * bool(rest))


def _fleet(fleet: Fleet, kilowatts: bool) -> str:
    limits = {"count": fleet.count, "capacity": fleet.capacity, "range": fleet.range}
    limits |= fleet.model_dump(include={"max_duration", "max_trips"}, exclude_defaults=True)
    words = [f"{name} {'unlimited' if value is None else number(value)}" for name, value in limits.items()]
    if battery := fleet.battery:
        words += ["partial charging"] * battery.partial
        words += [f"power {power_in_words(battery.power, kilowatts)}"] * (battery.power is not None)
    homes = [f"at {' or '.join(fleet.homes)}"] if fleet.homes else []
    return (f"{fleet.id}: " if fleet.id else "") + ", ".join(words + homes)


def _text_map(instance: Instance) -> str:
    narrowing = math.cos(math.radians(instance.nodes[0].y or 0)) if instance.is_geographic else 1
    layers = {".": instance.customers, "+": instance.stations, "S": instance.satellites, "D": instance.depots}
    # A character is about twice as high as it is wide.
    points = [(mark, 2 * narrowing * (n.x or 0), -(n.y or 0)) for mark, nodes in layers.items() for n in nodes]
    left, top = min(x for _, x, _ in points), min(y for _, _, y in points)
    unit = max(max((x - left) / _MAP_COLUMNS, (y - top) / _MAP_ROWS) for _, x, y in points) or 1
    cells = {(round((y - top) / unit), round((x - left) / unit)): mark for mark, x, y in points}
    rows = (
        "".join(cells.get((row, column), " ") for column in range(_MAP_COLUMNS + 1)) for row in range(max(cells)[0] + 1)
    )
    return "\n".join(["", *(row.rstrip() for row in rows), "", "D depot   S satellite   . customer   + station"])


def _stop(visit: Visit) -> str:
    return visit.node.id + (f" ({charged_at([visit]).in_words()})" if isinstance(visit.node, Station) else "")


def print_charging(instance: Instance, verdict: Verdict) -> None:
    total = charged_on(tour for driven in tours(verdict) for tour in driven)
    if total.stops and has_real_charging(instance):
        stops = f"{total.stops} stop{'s' * (total.stops > 1)}"
        print(f"charging at {stops}: energy {total.energy:.6g}, time {total.time:.6g}, price {total.cost:.6g}")


def print_solution(instance: Instance, solution: Solution) -> None:
    verdict = check(instance, solution)
    trucks, vans = tours(verdict)
    leaving = bool(features_of(instance) & {Feature.OWN_LOAD, Feature.RELEASE_TIMES})
    charging = has_real_charging(instance)
    for tour in (*trucks, *vans):
        stops = " > ".join(_stop(visit) if charging else visit.node.id for visit in tour.visits)
        timed = leaving or tour.fleet.cost_per_time or tour.fleet.max_duration is not None
        hours = f", from {tour.visits[0].departure:.6g} to {tour.visits[-1].arrival:.6g}" if timed else ""
        loads = " + ".join(number(trip.load) for trip in tour.loadings)
        line = tour.name + (f" ({tour.fleet.id})" if tour.fleet.id else "") + f", load {loads}{hours}: {stops}"
        print(textwrap.fill(line, 79, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False))
    print_charging(instance, verdict)
    print(f"{solution.solver}, seed {solution.seed}: {solution.iterations:,} iterations in {solution.seconds:.2f} s")
    known = published(instance.fingerprint())
    beside = (
        f" (best known {number(known.best_known)}, gap {verdict.cost / known.best_known - 1:+.2%})" if known else ""
    )
    print(f"cost {number(verdict.cost)}{beside}")
    if solution.optimal:
        print("proved optimal")
    elif bound := solution.lower_bound:
        print(f"lower bound {number(bound)}, so at most {verdict.cost / bound - 1:.2%} above the optimum")
