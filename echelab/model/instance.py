"""The instance: one model for every variant."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from echelab._base.errors import InputError, number, suggest
from echelab._base.files import digest
from echelab._base.schema import MANY, ONE, Public
from echelab.model.fleets import Distance, Fleet
from echelab.model.matrix import WITHOUT_MATRICES, Matrix
from echelab.model.nodes import Customer, Depot, Node, Satellite, Station
from echelab.model.notes import Notes
from echelab.model.quantities import Count
from echelab.model.settling import settled

FORMAT = "echelab-instance/1"
MOST_NODES = 200_000
NODE_GROUPS = {"satellites": "S", "customers": "C", "stations": "R"}  # each with the prefix of its default ids
ECHELONS = ("trucks", "vans")

_Types = Annotated[
    Annotated[Fleet, Tag(ONE)] | Annotated[tuple[Fleet, ...], Field(min_length=1), Tag(MANY)],
    Discriminator(lambda value: MANY if isinstance(value, list | tuple) else ONE),
]


class Instance(Public):
    """Trucks supply satellites from depots, and vans serve customers from the satellites."""

    model_config = ConfigDict(serialize_by_alias=True)

    format: Literal["echelab-instance/1"] = "echelab-instance/1"
    name: str = ""
    first_echelon: Literal["split", "unsplit", "direct", "none"] = "split"
    vans_wait_for: Literal["last_truck", "own_load"] = "last_truck"
    """With own_load, a trip may leave once its satellite has received all that has left it, that trip included."""
    distance: Distance = Distance()
    geographic: bool = False
    """Says that x and y are longitude and latitude, where the metric is not haversine."""
    depot: Depot | None = None
    """Where there is just one."""
    several_depots: tuple[Depot, ...] = Field(default=(), alias="depots")
    """In place of depot."""
    satellites: tuple[Satellite, ...]
    customers: tuple[Customer, ...]
    stations: tuple[Station, ...] = ()
    max_new_stations: Count | None = None
    """The most candidates that may be used."""
    trucks: _Types = Fleet()
    """One type, or a list of types."""
    vans: _Types = Fleet()
    """One type, or a list of types."""
    notes: Notes = Field(default=Notes(), exclude=True, repr=False)
    """How the file was written, and its columns that are not used. They only serve to show results."""

    @property
    def depots(self) -> tuple[Depot, ...]:
        """All of them, however many there are."""
        return (self.depot,) if self.depot else self.several_depots

    @property
    def truck_types(self) -> tuple[Fleet, ...]:
        return self.trucks if isinstance(self.trucks, tuple) else (self.trucks,)

    @property
    def van_types(self) -> tuple[Fleet, ...]:
        return self.vans if isinstance(self.vans, tuple) else (self.vans,)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """All nodes, in the order of a distance matrix."""
        return (*self.depots, *self.satellites, *self.customers, *self.stations)

    @property
    def total_demand(self) -> float:
        return sum(customer.demand for customer in self.customers)

    @property
    def has_coordinates(self) -> bool:
        return all(node.x is not None and node.y is not None for node in self.nodes)

    @property
    def is_geographic(self) -> bool:
        return self.geographic or self.distance.metric == "haversine"

    def distance_of(self, fleet: Fleet) -> Distance:
        return fleet.distance or self.distance

    def to_dict(self) -> dict[str, Any]:
        """The native form, without the fields that are at their defaults."""
        data = native(self)
        for distance, key in matrices_in(data):
            distance[key] = distance[key].to_lists()
        return data

    def fingerprint(self) -> str:
        """A hash of everything but the name."""
        return digest(native(self) | {"name": ""})

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if isinstance(data.get("depot"), list):
            raise ValueError("'depot' is a single mapping; list several under 'depots'")
        if data.get("depot") is not None and data.get("depots"):
            raise ValueError("give either 'depot' or 'depots', and not both")
        prefixes = {key: each for key, each in _PREFIXES.items() if isinstance(data.get(key), list | tuple)}
        require_node_count(sum(len(data[key]) for key in prefixes) + (data.get("depot") is not None))
        named = {key: _with_default_ids(data[key], prefix) for key, prefix in prefixes.items()}
        if len(named.get("depots", ())) == 1:
            named |= {"depot": named["depots"][0], "depots": []}
        fleets = {key: _with_metrics(data[key], data.get("distance")) for key in ECHELONS if key in data}
        return settled(data | named | fleets)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.first_echelon == "none" and (self.depots or self.trucks != Fleet()):
            raise ValueError("with first_echelon 'none' there is no depot and there are no trucks, but some are given")
        if self.first_echelon != "none" and not self.depots:
            raise ValueError("'depot' is missing; without one, set first_echelon to 'none'")
        if not self.satellites:
            raise ValueError("there is no satellite; vans need at least one to leave from")
        nodes = self.nodes
        for id_, uses in Counter(node.id for node in nodes).most_common(1):
            if uses > 1:
                raise ValueError(f"the id '{id_}' is used {uses} times")
        for distance in (self.distance, *(fleet.distance for fleet in all_types(self))):
            if distance is not None:
                _require_measurable(distance, nodes)
        _require_sound_types("trucks", self.truck_types, self.depots)
        _require_sound_types("vans", self.van_types, self.satellites)
        known = [fleet.id for fleet in self.van_types if fleet.id]
        for customer in self.customers:
            for id_ in (id_ for id_ in customer.vehicles or () if id_ not in known):
                raise ValueError(
                    f"'{customer.id}' names the type of van '{id_}', but there is none ({suggest(id_, known)})"
                )
        return self


_MATRICES = ("matrix", "durations")
_PREFIXES = {"depots": "D"} | NODE_GROUPS


def all_types(instance: Instance) -> tuple[Fleet, ...]:
    return *instance.truck_types, *instance.van_types


def types_in(data: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The mapping of each type of vehicle in native data."""
    for given in (data.get(key) for key in ECHELONS):
        yield from (each for each in (given if isinstance(given, list) else [given]) if isinstance(each, dict))


def native(instance: Instance, defaults: bool = False) -> dict[str, Any]:
    """As `to_dict`, but each matrix stays what it is. Also with the fields that are at their `defaults`, if asked."""
    data = {
        "format": FORMAT,
        **instance.model_dump(mode="json", exclude_defaults=not defaults, context=WITHOUT_MATRICES),
    }
    owners: list[Instance | Fleet] = [instance, *_types_written(instance, data)]
    for written, owner in zip((data, *types_in(data)), owners, strict=True):
        if owner.distance is not None and "distance" in written:
            written["distance"] |= {key: matrix for key in _MATRICES if (matrix := getattr(owner.distance, key))}
            if owner is not instance:  # an omitted metric would be read as the instance's
                written["distance"]["metric"] = owner.distance.metric
    return data


def to_change(instance: Instance, defaults: bool = False) -> dict[str, Any]:
    """The native data from which a changed instance is made. It keeps the notes."""
    return native(instance, defaults) | {"notes": instance.notes}


def matrices_in(data: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    """Each distance of native data that has a matrix, with the key of that matrix."""
    rules = (owner.get("distance") for owner in (data, *types_in(data)))
    return [(rule, key) for rule in rules if isinstance(rule, dict) for key in _MATRICES if rule.get(key)]


def keep_rows(data: dict[str, Any], rows: list[int]) -> None:
    """Cut every matrix of an instance's native data down to these nodes."""
    for distance, key in matrices_in(data):
        distance[key] = distance[key].part(rows)


def require_node_count(count: int, at_least: bool = False) -> None:
    """Readers call this before they allocate for `count` nodes. With `at_least`, they have stopped counting."""
    if count > MOST_NODES:
        raise InputError(f"there are {'too many' if at_least else f'{count:,}'} nodes, and the limit is {MOST_NODES:,}")


def nodes_in(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The mapping of each node in native data, in the order of a matrix."""
    groups = [[data.get("depot")], *(data.get(key) for key in _PREFIXES)]
    return [node for group in groups if isinstance(group, list | tuple) for node in group if isinstance(node, dict)]


def node_ids(data: dict[str, Any]) -> list[str]:
    """The ids in the order of a matrix, for native data that may still lack that matrix."""
    try:
        depots = [{"id": Depot().id} | data["depot"]] if data.get("depot") is not None else []
        groups = [_with_default_ids(data.get(key) or [], prefix) for key, prefix in _PREFIXES.items()]
        return [str(node["id"]) for nodes in (depots, *groups) for node in nodes]
    except TypeError:
        raise InputError("the nodes should be mappings of keys to values") from None


def _with_default_ids(nodes: Any, prefix: str) -> list[Any]:
    def named(node: Any, id_: str) -> Any:
        if isinstance(node, Node):
            return node if node.id else node.model_copy(update={"id": id_})
        return node | {"id": id_} if isinstance(node, dict) and node.get("id") is None else node

    return [named(node, f"{prefix}{place}") for place, node in enumerate(nodes, 1)]


def _types_written(instance: Instance, data: dict[str, Any]) -> tuple[Fleet, ...]:
    return instance.truck_types * ("trucks" in data) + instance.van_types * ("vans" in data)


def _with_metrics(types: Any, shared: Any) -> Any:
    """A list of one type is that type."""
    if not isinstance(types, list | tuple):
        return _with_metric(types, shared)
    return _with_metric(types[0], shared) if len(types) == 1 else [_with_metric(each, shared) for each in types]


def _with_metric(fleet: Any, shared: Any) -> Any:
    """A fleet's own scale on a map or a matrix must not turn its distances Euclidean."""
    own = fleet.get("distance") if isinstance(fleet, dict) else None
    if not isinstance(own, dict) or not isinstance(shared, dict):
        return fleet
    own = {"metric": shared.get("metric", "euclidean")} | own
    if own["metric"] == "matrix" and "matrix" not in own:
        own = {"matrix": shared.get("matrix"), "durations": shared.get("durations")} | own
    return fleet | {"distance": own}


def _require_sound_types(key: str, types: tuple[Fleet, ...], homes: tuple[Node, ...]) -> None:
    known, kind = [home.id for home in homes], "depot" if key == "trucks" else "satellite"
    for place, fleet in enumerate(types):
        name = f"{key}[{place + 1}]" + (f" ({fleet.id})" if fleet.id else "") if len(types) > 1 else key
        if len(types) > 1 and fleet.id is None:
            raise ValueError(f"{name}: 'id' is missing, which each of several types needs")
        if fleet.id in [other.id for other in types[:place]]:
            raise ValueError(f"{name}: an earlier type has the same id")
        for id_ in (id_ for id_ in fleet.homes or () if id_ not in known):
            raise ValueError(f"{name}.homes: there is no {kind} '{id_}' ({suggest(id_, known)})")
        if key == "trucks" and (fleet.max_trips != 1 or fleet.reload_time):
            raise ValueError(f"{name}: only vans reload, so a truck has no max_trips and no reload_time")


def _require_measurable(distance: Distance, nodes: tuple[Node, ...]) -> None:
    size = len(nodes)
    for name, matrix in (("the matrix", distance.matrix), ("the matrix of durations", distance.durations)):
        if matrix is not None and len(matrix) != size:
            raise ValueError(f"{name} has {len(matrix)} rows, but there are {size} nodes")
        ragged: tuple[tuple[Any, ...], ...] = () if isinstance(matrix, Matrix) else matrix or ()
        for node, row in zip(nodes, ragged, strict=False):
            if len(row) != size:
                raise ValueError(f"{name} has {len(row)} entries in the row of '{node.id}', but there are {size} nodes")
    if distance.matrix is not None:
        return
    for node in nodes:
        if node.x is None or node.y is None:
            raise ValueError(f"'{node.id}' needs x and y, or lat and lon, since there is no distance matrix")
        if distance.metric == "haversine" and (abs(node.x) > 180 or abs(node.y) > 90):
            place = f"longitude {number(node.x)}, latitude {number(node.y)}"
            raise ValueError(f"'{node.id}' is not on the globe: {place}")
