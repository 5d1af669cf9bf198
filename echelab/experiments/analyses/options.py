"""The analyses that a spec can ask of its report, with their options."""

from collections.abc import Collection
from typing import Any

from pydantic import Field, RootModel

from echelab._base.errors import InputError, located, suggest
from echelab._base.schema import Strict, validate
from echelab.inputs.changes import STATION_COUNT, STATION_POWER
from echelab.model.instance import Instance, with_nodes, with_types
from echelab.model.quantities import Amount
from echelab.reports.words import is_partial


class Emissions(Strict):
    """Grams a kilometre of the diesel vehicles replaced. The defaults are those of Jie et al. (2019), section 5.4."""

    truck_nox: Amount = 7.29
    truck_particulates: Amount = 0.60
    van_nox: Amount = 5.53
    van_particulates: Amount = 0.14
    kilometres_per_unit: Amount = Field(default=1.0, gt=0)


_OPTIONS: dict[str, Any] = {
    "detour": Strict,
    "power-law": Strict,
    "feasibility": Strict,
    "prices": RootModel[dict[str, Amount]],
    "ablation": Strict,
    "gain": Strict,
    "satellites": Strict,
    "emissions": Emissions,
    "chargers": Strict,
}
_FIELDS_NEEDED = {"power-law": (1, 1), "feasibility": (1, 2), "prices": (1, 2)}
AGAINST_NO_BATTERY = {"detour", "power-law", "emissions"}


def read_analyses(entries: Collection[Any], varied: Collection[str], solvers: int) -> dict[str, dict[str, Any]]:
    """Each entry is a name, or a mapping of a name to its options. Mistakes show here, before the runs."""
    analyses = {}
    for entry in entries:
        for name, given in entry.items() if isinstance(entry, dict) else [(str(entry), None)]:
            if name not in _OPTIONS:
                raise InputError(f"analyses: there is no analysis '{name}' ({suggest(name, _OPTIONS)})")
            with located(f"analyses: {name}"):
                analyses[name] = validate(_OPTIONS[name], given or {}).model_dump()
                fewest, most = _FIELDS_NEEDED.get(name, (0, len(varied)))
                if not fewest <= len(varied) <= most:
                    raise InputError(f"it needs {'one field' if most == 1 else 'one or two fields'} under 'vary'")
                if name == "prices" and (not given or set(given) - set(varied)):
                    raise InputError(f"give a price per unit for fields under 'vary', which are {', '.join(varied)}")
                if name == "chargers" and not (
                    {STATION_COUNT, STATION_POWER} <= {*varied} or any(map(is_partial, varied))
                ):
                    raise InputError(
                        f"it needs {STATION_COUNT} and {STATION_POWER}, or a battery's partial, under 'vary'"
                    )
                if name in ("ablation", "gain") and solvers < 2:
                    raise InputError("it compares the first solver with the others, and there are none")
    return analyses


def without_batteries(instance: Instance) -> Instance:
    """The same instance whatever its stations and batteries, so that all its variants share one reference."""
    bare = with_types(with_nodes(instance, stations=()), lambda fleet: fleet.model_copy(update={"battery": None}))
    return bare.model_copy(update={"max_new_stations": None})
