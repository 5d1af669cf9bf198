"""A solution in words."""

import textwrap

from echelab._base.errors import number
from echelab._base.words import counted
from echelab.cities.catalogue import published
from echelab.cli.tables import print_facts
from echelab.model.checker import Verdict, check, tours
from echelab.model.features import Feature, features_of
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.notes import Notes
from echelab.model.quantities import TOLERANCE
from echelab.model.solution import Solution
from echelab.model.tour import Visit
from echelab.outputs.energy import charged_at, charged_on, has_real_charging
from echelab.outputs.totals import totals_in_words


def _stop(visit: Visit, notes: Notes, charging: bool) -> str:
    remarks = []
    if isinstance(visit.node, Station) and visit.start > visit.arrival + TOLERANCE:
        remarks.append(f"queues {notes.span(visit.start - visit.arrival, 4)}")
    if isinstance(visit.node, Station) and charging:
        remarks.append(charged_at([visit]).in_words(notes))
    if visit.rests:
        remarks.append("break")
    return visit.node.id + (f" ({', '.join(remarks)})" if remarks else "")


def print_totals(instance: Instance, verdict: Verdict) -> None:
    total = charged_on(tour for driven in tours(verdict) for tour in driven)
    if total.stops and has_real_charging(instance):
        stops = counted(total.stops, "stop")
        print(f"charging at {stops}: energy {total.energy:.6g}, time {total.time:.6g}, price {total.cost:.6g}")
    print_facts(totals_in_words(instance, verdict))


def print_driven(instance: Instance, verdict: Verdict) -> None:
    """Which van each route is, and what was chosen for it."""
    for route, tour in zip(instance.notes.driven, tours(verdict)[1], strict=True):
        is_given = route.vehicle or route.van == tour.fleet.id or len(instance.van_types) == 1
        chosen = "" if is_given else f", costed as the cheapest type that was left for it: {tour.fleet.id}"
        length = instance.notes.amount(tour.length, "length", 4)
        print(f"{tour.name} is {route.van}: {counted(sum(map(len, route.trips)), 'stop')}, {length}{chosen}")


def print_solution(instance: Instance, solution: Solution) -> None:
    verdict = check(instance, solution)
    trucks, vans = tours(verdict)
    leaving = bool(features_of(instance) & {Feature.OWN_LOAD, Feature.RELEASE_TIMES, Feature.OWN_HOURS, Feature.PLUGS})
    charging = has_real_charging(instance)
    for tour in (*trucks, *vans):
        stops = " > ".join(_stop(visit, instance.notes, charging) for visit in tour.visits)
        timed = instance.notes.clock or leaving or tour.fleet.cost_per_time or tour.fleet.max_duration is not None
        ends = (tour.visits[0].departure, tour.visits[-1].arrival)
        hours = (
            ", from "
            + " to ".join(instance.notes.moment(round(each) if instance.notes.clock else each, 6) for each in ends)
            if timed
            else ""
        )
        loads = " + ".join(number(trip.load) for trip in tour.loadings)
        line = tour.name + (f" ({tour.fleet.id})" if tour.fleet.id else "") + f", load {loads}{hours}: {stops}"
        print(textwrap.fill(line, 79, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False))
    print_totals(instance, verdict)
    iterations = counted(solution.iterations or 0, "iteration")
    print(f"{solution.solver}, seed {solution.seed}: {iterations} in {solution.seconds:.2f} s")
    known = published(instance.fingerprint())
    beside = (
        f" (best known {number(known.best_known)}, gap {verdict.cost / known.best_known - 1:+.2%})" if known else ""
    )
    print(f"cost {number(verdict.cost)}{beside}")
    if solution.optimal:
        print("proved optimal")
    elif bound := solution.lower_bound:
        print(f"lower bound {number(bound)}, so at most {verdict.cost / bound - 1:.2%} above the optimum")
