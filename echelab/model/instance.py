"""The instance: one model for every variant. `None` always means no limit."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from echelab._base.errors import InputError, number
from echelab._base.files import digest
from echelab._base.schema import Strict
from echelab.model.units import kilometres_a_minute, minutes

FORMAT = "echelab-instance/1"
MOST_NODES = 20_000
TOLERANCE = 1e-6
NODE_GROUPS = {"satellites": "S", "customers": "C", "stations": "R"}  # each with the prefix of its default ids


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


# The bound keeps every sum and square finite.
Real = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=0, le=10**15), BeforeValidator(_no_boolean)]
Time = Annotated[Amount, BeforeValidator(minutes, json_schema_input_type=Amount | str)]
Speed = Annotated[Positive, BeforeValidator(kilometres_a_minute, json_schema_input_type=Positive | str)]
_Arc = Annotated[float, Field(ge=0, le=1e15)]


class Distance(Strict):
    """An arc's length is rounding(scale × metric)."""

    metric: Literal["euclidean", "haversine", "matrix"] = "euclidean"
    """With haversine, x is longitude, y is latitude, and lengths are kilometres."""
    scale: Positive = 1
    rounding: Literal["none", "nearest", "up"] = "none"
    matrix: tuple[tuple[_Arc, ...], ...] | None = Field(default=None, repr=False)
    """From row to column, in the order depot, satellites, customers, stations. The diagonal is ignored."""

    @model_validator(mode="after")
    def _matrix_goes_with_its_metric(self) -> Self:
        if self.metric == "matrix" and self.matrix is None:
            raise ValueError("the metric is 'matrix', but there is no matrix")
        if self.metric != "matrix" and self.matrix is not None:
            raise ValueError(f"there is a matrix, but the metric is '{self.metric}'; set the metric to 'matrix'")
        return self


class Node(Strict):
    id: str = Field(default="", min_length=1)
    x: Real | None = None
    y: Real | None = None

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()


class TimedNode(Node):
    ready: Time = 0
    """The earliest start of service."""
    due: Time | None = None
    """The latest start of service. At the depot and at a satellite, also the latest return of its own vehicles."""

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.due is not None and self.due < self.ready:
            raise ValueError(f"due {number(self.due)} is before ready {number(self.ready)}")
        return self


class Depot(TimedNode):
    id: str = Field(default="depot", min_length=1)


class Satellite(TimedNode):
    service: Time = 0
    """The time to unload one truck."""
    capacity: Amount | None = None
    opening_cost: Amount = 0
    handling_cost: Amount = 0
    """Per unit of load."""
    max_vehicles: Count | None = None
    """The most vans that may leave from here."""


class Customer(TimedNode):
    demand: Amount
    service: Time = 0


class Station(Node):
    """Refills the battery of any electric vehicle."""


class Battery(Strict):
    capacity: Amount | None = None
    consumption: Amount = 1
    """Energy per unit of distance."""
    time_per_energy: Amount = 0
    cost_per_stop: Amount = 0
    chain_stations: bool = True
    """Whether two stations may follow each other."""


class Fleet(Strict):
    count: Count | None = None
    capacity: Positive | None = None
    fixed_cost: Amount = 0
    cost_per_distance: Amount = 1
    speed: Speed = 1
    battery: Battery | None = None
    distance: Distance | None = None
    """Replaces the instance's distance for this fleet. Only an omitted metric or matrix is taken from there."""

    @property
    def range(self) -> float | None:
        """The distance that a full battery lasts."""
        if self.battery is None or self.battery.capacity is None or self.battery.consumption == 0:
            return None
        return self.battery.capacity / self.battery.consumption


class Instance(Strict):
    """Trucks supply satellites from the depot, and vans serve customers from the satellites."""

    format: Literal["echelab-instance/1"] = "echelab-instance/1"
    name: str = ""
    first_echelon: Literal["split", "unsplit", "direct", "none"] = "split"
    distance: Distance = Distance()
    geographic: bool = False
    """Says that x and y are longitude and latitude, where the metric is not haversine."""
    depot: Depot | None = None
    satellites: tuple[Satellite, ...]
    customers: tuple[Customer, ...]
    stations: tuple[Station, ...] = ()
    trucks: Fleet = Fleet()
    vans: Fleet = Fleet()

    @property
    def nodes(self) -> tuple[Node, ...]:
        """All nodes, in the order of a distance matrix."""
        return (*([self.depot] if self.depot else []), *self.satellites, *self.customers, *self.stations)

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
        data = {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}
        for key, fleet in (("trucks", self.trucks), ("vans", self.vans)):
            if fleet.distance is not None:  # an omitted metric would be read as the instance's
                data[key]["distance"]["metric"] = fleet.distance.metric
        return data

    def fingerprint(self) -> str:
        """A hash of everything but the name."""
        return digest(self.to_dict() | {"name": ""})

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if isinstance(data.get("depot"), list) or "depots" in data:
            raise ValueError("there is never more than one depot: give 'depot' as a single mapping")
        groups = {key: data[key] for key in NODE_GROUPS if isinstance(data.get(key), list | tuple)}
        require_node_count(sum(map(len, groups.values())) + (data.get("depot") is not None))
        named = {key: _with_default_ids(nodes, NODE_GROUPS[key]) for key, nodes in groups.items()}
        fleets = {key: _with_metric(data[key], data.get("distance")) for key in ("trucks", "vans") if key in data}
        return data | named | fleets

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.first_echelon == "none" and (self.depot is not None or self.trucks != Fleet()):
            raise ValueError("with first_echelon 'none' there is no depot and there are no trucks, but some are given")
        if self.first_echelon != "none" and self.depot is None:
            raise ValueError("'depot' is missing; without one, set first_echelon to 'none'")
        if not self.satellites:
            raise ValueError("there is no satellite; vans need at least one to leave from")
        nodes = self.nodes
        for id_, uses in Counter(node.id for node in nodes).most_common(1):
            if uses > 1:
                raise ValueError(f"the id '{id_}' is used {uses} times")
        for distance in (self.distance, self.trucks.distance, self.vans.distance):
            if distance is not None:
                _require_measurable(distance, nodes)
        return self


def require_node_count(count: int, at_least: bool = False) -> None:
    """Readers call this before they allocate for `count` nodes. With `at_least`, they have stopped counting."""
    if count > MOST_NODES:
        raise InputError(f"there are {'too many' if at_least else f'{count:,}'} nodes, and the limit is {MOST_NODES:,}")


def node_ids(data: dict[str, Any]) -> list[str]:
    """The ids in the order of a matrix, for native data that may still lack that matrix."""
    try:
        depots = [{"id": Depot().id} | data["depot"]] if data.get("depot") is not None else []
        groups = [_with_default_ids(data.get(key, []), prefix) for key, prefix in NODE_GROUPS.items()]
        return [str(node["id"]) for nodes in (depots, *groups) for node in nodes]
    except TypeError:
        raise InputError("the nodes should be mappings of keys to values") from None


def _with_default_ids(nodes: Any, prefix: str) -> list[Any]:
    def named(node: Any, id_: str) -> Any:
        if isinstance(node, Node):
            return node if node.id else node.model_copy(update={"id": id_})
        return node | {"id": id_} if isinstance(node, dict) and node.get("id") is None else node

    return [named(node, f"{prefix}{place}") for place, node in enumerate(nodes, 1)]


def _with_metric(fleet: Any, shared: Any) -> Any:
    """A fleet's own scale on a map or a matrix must not turn its distances Euclidean."""
    own = fleet.get("distance") if isinstance(fleet, dict) else None
    if not isinstance(own, dict) or not isinstance(shared, dict):
        return fleet
    own = {"metric": shared.get("metric", "euclidean")} | own
    if own["metric"] == "matrix":
        own = {"matrix": shared.get("matrix")} | own
    return fleet | {"distance": own}


def _require_measurable(distance: Distance, nodes: tuple[Node, ...]) -> None:
    if distance.matrix is not None:
        size = len(nodes)
        if len(distance.matrix) != size:
            raise ValueError(f"the matrix has {len(distance.matrix)} rows, but there are {size} nodes")
        for node, row in zip(nodes, distance.matrix, strict=True):
            if len(row) != size:
                raise ValueError(f"the matrix row of '{node.id}' has {len(row)} entries, but there are {size} nodes")
        return
    for node in nodes:
        if node.x is None or node.y is None:
            raise ValueError(f"'{node.id}' needs x and y, since there is no distance matrix")
        if distance.metric == "haversine" and (abs(node.x) > 180 or abs(node.y) > 90):
            place = f"longitude {number(node.x)}, latitude {number(node.y)}"
            raise ValueError(f"'{node.id}' is not on the globe: {place}")
