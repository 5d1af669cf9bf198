"""An instance while it is read and changed. Its values may still have units, and it need not be valid yet."""

import copy
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import BaseModel

from echelab._base.errors import InputError, located
from echelab._base.schema import validate
from echelab.model.instance import ECHELONS, Instance, require_node_count
from echelab.model.notes import Notes

Fields = dict[str, Any]
"""Those of one place, one type of vehicle or one distance, by their native names."""
PLACES = {"depots": "D", "satellites": "S", "customers": "C", "stations": "R"}
"""The kinds of place in the order of a matrix, each with the prefix of its default ids."""


@dataclass
class Draft:
    """Whatever form a file gives them, places and types are lists here."""

    depots: list[Fields] = field(default_factory=list)
    satellites: list[Fields] = field(default_factory=list)
    customers: list[Fields] = field(default_factory=list)
    stations: list[Fields] = field(default_factory=list)
    trucks: list[Fields] = field(default_factory=lambda: [{}])
    vans: list[Fields] = field(default_factory=lambda: [{}])
    distance: Fields = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    others: Fields = field(default_factory=dict)
    """Every other key, such as the name."""
    lacking: set[str] = field(default_factory=set)
    """The lists that a native file must have, and has not."""

    @classmethod
    def from_native(cls, data: object) -> Self:
        if not isinstance(data, Mapping):
            raise InputError(f"should be a mapping of keys to values, not {reprlib.repr(data)}")
        if data.get("depot") is not None and data.get("depots"):
            raise InputError("give either 'depot' or 'depots', and not both")
        draft = cls(lacking={"satellites", "customers"} - data.keys())
        for key, value in data.items():
            if value or key not in ("depot", "depots") or (key, value) == ("depot", {}):
                draft.put(key, value)
        return draft

    @classmethod
    def from_instance(cls, instance: Instance, defaults: bool = False) -> Self:
        """With `defaults`, it also has the fields that the instance leaves at theirs."""
        draft = cls.from_native(instance.model_dump(exclude_defaults=not defaults))
        for fields, node in zip(draft.nodes, instance.nodes, strict=True):
            fields["id"] = node.id
        for fields, fleet in zip(draft.types, (*instance.truck_types, *instance.van_types), strict=True):
            if fleet.distance is not None:  # an omitted metric would be taken from the instance's
                fields["distance"]["metric"] = fleet.distance.metric
        draft.notes = instance.notes
        return draft

    def put(self, key: str, value: Any) -> None:
        """Give one key of the native format a copy of a value."""
        with located(key):
            if key == "depot":
                if isinstance(value, list):
                    raise InputError("'depot' is a single mapping; list several under 'depots'")
                self.depots = [] if value is None else [{"id": "depot"} | _fields(value)]
            elif key in ECHELONS and not isinstance(value, list | tuple):
                setattr(self, key, [_fields(value)])
            elif key in PLACES or key in ECHELONS:
                if not isinstance(value, list | tuple):
                    raise InputError(f"should be a list, not {reprlib.repr(value)}")
                if key in ECHELONS and not value:
                    raise InputError("the list should not be empty")
                require_node_count(len(value))
                setattr(self, key, [_fields(each) for each in value])
            elif key == "distance":
                self.distance = _fields(value)
            elif key == "notes":
                self.notes = validate(Notes, value or {})
            else:
                self.others[key] = value

    def copy(self) -> Self:
        twin = copy.copy(self)
        for key in (*PLACES, *ECHELONS, "distance"):
            twin.put(key, getattr(self, key))
        twin.others = dict(self.others)
        return twin

    def note(self, **changes: Any) -> None:
        self.notes = self.notes.model_copy(update=changes)

    @property
    def nodes(self) -> list[Fields]:
        return [*self.depots, *self.satellites, *self.customers, *self.stations]

    @property
    def types(self) -> list[Fields]:
        return [*self.trucks, *self.vans]

    @property
    def distances(self) -> list[Fields]:
        """The instance's, and each type's own."""
        return [self.distance, *(own for each in self.types if isinstance(own := each.get("distance"), dict))]

    @property
    def ids(self) -> list[str]:
        """The id of each node, which may be its default one."""
        return [
            f"{prefix}{number}" if node.get("id") is None else str(node["id"])
            for key, prefix in PLACES.items()
            for number, node in enumerate(getattr(self, key), 1)
        ]

    @property
    def is_geographic(self) -> bool:
        return self.others.get("geographic") is True or self.distance.get("metric") == "haversine"

    def named_types(self) -> Iterator[tuple[str, Fields]]:
        """Each type, with the dotted name by which it is changed."""
        for echelon, types in zip(ECHELONS, (self.trucks, self.vans), strict=True):
            yield from ((f"{echelon}.{each.get('id')}" if len(types) > 1 else echelon, each) for each in types)


def _fields(value: Any) -> Fields:
    """A copy of a mapping and of the mappings in it."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if not isinstance(value, Mapping):
        raise InputError(f"should be a mapping of keys to values, not {reprlib.repr(value)}")
    return {key: _fields(each) if isinstance(each, dict | BaseModel) else each for key, each in value.items()}
