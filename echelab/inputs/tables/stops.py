"""A table with one row for each stop, as `--out stops.csv` writes it, and as a planner may then edit it."""

import itertools
import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

from echelab._base.errors import InputError, located
from echelab.inputs.clock import clock_minutes
from echelab.inputs.tables.grid import header_of
from echelab.inputs.tables.names import squeezed
from echelab.inputs.tables.numbers import Numbers
from echelab.inputs.tables.sheets import Row
from echelab.inputs.tables.sources import Table
from echelab.model.checker import check, tours
from echelab.model.instance import Instance, direct_depots
from echelab.model.notes import DAY
from echelab.model.solution import Solution, TruckRoute, VanRoute

_FIGURES = ("stop", "distance", "departure", "delivered", "charged", "queue", "break")
_COLUMNS = ("vehicle", "route", "van", "id", "vehicletype", "departuretime", "violation", "skipcost", *_FIGURES)


class _Stop(NamedTuple):
    line: int
    id: str
    vehicle: str | None
    figures: dict[str, float]


def fit(row: Row) -> float:
    return len(set(map(squeezed, row.texts)).intersection(_COLUMNS))


def header_in(table: Table) -> Row:
    header = header_of(table, fit)
    names = set(map(squeezed, header.texts)) if header else set()
    if header is None or not ({"stop", "id"} <= names and names & {"route", "van"}):
        raise InputError(
            "this is no solution: neither JSON, nor a .sol file, nor a table with the columns route, stop and id. A "
            "workbook for drivers cannot be read back, so write the solution as .json or .csv too"
        )
    return header


def read_stops(table: Table, header: Row, instance: Instance) -> Solution:
    """The departures hold only while the routes are as they were written. Otherwise the checker chooses them anew."""
    trucks, vans = _routes_in(table, header, instance)
    stated = _solution(trucks, vans, instance, timed=True)
    driven = [*itertools.chain(*tours(check(instance, stated)))]
    lengths = [[visit.distance for visit in tour.visits] for tour in driven]
    written = [[stop.figures.get("distance", math.nan) for stop in stops] for stops in (*trucks, *vans)]
    is_unchanged = list(map(len, lengths)) == list(map(len, written)) and all(
        math.isclose(*pair, rel_tol=1e-6, abs_tol=1e-6)
        for pair in zip(itertools.chain(*lengths), itertools.chain(*written), strict=True)
    )
    for one, other in (pair for stops in (*trucks, *vans) for pair in itertools.pairwise(stops) if is_unchanged):
        if other.line < one.line:
            raise InputError(f"line {other.line}: the rows are not in the order of their stops; renumber or sort them")
    return stated if is_unchanged else _solution(trucks, vans, instance, timed=False)


def _routes_in(table: Table, header: Row, instance: Instance) -> tuple[list[list[_Stop]], list[list[_Stop]]]:
    """The stops of each truck and of each van, in order."""
    at = {squeezed(text): place for place, text in reversed(list(enumerate(header.texts)))}
    rows, figures = list(table.below(header)), [name for name in _FIGURES if name in at]
    numbers = Numbers((row.cell(at[name]) for row in rows for name in figures), [], table.delimiter)
    known, routes = {node.id for node in instance.nodes}, defaultdict[tuple[str, str], list[_Stop]](list)
    for row in rows:
        texts = {name: row.text(at[name]) for name in _COLUMNS if name in at}
        echelon, route = texts.get("vehicle", "van").lower(), texts.get("route", texts.get("van"))
        if (texts.get("violation") or texts.get("skipcost")) and not (
            route or texts["stop"]
        ):  # a customer that no route visits
            continue
        with located(f"line {row.number}"):
            if echelon not in ("truck", "van") or not route or not texts["stop"]:
                raise InputError("a stop needs its route and its number, and its vehicle is truck or van")
            if texts["id"] not in known:
                raise InputError(f"the instance has no place '{texts['id']:.60}'")
            read = {name: numbers.read(row.cell(at[name])) for name in figures if texts[name]}
            if read.get("break") == 0:
                del read["break"]
            _require_one_departure(read.get("departure"), texts.get("departuretime", ""))
        routes[echelon, route].append(_Stop(row.number, texts["id"], texts.get("vehicletype") or None, read))
    for stops in routes.values():
        stops.sort(key=lambda stop: stop.figures["stop"])
        for one, other in itertools.pairwise(stops):
            if one.figures["stop"] == other.figures["stop"]:
                raise InputError(f"line {other.line}: its route has the same number for the stop on line {one.line}")
            if one.vehicle and other.vehicle and one.vehicle != other.vehicle:
                raise InputError(f"line {other.line}: its route has another vehicle_type on line {one.line}")
        if len(breaks := [stop for stop in stops if "break" in stop.figures]) > 1:
            raise InputError(f"line {breaks[1].line}: its route has its one break on line {breaks[0].line}")
    trucks, vans = ([stops for (its, _), stops in routes.items() if its == each] for each in ("truck", "van"))
    return trucks, vans


def _require_one_departure(minutes: float | None, clock: str) -> None:
    found = re.search(r"\d+:\d\d(:\d\d)?( ?[AP]M)?", clock)
    if minutes is not None and found and 1 < (minutes - (shown := clock_minutes(found[0]) or 0)) % DAY < DAY - 1:
        raise InputError(
            f"departure and departure_time differ. To leave at {found[0]}, write {shown:g} as the departure"
        )


def _solution(trucks: list[list[_Stop]], vans: list[list[_Stop]], instance: Instance, timed: bool) -> Solution:
    first = []
    for stops in trucks:
        home, away, shared = _route(stops, [each.id for each in instance.depots], timed)
        first.append(TruckRoute(depot=home, loads=tuple(each.figures.get("delivered", 0) for each in away), **shared))
    homes = [each.id for each in (*instance.satellites, *direct_depots(instance))]
    second = [VanRoute(satellite=home, **shared) for home, _, shared in (_route(each, homes, timed) for each in vans)]
    return Solution(first_echelon=tuple(first), second_echelon=tuple(second))


def _route(stops: list[_Stop], homes: list[str], timed: bool) -> tuple[str, list[_Stop], dict[str, Any]]:
    """Its home, its stops between leaving and returning, and the fields that trucks and vans share."""
    if stops[0].id not in homes and len(homes) != 1:
        raise InputError(f"line {stops[0].line}: a route must begin with the place that it leaves from")
    home = stops[0].id if stops[0].id in homes else homes[0]
    away = stops[1:] if stops[0].id == home else stops
    away = away[:-1] if away and away[-1].id == home else away
    departures = [each.figures.get("departure") for each in (stops[0], *away) if each.id == home]
    fields = {
        "vehicle": next((each.vehicle for each in stops if each.vehicle), None),
        "stops": tuple(each.id for each in away),
        "charges": tuple(each.figures.get("charged", 0) for each in away) if "charged" in stops[0].figures else None,
        "departures": tuple(departures) if timed and None not in departures else None,
        "break_at": next((index for index, each in enumerate(away) if "break" in each.figures), None),
    }
    if timed and any(each.figures.get("queue") for each in away):
        fields["waits"] = tuple(each.figures.get("queue", 0) for each in away)
    return home, away, fields
