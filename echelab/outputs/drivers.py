"""A solution as a workbook: a summary, and a sheet for each vehicle."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from echelab.model.checker import Verdict
from echelab.model.departures import harmless_delay
from echelab.model.instance import Instance
from echelab.model.nodes import Customer, Node, Station, windows_of
from echelab.model.notes import Notes
from echelab.model.plugs import most_plugs_in_use
from echelab.model.tour import Tour, Visit
from echelab.outputs.energy import charged_by_station
from echelab.outputs.stops import beside, numbered
from echelab.outputs.totals import lowest_share, totals_of, vehicles_in_words
from echelab.outputs.workbooks import Sheet, sheet_name, to_workbook

_ADDRESS = re.compile("addr|adress|street|stra(ß|ss)e|endere|direcci|rua", re.IGNORECASE)
_WHO_AND_WHERE = re.compile(f"^(customer|client|shop|kunde)$|name$|{_ADDRESS.pattern}", re.IGNORECASE)
Record = dict[str, Any]


class HomeCharge(NamedTuple):
    """A stretch of a van's night, with the kW that it draws from the grid."""

    start: float
    end: float
    power: float


def drivers_workbook(instance: Instance, verdict: Verdict, nights: Sequence[Sequence[HomeCharge]] = ()) -> bytes:
    """`nights` has the charges of each van route after its return."""
    notes = instance.notes.with_clock()
    named = {
        sheet_name(f"{vehicle.title()} {route} {tour.fleet.id or ''}"): tour
        for vehicle, route, tour in numbered(verdict)
    }
    at_home = dict(zip(list(named)[len(named) - len(nights) :], nights, strict=True))
    sheets = [
        _vehicle_sheet(name, tour, notes, instance.is_geographic, verdict.feasible, at_home.get(name, ()))
        for name, tour in named.items()
    ]
    night = [_night_sheet(at_home, named, notes)] if any(nights) else []
    return to_workbook([_summary(instance, verdict, named, notes), *night, *sheets])


def _night_sheet(nights: dict[str, Sequence[HomeCharge]], named: dict[str, Tour], notes: Notes) -> Sheet:
    records = [
        {"Vehicle": name, "At": named[name].visits[0].node.id}
        | {"From": _time(each.start, notes), "Until": _time(each.end, notes), "Power (kW)": round(each.power, 2)}
        | {"From the grid (kWh)": round(each.power * (each.end - each.start) / 60, 2)}
        for name, charges in nights.items()
        for each in charges
    ]
    line = "With these settings, each van is full again within 24 hours of leaving. An earlier start needs more."
    return Sheet("Charging at home", [["Charging at home"], [line], [], *_rows(records)], (3,), (0, 1), on_paper=6)


def _summary(instance: Instance, verdict: Verdict, named: dict[str, Tour], notes: Notes) -> Sheet:
    state = "It keeps every limit." if verdict.feasible else "NOT FEASIBLE. Do not drive it:"
    rows: list[list[Any]] = [[f"Plan for {instance.name}"], [state], *([each] for each in verdict.violations)]
    rows += [*([f"Not used in planning: {each}."] for each in notes.skipped), []]
    titles, headers = list(range(len(rows))), []
    total = _figures(list(named.values()), notes)
    sums = [
        ["Vehicles", vehicles_in_words(verdict)],
        *([key, value] for key, value in total.items() if value is not None),
    ]
    costs = [[kind.capitalize(), round(cost, 2)] for kind, cost in verdict.costs.items() if cost]
    vehicles = [
        {"Vehicle": sheet, "From": tour.visits[0].node.id}
        | {"Leaves": _time(tour.visits[0].departure, notes), "Back": _time(tour.visits[-1].arrival, notes)}
        | {"Trips": len(tour.loadings), _headed("Load", "load", notes): round(tour.load, 6)}
        | _figures([tour], notes)
        | {"Lowest charge (%)": None if (share := lowest_share(tour)) is None else round(100 * share)}
        | {"Cost": round(sum(tour.costs.values()), 2)}
        for sheet, tour in named.items()
    ]
    titles.append(len(rows) + 1)
    blocks: list[list[list[Any]]] = [
        [["The day", "Total"], *sums],
        [["Cost", "Amount"], *costs, ["Total", round(verdict.cost, 2)]],
        _rows(vehicles),
        *(_rows(each) for each in (_stations(instance, list(named.values())), _skipped(instance, verdict)) if each),
    ]
    for block in blocks:
        headers.append(len(rows))
        rows += [*block, []]
    if notes.credit:
        titles.append(len(rows))
        rows.append([f"Map data {notes.credit}"])
    return Sheet("Summary", rows, headers, titles, on_paper=max(12, *map(len, rows)))


def _stations(instance: Instance, driven: list[Tour]) -> list[Record]:
    charged, in_use = charged_by_station(driven), most_plugs_in_use(driven)
    return [
        {"Station": each.id, "Stops": charged[each.id].stops}
        | {_headed("Charged", "energy", instance.notes): round(charged[each.id].energy, 2)}
        | {"Most plugs in use": in_use.get(each.id), "Plugs": each.plugs}
        for each in instance.stations
        if each.id in charged
    ]


def _skipped(instance: Instance, verdict: Verdict) -> list[Record]:
    skipped, notes = set(verdict.skipped), instance.notes
    return [
        {"Skipped customer": each.id, _headed("Load", "load", notes): each.demand, "Cost": each.skip_cost}
        | {
            "Address": next(
                (cell for name, cell in notes.places.get(each.id, {}).items() if _ADDRESS.search(name)), None
            )
        }
        for each in instance.customers
        if each.id in skipped
    ]


def _figures(driven: list[Tour], notes: Notes) -> Record:
    total, hour = totals_of(driven), 60 if notes.in_minutes else 1
    away = [visit.node for tour in driven for visit in tour.visits if visit.node is not tour.visits[0].node]
    return {
        "Deliveries": sum(isinstance(node, Customer) for node in away) or None,
        _headed("Distance", "length", notes): round(total.distance, 2),
        "Hours" if notes.in_minutes else "Time": round(total.time / hour, 2),
        "Of which waiting": round(total.waiting / hour, 2) or None,
        _headed("Energy used", "energy", notes): total.energy and round(total.energy, 2),
        _headed("Charged on the way", "energy", notes): round(total.charged, 2) or None,
    }


def _vehicle_sheet(
    name: str, tour: Tour, notes: Notes, on_globe: bool, feasible: bool, night: Sequence[HomeCharge]
) -> Sheet:
    first, last = tour.visits[0], tour.visits[-1]
    line = f"Leaves {first.node.id} at {_time(first.departure, notes)}, and is back at {_time(last.arrival, notes)}."
    shares_plugs = any(getattr(visit.node, "plugs", None) for visit in tour.visits)
    if not feasible:
        line = f"NOT FEASIBLE: see the summary. {line}"
    elif not (tour.is_truck or shares_plugs) and (delay := harmless_delay(tour)) >= 5:
        latest = _time(math.floor(first.departure + delay), notes)
        line += f" Leaving as late as {latest} only shortens its waits."
    for visit in (visit for visit in tour.visits if visit.rests):
        line += f" Its break is at {visit.node.id}, {_break(visit, tour, notes)}."
    if night:
        hours = _time(night[0].start, notes), _time(night[-1].end, notes)
        line += f" Plug it in on return: it charges between {hours[0]} and {hours[1]}."
    own = notes.vehicles.get(tour.fleet.id or "", {})
    title = ", ".join([name, *(f"{heading}: {cell}" for heading, cell in own.items())])
    stops = [stop_facts(number, visit, tour, notes) for number, visit in enumerate(tour.visits)]
    for number, causes in tour.faults_by_stop().items():
        stops[number]["Violation"] = "; ".join(causes)
    for stop, visit in zip(stops, tour.visits, strict=True):
        cells = notes.places.get(visit.node.id, {})
        stop |= dict(zip(beside([*stop, "Latitude", "Longitude"], list(cells)), cells.values(), strict=True))
    columns = [*dict.fromkeys(heading for stop in stops for heading in stop), "Latitude", "Longitude"]
    columns.sort(
        key=lambda name: 0 if name in ("Stop", "Place", "Violation") else 1 if _WHO_AND_WHERE.search(name) else 2
    )
    for stop, visit in zip(stops, tour.visits if on_globe else (), strict=False):
        stop |= {"Latitude": visit.node.y, "Longitude": visit.node.x}
    rows = _rows(stops, columns)
    return Sheet(name, [[title], [line], [], *rows], (3,), (0, 1), on_paper=len(rows[0]) - (2 if on_globe else 0))


def stop_facts(number: int, visit: Visit, tour: Tour, notes: Notes) -> Record:
    node, is_first, is_last = visit.node, number == 0, number == len(tour.visits) - 1
    at_home = node is tour.visits[0].node
    task = (
        "Load"
        if is_first
        else "Return"
        if is_last
        else "Reload"
        if at_home
        else "Charge"
        if isinstance(node, Station)
        else "Deliver"
    )
    waits = visit.start >= visit.arrival + 0.5
    return {
        "Stop": number,
        "Place": node.id,
        "Task": task,
        "Arrive": None if is_first else _time(visit.arrival, notes),
        "Wait until": _time(visit.start, notes) if waits else None,
        "Break": _break(visit, tour, notes) if visit.rests else None,
        "Leave": None if is_last else _time(visit.departure, notes),
        "Window": _window(node, notes),
        _headed("Deliver", "load", notes): round(visit.delivered, 6) if task == "Deliver" else None,
        _headed("Volume", "volume", notes): getattr(node, "volume", 0) or None,
        _headed("Pick up", "load", notes): getattr(node, "pickup", 0) or None,
        _headed("Load on leaving", "load", notes): None if is_last else round(visit.load, 6),
        _headed("Charge on arriving", "energy", notes): None if visit.charge is None else round(visit.charge, 2) + 0.0,
        _headed("Charge to add", "energy", notes): math.ceil(round(100 * visit.charged, 4)) / 100 or None,
        _headed("Distance so far", "length", notes): round(visit.distance, 2),
    }


def _rows(records: list[Record], columns: list[str] | None = None) -> list[list[Any]]:
    """With a header, and without the columns that are empty."""
    columns = [name for name in columns or (records or [{}])[0] if any(each.get(name) is not None for each in records)]
    return [[*columns], *([*map(each.get, columns)] for each in records)]


def _headed(name: str, of: Any, notes: Notes) -> str:
    return f"{name} ({notes.units[of]})" if of in notes.units else name


def _time(time: float, notes: Notes) -> str | float:
    return notes.moment(round(time)) if notes.clock else round(time, 2)


def _break(visit: Visit, tour: Tour, notes: Notes) -> str:
    return _range(_time(visit.break_start, notes), _time(visit.break_start + tour.fleet.break_time, notes), notes)


def _range(start: object, end: object, notes: Notes) -> str:
    return f"{start}{' – ' if notes.first_day else '-'}{end}"


def _window(node: Node, notes: Notes) -> str | None:
    def in_words(ready: float, due: float) -> str:
        if due == math.inf:
            return f"from {notes.moment(ready)}" if ready else ""
        closes = notes.moment(due + notes.closing.get(node.id, 0))
        return _range(notes.moment(ready), closes, notes) if ready else f"by {closes}"

    return ", ".join(in_words(*window) for window in windows_of(node)) or None
