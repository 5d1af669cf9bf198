"""Add and drop the stations of a draft, one at a time (section 4.3.3)."""

import math

from echelab.solvers.kernels.problem.arcs import arc_length
from echelab.solvers.kernels.problem.problem import Problem
from echelab.solvers.kernels.problem.vehicles import VehicleType, is_station
from echelab.solvers.kernels.routes.drafts import Draft, begin_draft, insert_stop, remove_stop
from echelab.solvers.kernels.routes.evaluator.breaches import evaluate_as_listed
from echelab.solvers.kernels.runtime.arrays import Ints
from echelab.solvers.kernels.runtime.compiler import inlined, kernel
from echelab.solvers.vns.state import Vns


@kernel
def add_stations(problem: Problem, vns: Vns, draft: Draft, width: int) -> None:
    """Insert the cheapest station that can be reached, as late as possible before each place where the van runs flat.

    The draft grows to `width` stops at most. Its violations are then in `vns.descent.breaches`.
    """
    van, breaches = problem.only_van, vns.descent.breaches
    evaluate_as_listed(problem, vns.evaluator, breaches, draft)
    while breaches.flat_at > 0 and draft.size < width:
        charged_at = breaches.flat_at - 1
        while charged_at > 0 and not is_station(van, draft.stops[charged_at]):
            charged_at -= 1
        place, station = breaches.flat_at + 1, -1
        while station < 0 and place > charged_at + 1:
            place -= 1
            station = _cheapest_station(van, draft.stops, charged_at, place)
        if station < 0:
            break
        insert_stop(draft, place, station)
        evaluate_as_listed(problem, vns.evaluator, breaches, draft)


@kernel
def drop_needless_stations(problem: Problem, vns: Vns, draft: Draft) -> None:
    """A draft with nothing but stations becomes empty."""
    breaches, customers = vns.descent.breaches, 0
    for place in range(draft.size, 0, -1):
        if is_station(problem.only_van, draft.stops[place]):
            evaluate_as_listed(problem, vns.evaluator, breaches, draft)
            station, battery = remove_stop(draft, place), breaches.battery
            evaluate_as_listed(problem, vns.evaluator, breaches, draft)
            if breaches.battery > battery:
                insert_stop(draft, place, station)
        else:
            customers += 1
    if customers == 0:
        begin_draft(draft, draft.stops[0], draft.vehicle_type)


@inlined
def _cheapest_station(van: VehicleType, stops: Ints, charged_at: int, place: int) -> int:
    """One to put before `place` that is in reach and leaves the van fuller there, or -1."""
    last, following = stops[place - 1], stops[place]
    if not van.chained and (is_station(van, last) or is_station(van, following)):
        return -1
    driven, best, chosen = 0.0, math.inf, -1
    for earlier in range(charged_at, place - 1):
        driven += arc_length(van.arcs, stops[earlier], stops[earlier + 1])
    for station in range(van.first_station, van.first_station + van.stations):
        there, further = arc_length(van.arcs, last, station), arc_length(van.arcs, station, following)
        helps = further < driven + arc_length(van.arcs, last, following) and station != following
        if helps and driven + there <= van.reach and there + further < best:
            best, chosen = there + further, station
    return chosen
