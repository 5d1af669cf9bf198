"""An experiment's rows, as the sections of a report need them."""

import functools
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from echelab._base.errors import InputError
from echelab.experiments.design import amount_of
from echelab.experiments.manifest import about
from echelab.experiments.results import full_results, truck_column, varied_fields
from echelab.experiments.summary import Row, grouped, response_fields
from echelab.inputs.units import Kind, kind_of, with_unit
from echelab.model.checker import Verdict, check, tours
from echelab.model.instance import Instance
from echelab.model.nodes import Station
from echelab.model.solution import Solution
from echelab.outputs.energy import Charged, charged_on, has_real_charging
from echelab.platform.records import Damaged
from echelab.platform.workspace import Workspace
from echelab.reports.words import TIMES_SUFFIX, settings, shown

_UNUSED = ("clock", "start", "labels", "params", "first_echelon", "first_echelon_routes", "second_echelon")

_BASE_OF = {"time": Kind.TIME, "length": Kind.LENGTH, "energy": Kind.ENERGY, "load": Kind.LOAD}
FAILURES_COUNT = "A run with no solution counts at twice the highest cost that any run has on its instance."
Point = tuple[Any, ...]
"""A value of each varied field."""


class Driven(NamedTuple):
    """What sections ask of a solution. A fleet is `van` or `truck`, after its id where there are several types."""

    cost: float
    distance: dict[str, float]
    """By `van` and `truck`."""
    lengths: dict[str, list[float]]
    """By fleet: of each route."""
    consumption: dict[str, float]
    """Of the electric fleets alone."""
    stations: tuple[str, ...]
    stops: Counter[str]
    """By station."""
    charged: Charged


class Runs:
    def __init__(self, workspace: Workspace, name: str) -> None:
        manifest = workspace.tables.find(name).manifest
        self.workspace, self.about = workspace, about(manifest)
        self._table = table = full_results(workspace, name)
        if not table.num_rows:
            raise InputError(f"no run of '{name}' is done yet; run its spec first")
        self.not_done = manifest.num_rows - table.num_rows
        self.fields = response_fields(table)
        columns = [each for each in table.column_names if each not in _UNUSED or each in varied_fields(table)]
        self.rows: list[Row] = [row | {"place": place} for place, row in enumerate(table.select(columns).to_pylist())]
        self.solved = [row for row in self.rows if row["status"] == "ok"]
        self.solvers = list(dict.fromkeys(row["solver"] for row in self.rows))
        self.instances = list(dict.fromkeys(row["instance"] for row in self.rows))
        self.instances_asked = len(set(manifest["instance"].to_pylist()))
        self.unit = "instance" if len(self.instances) > 1 else "seed"
        """What intervals and tests count."""
        self.refined = bool(self.about.get("refine"))
        self.units = list(dict.fromkeys(row[self.unit] for row in self.rows))
        given, prices = self.about.get("given", ()), self.about.get("analyses", {}).get("prices")
        names = {field: field.removesuffix(TIMES_SUFFIX) for field in self.fields}
        self.given = [field for field, name in names.items() if name in given or (prices and name not in prices)]
        """The fields that the user cannot choose."""
        self.chosen = [field for field in self.fields if field not in self.given]
        self.failed = sum(row["status"] == "failed" for row in self.rows)
        self.is_sampled = "draws" in self.about
        self.points = sorted({*map(self.point, self.rows)}, key=lambda point: [*map(rank_of, point)])
        self.axes = [sorted(set(values), key=rank_of) for values in zip(*self.points, strict=True)]
        """The values of each field. Numbers rise, with a unit too, and no limit comes last."""
        self._asked = list(dict.fromkeys(map(self._identity, manifest["varied"].to_pylist())))
        self.points_asked = len(self._asked)
        self._driven: dict[int, Driven] = {}
        self.instance = functools.lru_cache(64)(self._instance)
        self.reference = functools.cache(self._reference)
        lowest = self.best_of(["instance_key"])
        self.lowest = {row["instance_key"]: row["cost"] for row in lowest}
        """The best cost that any run found, by instance."""
        self.solvable = [row for row in self.rows if row["instance_key"] in self.lowest]
        """The rows of the instances that some run solved."""

    def best_of(self, keys: Sequence[str]) -> list[Row]:
        return [min(group, key=lambda row: row["cost"]) for group in grouped(self.solved, [*keys]).values()]

    def point(self, row: Row) -> Point:
        return tuple(row[field] for field in self.fields)

    def name(self, values: Mapping[str, Any]) -> str:
        """Of the values of some fields, with their units."""
        units = self._units_of_fields
        return settings(
            list(values),
            [
                with_unit(shown(value), units[field]) if field in units and type(value) in (int, float) else value
                for field, value in values.items()
            ],
        )

    def describe(self, row: Row) -> str:
        return ", ".join([row["instance"], *(self.name({field: row[field]}) for field in self.fields)])

    def drawn_points(self) -> list[Point | None]:
        """That of each draw of a sample. It is None if no run there is done."""
        done = {self._identity(row["varied"]): self.point(row) for row in self.rows}
        return [done.get(self._asked[place]) for place in self.about["draws"]]

    def _identity(self, varied: str) -> str:
        """Of a point, from a row of the manifest."""
        values = json.loads(varied)
        return repr([values[field] for field in self.fields])

    def counted_cost(self, row: Row) -> float:
        """What a run counts as among solvers, so that one with no solution is behind every other."""
        return (2 * self._highest[row["instance_key"]] or 1.0) if row["cost"] is None else row["cost"]

    @functools.cached_property
    def _highest(self) -> dict[str, float]:
        return {row["instance_key"]: row["cost"] for row in sorted(self.solved, key=lambda row: row["cost"])}

    @functools.cached_property
    def _units_of_fields(self) -> dict[str, str]:
        """Where all instances state the units that a field's bare numbers count in."""
        firsts = [self.instance(rows[0]["instance_key"]) for rows in grouped(self.rows, ["instance"]).values()]
        common = set.intersection(*(set(each.notes.units.items()) for each in firsts))
        units = {_BASE_OF[name].value: unit for name, unit in common}
        return {
            field: "/".join(units[part] for part in kind.split("/"))
            for field in self.fields
            if (kind := kind_of(field)) and all(part in units for part in kind.split("/"))
        }

    def solution(self, row: Row) -> Solution:
        trucks, vans = (
            self._table[name][row["place"]].as_py() for name in (truck_column(self._table), "second_echelon")
        )
        return Solution(first_echelon=trucks, second_echelon=vans)

    def verdict(self, row: Row) -> Verdict:
        return check(self.instance(row["instance_key"]), self.solution(row))

    def driven(self, row: Row) -> Driven:
        if row["place"] not in self._driven:
            self._driven[row["place"]] = _driven(self.instance(row["instance_key"]), self.solution(row))
        return self._driven[row["place"]]

    @functools.cached_property
    def electric_fleets(self) -> list[str]:
        found = {fleet for row in self.best_of(["instance_key"]) for fleet in self.driven(row).consumption}
        return sorted(found, reverse=True)

    @functools.cached_property
    def has_real_charging(self) -> bool:
        return any(has_real_charging(self.instance(key)) for key in self.lowest)

    @functools.cached_property
    def distance_unit(self) -> str:
        instances = (self.instance(row["instance_key"]) for row in self.best_of(["instance"]))
        return "km" if all(each.notes.units.get("length") == "km" for each in instances) else "units"

    def _instance(self, key: str) -> Instance:
        try:
            return self.workspace.instance(key)
        except Damaged as error:
            raise InputError(str(error)) from None

    def _reference(self, key: str | None) -> Driven | None:
        """Of the run on the same instance with no batteries, if that has a solution."""
        stored = self.workspace.load(key) if key else None
        if stored is None or stored["status"][0].as_py() != "ok":
            return None
        (record,) = stored.select(["instance_key", "first_echelon", "second_echelon"]).to_pylist()
        return _driven(self.instance(record["instance_key"]), Solution.model_validate(record))


def rank_of(value: Any) -> tuple[bool, str, float]:
    number, unit = amount_of(value) or (0, str(value))
    return value is None, unit or "", number


def _driven(instance: Instance, solution: Solution) -> Driven:
    verdict = check(instance, solution)
    echelons = dict(zip(("truck", "van"), tours(verdict), strict=True))
    types = {"truck": instance.truck_types, "van": instance.van_types}
    fleets = {
        (f"{each.id} {kind}" if len(types[kind]) > 1 else kind): (kind, each) for kind in types for each in types[kind]
    }
    visited = (visit.node for driven in echelons.values() for tour in driven for visit in tour.visits)
    return Driven(
        verdict.cost,
        {kind: sum(tour.length for tour in driven) for kind, driven in echelons.items()},
        {
            name: [tour.length for tour in echelons[kind] if tour.fleet is fleet]
            for name, (kind, fleet) in fleets.items()
        },
        {name: fleet.battery.consumption for name, (_, fleet) in fleets.items() if fleet.battery},
        tuple(station.id for station in instance.stations),
        Counter(node.id for node in visited if isinstance(node, Station)),
        charged_on(tour for driven in echelons.values() for tour in driven),
    )
