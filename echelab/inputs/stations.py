"""More or fewer stations in an instance."""

import itertools
import random
from collections.abc import Iterator, Mapping
from typing import Any

from echelab._base.errors import InputError
from echelab._base.schema import validate
from echelab.inputs.area import corners, draw_point
from echelab.inputs.draft import Draft
from echelab.inputs.settling import settled
from echelab.inputs.units import in_numbers
from echelab.model.distances import points_of
from echelab.model.fleets import Fleet
from echelab.model.instance import Instance, all_types, require_node_count, with_nodes
from echelab.model.nodes import Node, Station
from echelab.roads.drawing import points_along
from echelab.roads.profiles import Rank

CHARGER_FIELDS = ("power", "cost_per_energy", "plugs")
_SEED = "stations"


def with_station_count(instance: Instance, count: Any, given: Mapping[str, Any]) -> Instance:
    """Keep candidates, stations at satellites and the first `count` others. A larger count contains a smaller one.

    Stations that are drawn take the `given` power, price and plugs, and else those of the listed ones.
    """
    first, others = len(instance.nodes) - len(instance.stations), street_stations(instance)
    if type(count) not in (int, float) or not 0 <= count < float("inf") or count != int(count):
        raise InputError(f"should be a whole number, not {count!r}")
    dropped, lacking = set(others[int(count) :]), max(0, int(count) - len(others))
    require_node_count(len(instance.nodes) + lacking)

    if not lacking:
        return with_nodes(
            instance, stations=tuple(each for row, each in enumerate(instance.stations, first) if row not in dropped)
        )
    if any(instance.distance_of(fleet).matrix for fleet in (Fleet(), *all_types(instance))):
        raise InputError(
            f"the matrix has {len(others)} stations away from satellites, and more cannot be drawn without roads"
        )
    drawn = draw_stations(instance, corners([*instance.satellites, *instance.customers]), _SEED)
    fields = {
        field: given[field] if field in given else in_common(instance, field, f"stations.{field}")
        for field in CHARGER_FIELDS
    }
    validate(Station, in_numbers(fields))  # a fault is then named once, and not for each station
    draft = Draft.from_instance(instance)
    draft.stations += (station | fields for station in itertools.islice(drawn, lacking))
    return settled(draft)


def street_stations(instance: Instance) -> list[int]:
    """The stations that stand and are not at a satellite, as places in `instance.nodes`."""
    end = len(instance.nodes)
    rows = enumerate(instance.stations, end - len(instance.stations))
    return [row for row, station in rows if not station.candidate and not _at_a_satellite(instance, row)]


def draw_stations(instance: Instance, hull: list[Node], seed: str) -> Iterator[dict[str, Any]]:
    """New stations with unused ids, uniform over an area, or along its streets if the instance has any."""
    rng, taken = random.Random(seed), {node.id for node in instance.nodes}
    points: Iterator[tuple[float, float]] = iter(lambda: draw_point(hull, rng), None)
    if (streets := instance.notes.streets) is not None:
        profile = "bike" if all(each.profile == "bike" for each in instance.van_types) else "car"
        points = points_along(streets, profile, [Rank.RESIDENTIAL, Rank.MAIN], rng, points_of(hull))
    for number in itertools.count(len(instance.stations) + 1):
        if f"R{number}" not in taken:
            x, y = next(points)
            yield {"id": f"R{number}", "x": x, "y": y}


def in_common(instance: Instance, field: str, setting: str) -> Any:
    """What the stations that stand have in a field. If they differ, the user is to give this `setting`."""
    if not (standing := [each for each in instance.stations if not each.candidate]):
        if field == "cost_per_energy" and any(
            home.cost_per_energy for home in (*instance.depots, *instance.satellites)
        ):
            raise InputError(f"energy at home has a price, and that at new stations would be free; set {setting}")
        return Station.model_fields[field].default
    first = standing[0]
    if other := next((each for each in standing if getattr(each, field) != getattr(first, field)), None):
        raise InputError(
            f"the {field} of new stations is unknown, since '{first.id}' and '{other.id}' differ "
            f"in it; set {setting} for all of them, or list more stations"
        )
    return getattr(first, field)


def _at_a_satellite(instance: Instance, row: int) -> bool:
    matrix, first = instance.distance_of(instance.van_types[0]).matrix, len(instance.depots)
    station = instance.stations[row - first - len(instance.satellites) - len(instance.customers)]
    return any(
        matrix.array[row, other] == matrix.array[other, row] == 0
        if matrix
        else (satellite.x, satellite.y) == (station.x, station.y)
        for other, satellite in enumerate(instance.satellites, first)
    )
